# SPDX-License-Identifier: MIT
"""A blocked log, name service or snapshot holds up no output, and no queue drops a change."""

import os
import signal
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from conf_writer import analog_in, analog_out, device, loop_on
from daemon import Daemon
from modbus_mock import Unit
from privileges import thread_stopped
from probes import active_alarms
from support import BUILD, SANITIZERS, one_loop, wait_for

pytestmark = pytest.mark.threaded

preloads = pytest.mark.skipif(bool(SANITIZERS), reason="a sanitizer must be loaded first")
SLOW_ACCOUNTS = {"LD_PRELOAD": str(BUILD / "slow-accounts.so")}
VALUE = one_loop('v = { type = "value"; };', "20ms")


@pytest.fixture
def unread(tmp_path):
    """Starts a daemon whose log is a full pipe. Also gives a function that reads what it has written."""
    reader, writer = os.pipe2(os.O_NONBLOCK)
    with suppress(BlockingIOError):
        while True:
            os.write(writer, b"\n" * 4096)
    os.set_blocking(writer, True)
    daemon, chunks = Daemon(tmp_path, ""), []
    daemon.log_path.touch()

    def begin(configuration):
        daemon.configuration.write_text(configuration)
        daemon.process = subprocess.Popen(daemon.command(), stderr=writer)
        wait_for(daemon.is_ticking)
        return daemon

    def read():
        with suppress(BlockingIOError):
            while True:
                chunks.append(os.read(reader, 1 << 16))
        return b"".join(chunks).decode()

    yield begin, read
    daemon.close()
    os.close(reader)
    os.close(writer)


def test_a_blocked_log_holds_up_neither_control_nor_a_stop(line, unread):
    unit = Unit(input_register={0: 100})
    daemon = unread[0](loop_on({"d": device(line("tcp", unit))}, {
        "temp": analog_in(input_register=0), "spare": analog_in(input_register=500),
        "heater": analog_out("100 * (temp < 200)", holding_register=0, safe=3)}))
    wait_for(lambda: unit.holding_register[0] == 100)
    unit.missing.add(500)
    wait_for(lambda: "points:d" in active_alarms(daemon))
    unit.input_register[0] = 300
    wait_for(lambda: unit.holding_register[0] == 0)
    daemon.stop()
    assert unit.holding_register[0] == 3


def test_a_change_says_that_it_is_not_journaled_yet_and_then_is(unread):
    begin, read = unread
    daemon = begin(VALUE)
    assert daemon.set({"t.v": 5})["not_journaled"] and daemon.value("t.v") == 5
    assert "not yet in the journal" in daemon.ctl("set", "t.v=6").stderr
    wait_for(lambda: "storage:journal" in active_alarms(daemon))
    wait_for(lambda: "set t.v.in from 0 to 5" in read() and "from 5 to 6" in read())
    wait_for(lambda: "not_journaled" not in daemon.set({"t.v": 7}))
    assert "from 6 to 7" in read()


@preloads
def test_no_start_reload_or_change_waits_for_the_name_service(start):
    daemon = start(VALUE + 'access = { read = "staff"; };', env=SLOW_ACCOUNTS)
    assert "has not yet said whether there is a group 'staff'" in daemon.ctl("reload").stderr
    for value in 1, 2:
        daemon.set({"t.v": value})
        assert f"unknown (uid {os.getuid()}) set t.v.in from {value - 1} to {value}" in daemon.log()


def test_the_watchdog_is_fed_while_the_main_thread_is_stuck(start):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        name = f"regel-stuck-{os.getpid()}"
        manager.bind(f"\0{name}")
        manager.settimeout(60)
        daemon = start(VALUE, env={"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "20000"})
        with thread_stopped(daemon.process.pid):
            # More than the socket can have held from before.
            queue = int(Path("/proc/sys/net/unix/max_dgram_qlen").read_text())
            assert [manager.recv(256) for _ in range(min(queue, 300) + 20)].count(b"WATCHDOG=1") >= 20
        daemon.process.terminate()
        wait_for(lambda: manager.recv(256) == b"STOPPING=1")


def test_more_changes_at_once_than_a_task_has_room_for(start):
    count = 1500
    zones = "".join(f'''z{i} = {{ period = "200ms"; offset = "0s"; blocks = {{
        ctl = {{ type = "pid"; sp = 0; pv = 0; kp = 1; }};
        tuner = {{ type = "tuner"; controller = "ctl"; parameters = ["ctl.kp"]; save = "t.save"; undo = "t.undo"; }}; }}; }};
    ''' for i in range(count))
    daemon = start(f'''loops = {{ {zones} t = {{ period = "200ms"; blocks = {{
        save = {{ type = "value"; }}; undo = {{ type = "value"; }}; }}; }}; }};''')
    gains = [f"z{i}.ctl.kp" for i in range(count)]
    daemon.set({"t.save": 1})
    daemon.wait_ticks(3)
    daemon.set(dict.fromkeys(gains, 5))
    daemon.set({"t.undo": 1})
    wait_for(lambda: daemon.log().count("from 5 to 1") == count, pause=0.2)
    assert daemon.values(*gains) == [1] * count


def test_an_acknowledgement_outlives_a_kill_right_after_it(start):
    daemon = start(one_loop('a = { type = "alarm"; condition = true; };', "20ms") + 'state = { interval = "1h"; };')
    wait_for(lambda: "t.a" in active_alarms(daemon))
    daemon.stop()
    daemon.start()
    wait_for(lambda: "t.a" in active_alarms(daemon))
    daemon.call("Acknowledge", all=True)
    daemon.stop(signal.SIGKILL)
    daemon.start()
    wait_for(lambda: "t.a" in active_alarms(daemon))
    assert [alarm["acknowledged"] for alarm in daemon.status()["alarms"] if alarm["name"] == "t.a"] == [True]


def test_the_log_level_is_switched_without_a_restart(line, start):
    unit = Unit(input_register={7: 0xABCD})
    daemon = start(loop_on({"d": device(line("tcp", unit))}, {"x": analog_in(input_register=7)}))

    def frames():
        return daemon.log().upper().count("04 02 AB CD")

    unit.wait_requests(2)
    assert daemon.ctl("log-level").stdout == "info\n" and frames() == 0
    daemon.ctl("log-level", "debug")
    wait_for(frames)
    daemon.ctl("log-level", "info")
    unit.wait_requests(2)
    daemon.status()
    before = frames()
    unit.wait_requests(3)
    assert frames() == before and "set the log level to debug" in daemon.log()
    daemon.ctl("log-level", "loud", status=2)
