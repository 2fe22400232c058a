# SPDX-License-Identifier: MIT
"""The shipped units under a real systemd."""

import json
import re
import struct

import pytest
from guest import PATIENCE
from support import wait_for


def test_the_daemon_is_unprivileged_and_runs_in_real_time(guest):
    assert "PREEMPT_RT" in guest.run("uname -v")
    assert guest.run("cat /proc/1/comm") == "systemd"
    assert guest.run("ls /sys/class/net") == "lo"

    process = f"/proc/{guest.unit('MainPID')}"
    status = dict(re.findall(r"(\w+):\s+(\w+)", guest.run(f"cat {process}/status")))
    assert guest.run(f"readlink {process}/exe") == "/usr/sbin/regeld"
    assert status["Uid"] == guest.run("id -u regel") != "0"
    assert int(status["CapEff"], 16) == 0

    # A thread's real-time priority and its policy are fields 40 and 41 of stat; 1 is SCHED_FIFO.
    threads = {line.split()[1]: line.split()[39:41]
               for line in guest.run(f"cat {process}/task/*/stat").splitlines()}
    assert (threads["(quick)"], threads["(slow)"]) == (["70", "1"], ["60", "1"])
    assert threads["(regeld)"] == ["0", "0"]

    unlocked = guest.run(f"grep -E '^([0-9a-f]+-|VmFlags)' {process}/smaps | grep -B1 VmFlags | "
                         "paste - - | grep -vw lo")
    assert set(re.findall(r"(\S*)\s+VmFlags", unlocked)) <= {"[vvar]", "[vdso]", "[vsyscall]"}
    report = guest.ask("status")
    assert report["realtime"] and report["memory_locked"]


def test_the_unit_is_hardened(guest):
    guest.run("systemd-analyze security --offline=true --threshold=30 "
              "/usr/lib/systemd/system/regeld.service")


def test_the_history_records_in_its_sandbox_for_those_who_may_read(guest):
    guest.run("systemd-analyze security --offline=true --threshold=10 /usr/lib/systemd/system/regel-history.service")
    guest.run("systemctl start regel-history && regelctl set tank.feed.in=43")
    wait_for(lambda: "to 43" in guest.run("regelctl events 2>&1 || true"), pause=1)
    assert "to 43" in guest.run_as("watcher", "regelctl events")
    assert "regel-read" in guest.run_as("stranger", "regelctl events", 1)
    guest.run("systemctl stop regel-history")
    assert "regel-history is stopping" in guest.run_as("watcher", "regelctl events")


# OPC UA's Hello (part 6, 7.1.2.3): version 0, buffers of 64 KiB, no other limits, and no URL.
HELLO = b"HELF" + struct.pack("<6Ii", 32, 0, 1 << 16, 1 << 16, 0, 0, -1)


def say_hello(guest, port):
    if not any("the plant has" in entry["MESSAGE"] for entry in guest.journal("_COMM=regel-opcua")):
        return None
    escaped = "".join(f"\\{byte:03o}" for byte in HELLO)
    return guest.run(f"{{ printf '{escaped}'; sleep 1; }} | /busybox nc 127.0.0.1 {port} 2>/dev/null | head -c 4", None)


@pytest.mark.parametrize("service, port, ask, text", [
    ("regel-export", 9502, lambda guest, port: guest.fetch(port, "/metrics"), "regel_up 1"),
    ("regel-web", 8502, lambda guest, port: guest.fetch(port, "/"), "<html"),
    ("regel-opcua", 4840, say_hello, "ACKF"),
], ids=["export", "web", "opcua"])
def test_a_network_service_runs_in_its_sandbox_on_loopback(guest, service, port, ask, text):
    guest.run(f"systemd-analyze security --offline=true --threshold=20 /usr/lib/systemd/system/{service}.service")
    guest.run(f"systemctl start {service}")
    assert text in wait_for(lambda: ask(guest, port), service, timeout=PATIENCE)
    assert guest.listening() == {f"127.0.0.1:{port}"}
    guest.run(f"systemctl stop {service}")
    assert [guest.unit(key, service) for key in ("Result", "NRestarts")] == ["success", "0"]


