# SPDX-License-Identifier: MIT
"""Who may use the socket, and that a client that misbehaves holds up nobody."""

import json
import os
import subprocess
from contextlib import ExitStack, suppress

import pytest
from support import BUILD, wait_for

PLANT = """
access = { read = "61001"; change = "61002"; };
loops = { l = { period = "5ms"; blocks = { v = { type = "value"; in = 1; }; }; }; };
"""

LOOKING = [["status"], ["get", "l.v"], ["list"], ["show", "l"], ["alarms"], ["diff"]]
CHANGING = [["set", "l.v=2"], ["force", "l.v=3"], ["unforce", "--all"], ["ack", "--all"], ["reload"]]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as other users")
@pytest.mark.parametrize("group, groups, may_look, may_change", [
    (61000, [], False, False), (61001, [], True, False), (61000, [61005, 61001], True, False),
    (61002, [], True, True), (61000, [61002], True, True),
])
def test_rights_follow_the_groups(start, group, groups, may_look, may_change):
    daemon = start(PLANT)
    daemon.socket.parent.chmod(0o755)
    # Through its descriptor the program can be run wherever it was built.
    with open(BUILD / "regelctl", "rb") as program:
        for commands, allowed, needed in (LOOKING, may_look, "61001"), (CHANGING, may_change, "61002"):
            for command in commands:
                result = subprocess.run(
                    [f"/proc/self/fd/{program.fileno()}", "--socket", daemon.socket, *command],
                    user=61000, group=group, extra_groups=groups, pass_fds=[program.fileno()], cwd="/",
                    env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}, capture_output=True, text=True, timeout=60)
                assert result.returncode == (0 if allowed else 1), result.stderr
                assert allowed or f"permission denied; that takes root, or the group {needed}" in result.stderr
    assert daemon.value("l.v") == (2 if may_change else 1)
    assert ("(uid 61000) set l.v.in from 1 to 2" in daemon.log()) == may_change


def test_a_group_that_does_not_exist_is_reported(start):
    assert "there is no group 'no-such-group'" in start(PLANT.replace("61001", "no-such-group")).log()


@pytest.mark.threaded
def test_silent_slow_and_flooding_clients_hold_up_nobody(start):
    daemon = start(PLANT)
    request = json.dumps({"method": "io.regel.List", "parameters": {}}).encode() + b"\0"
    with ExitStack() as stack:
        for _ in range(400):
            stack.enter_context(daemon.connect())
        slow = stack.enter_context(daemon.connect())
        slow.socket.sendall(request[:10])
        for _ in range(20):
            flooder = stack.enter_context(daemon.connect()).socket
            flooder.setblocking(False)
            with suppress(BlockingIOError):
                for _ in range(100):
                    flooder.send(request * 1000)
        for k in range(20):
            daemon.set({"l.v": k})
            assert daemon.value("l.v") == k
        slow.socket.sendall(request[10:])
        assert "l.v.out" in slow.receive()["parameters"]["values"]


@pytest.mark.threaded
@pytest.mark.parametrize("junk", [b"nonsense\0", b"[]\0", b"{}\0", b'{"method": 1}\0', b"\xff\xfe\0", b"\0",
                                  b"[" * 100000 + b"\0", b" " * (2 << 20)], ids=lambda junk: repr(junk[:14]))
def test_a_client_that_talks_nonsense_is_dropped(start, junk):
    daemon = start(PLANT)
    with daemon.connect() as connection, pytest.raises(ConnectionError):
        connection.socket.sendall(junk)
        connection.receive()
    assert daemon.value("l.v") == 1


@pytest.mark.threaded
def test_a_client_may_leave_before_its_answer(start):
    daemon = start(PLANT)
    for method, parameters in [("Get", {"names": ["l.v"]}), ("Reload", {}), ("Set", {"values": {"l.v": 4}})] * 20:
        with daemon.connect() as connection:
            connection.send(method, parameters)
    wait_for(lambda: daemon.value("l.v") == 4)