def test_a_user_of_the_screen_changes_the_plant_under_its_own_name_and_right(guest, board):
    def post(call, body, token="", status=0):
        return guest.run(f"/busybox wget -qO- --header 'Content-Type: application/json' "
                         f"--header 'Authorization: Bearer {token}' --post-data '{json.dumps(body)}' "
                         f"http://127.0.0.1:8502/api/{call}", status)

    def log_in(name, right):
        guest.run(f"echo 'correct horse' | regelctl user add {name} {right}")
        return json.loads(post("login", {"name": name, "password": "correct horse"}))["token"]

    def change(token, status=0):
        sent = json.loads(post("watch", {"questions": []}))["clock"]
        post("change", {"method": "Set", "parameters": {"values": {"tank.feed.in": "12"}}, "sent": sent}, token, status)

    guest.run("systemctl start regel-web")
    wait_for(lambda: guest.fetch(8502, "/"), "the screen")
    change(log_in("visitor", "read"), status=None)
    assert guest.value("tank.feed.in") == 40
    change(log_in("nightshift", "change"))
    wait_for(lambda: board.dac(1) == 12)
    [action] = wait_for(lambda: guest.journal("REGEL_ACTION=set", "REGEL_NEW=12"))
    assert action["REGEL_USER"] == "nightshift (web, from 127.0.0.1)"
    guest.run_as("engineer", "cat /etc/regel/users", 1)
    guest.run("systemctl stop regel-web")


def test_alarms_and_actions_reach_the_journal_with_their_fields(guest, board):
    board.set_adc(20000)
    guest.wait_for_message("1250 is above 1000", "REGEL_ALARM=tank.full", "REGEL_TRANSITION=raised",
                           "_SYSTEMD_UNIT=regeld.service")

    guest.run_as("engineer", "regelctl set tank.feed.in=41")
    [action] = wait_for(lambda: guest.journal("REGEL_ACTION=set", "REGEL_NEW=41"))
    assert (action["REGEL_SIGNAL"], action["REGEL_OLD"]) == ("tank.feed.in", "40")
    assert action["REGEL_USER"].startswith("engineer")


def test_the_groups_give_their_rights(guest, board):
    assert "regel-read" in guest.run_as("stranger", "regelctl get tank.feed", 1)
    assert guest.run_as("watcher", "regelctl get tank.feed") == "40"
    assert guest.run_as("watcher", "regelctl set tank.feed.in=1", 1).split()[-1] == "regel-change"
    assert guest.run_as("engineer", "regelctl get tank.feed.in") == "40"
    guest.run_as("engineer", "regelctl set tank.feed.in=2")
    wait_for(lambda: board.dac(1) == 2)


def test_reload_takes_a_good_file_without_a_bump_and_refuses_a_bad_one(guest, board):
    process = int(guest.unit("MainPID"))
    board.start_trace()
    wait_for(lambda: board.dac_writes(1))
    guest.edit("s/in = 40/in = 45/")
    wait_for(lambda: board.dac(1) == 45)

    guest.edit("s/in = 45/inn = 50/", status=1)
    guest.wait_for_message("did you mean 'in'")
    assert guest.unit("ActiveState") == "active"
    assert board.dac_writes(1) == [(process, 40), (process, 45)]


def test_stop_leaves_safe_values(guest, board):
    guest.run("systemctl stop regeld")
    assert (board.dac(0), board.dac(1), board.level(0), board.level(1)) == (3, 5, 0, 1)
    assert guest.unit("Result") == "success"


def test_after_a_crash_outputs_go_safe_and_the_daemon_returns_with_its_settings(guest, board):
    guest.run("regelctl set tank.feed.in=77")
    wait_for(lambda: board.dac(1) == 77)
    old = int(guest.unit("MainPID"))
    board.start_trace()
    wait_for(lambda: board.dac_writes(1))
    guest.run(f"kill -9 {old}")

    wait_for(lambda: int(guest.unit("MainPID")) not in (0, old) and board.dac(1) == 77)
    new = int(guest.unit("MainPID"))
    before, (helper, safe), after = wait_for(lambda: len(w := board.dac_writes(1)) >= 3 and w)
    assert (before, safe, after) == ((old, 77), 5, (new, 77)) and helper not in (old, new)
    wait_for(lambda: board.level(0) == 1)
    assert board.line_history(0) == [1, 0, 1] and board.line_history(1) == [1]
