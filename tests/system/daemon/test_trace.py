# SPDX-License-Identifier: MIT
"""regelctl trace, and the method behind it."""

import json
import signal
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from privileges import strace_on
from procfs import status_field, threads
from support import BUILD, EXAMPLES, columns, one_loop, regelctl, running, wait_for
from svg_support import Plot

pytestmark = pytest.mark.threaded

# Counts the ticks of its loop, which tells a lost sample from a tick that a busy machine skipped.
COUNTER = 'n = { type = "value"; in = "prev(n) + 1"; };'

WIDE = one_loop(COUNTER + 'x = { type = "value"; in = "sin(n)"; };', "1ms")


@contextmanager
def tracing(daemon, *arguments):
    """The running command, once it has printed its header."""
    with running(BUILD / "regelctl", "--socket", daemon.socket, "trace", *arguments) as process:
        process.lines = [process.stdout.readline()]
        yield process


def read_rows(process, count):
    process.lines += [process.stdout.readline() for _ in range(count)]
    assert process.lines[-1], process.stderr.read()


def finish(process, status=0):
    process.lines += process.stdout.readlines()
    process.errors = process.stderr.read()
    assert process.wait(60) == status, process.errors
    return columns("".join(process.lines))


def test_trace_and_simulate_give_the_same_samples(start):
    daemon = start(one_loop("""
        go = { type = "value"; }; n = { type = "value"; in = "prev(n) + go"; };
        y = { type = "lag"; in = "prev(c)"; t = 0.05; };
        c = { type = "pid"; sp = "10 * go"; pv = "y"; kp = 2; ti = 0.03; td = 0.002; };
        gap = { type = "value"; in = "1 / (n % 7)"; };""", "1ms"), "--simulate")
    names = "t.n,t.y,t.c,t.gap"
    with tracing(daemon, names) as process:
        daemon.set({"t.go": 1})
        while process.lines[-1].split(",")[1] != "500":
            read_rows(process, 1)
    simulated = regelctl("simulate", daemon.configuration, "--for", "509ms", "--set", "10ms:t.go=1",
                         "--record", names).stdout.splitlines(keepends=True)
    assert process.lines[0] == simulated[0] and process.lines[1].startswith("0,")
    assert [row.partition(",")[2] for row in process.lines[-500:]] == [
        row.partition(",")[2] for row in simulated[-500:]]


def test_tasks_are_joined_by_time(start):
    daemon = start(f"""tasks = {{ a = {{ cycle = "2ms"; }}; b = {{ cycle = "25ms"; }}; }};
        loops = {{ fast = {{ task = "a"; period = "4ms"; blocks = {{ {COUNTER} }}; }};
                  slow = {{ task = "b"; period = "50ms"; blocks = {{ {COUNTER} }}; }}; }};""", "--simulate")
    with daemon.connect() as both, daemon.connect() as alone:
        def rows(connection):
            while True:
                reply = connection.receive()["parameters"]
                yield from zip(reply["times_ns"], reply["rows"])

        alone.send("Trace", {"names": ["slow.n"]}, more=True)
        slow_rows = rows(alone)
        slow = [next(slow_rows)]
        both.send("Trace", {"names": ["slow.n", "fast.n"]}, more=True)
        joined = [row for row, _ in zip(rows(both), range(150))]
        while slow[-1][0] <= joined[-1][0]:
            slow.append(next(slow_rows))
    assert (np.diff([values[1] for _, values in joined]) == 1).all()
    for time, values in joined:
        assert values[0] == [n for at, (n,) in slow if at <= time][-1]


def test_for_every_json_and_plot(start, tmp_path):
    daemon = start(EXAMPLES / "demo.conf", "--simulate")
    result = json.loads(daemon.ctl("--json", "trace", "oven.ctl.sp", "oven.heater", "oven.temp", "oven.ctl.at_max",
                                   "--for", "1s", "--every", "200ms", "--plot", tmp_path / "a.svg").stdout)
    times = [row[0] for row in result["rows"]]
    assert times[0] == 0 and times[-1] <= 1 and len(times) <= 6 and result["lost"] == 0
    assert len(times) == 6 or daemon.status()["tasks"][0]["skipped"]
    drawn = Plot(tmp_path / "a.svg")
    assert [(p.unit, list(p.series)) for p in drawn.panels] == [
        ("°C", ["oven.ctl.sp", "oven.temp"]), ("%", ["oven.heater"])]
    assert len(drawn.lanes) == 1


def test_the_first_row_does_not_wait_for_the_interval(start):
    assert len(columns(start(WIDE, "--simulate").ctl("trace", "t.n", "--for", "0s", "--every", "1h").stdout)["time"]) == 1


def test_the_plot_is_written_though_the_reader_has_gone(start, tmp_path):
    with tracing(start(WIDE, "--simulate"), "t.x", "--plot", tmp_path / "a.svg") as process:
        read_rows(process, 10)
        process.stdout.close()
        process.wait()
    assert Plot(tmp_path / "a.svg").lines("t.x")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_it_in_order(start, tmp_path, how):
    with tracing(start(WIDE, "--simulate"), "t.x", "--plot", tmp_path / "a.svg") as process:
        read_rows(process, 10)
        process.send_signal(how)
        finish(process)
    assert not process.errors and Plot(tmp_path / "a.svg").lines("t.x")


def test_a_trace_goes_on_after_it_was_suspended(start):
    daemon = start(one_loop(COUNTER, "50ms"), "--simulate")
    with tracing(daemon, "t.n") as process:
        wait_for(lambda: status_field(process.pid, "State") == "S")
        process.send_signal(signal.SIGSTOP)
        wait_for(lambda: status_field(process.pid, "State") == "T")
        process.send_signal(signal.SIGCONT)
        read_rows(process, 20)
        process.send_signal(signal.SIGINT)
        assert set(np.diff(finish(process)["t.n"])) == {1}


def test_a_stalled_reader_loses_rows_visibly(start):
    daemon = start(WIDE, "--simulate")
    with tracing(daemon, "t.n", *["t.x"] * 63) as process:
        daemon.wait_ticks(2500)
        while ",," not in process.lines[-1]:
            read_rows(process, 1)
        read_rows(process, 5)
        process.send_signal(signal.SIGINT)
        n = finish(process)["t.n"]
    jumps = np.diff(n[~np.isnan(n)]) - 1
    assert f"{jumps.sum():.0f} rows were lost" in process.errors
    assert np.count_nonzero(jumps) == np.isnan(n).sum() > 0


def test_a_stalled_event_loop_loses_rows_visibly(start, tmp_path):
    """strace holds up the main thread alone, until task b has overfilled its ring of 8192 ticks."""
    daemon = start(f"""tasks = {{ a = {{ cycle = "1ms"; }}; b = {{ cycle = "200us"; }}; }};
        loops = {{ t = {{ task = "a"; period = "1ms"; blocks = {{ {COUNTER} }}; }};
                  u = {{ task = "b"; period = "2ms"; blocks = {{
                      n = {{ type = "value"; in = "prev(n) + 1"; fast = true; }}; }}; }}; }};""", "--simulate")
    calls, task_b = tmp_path / "calls", dict(threads(daemon.process.pid))["b"]

    def sleeps():
        return int(status_field(task_b, "voluntary_ctxt_switches"))

    with tracing(daemon, "t.n", *["u.n"] * 63) as process:
        read_rows(process, 1)
        with strace_on(daemon.process.pid, "-o", calls, "-e", "inject=sendto:delay_exit=60s:when=1"):
            wait_for(lambda: "sendto(" in calls.read_text(), "the stall")
            goal = sleeps() + 10000
            wait_for(lambda: sleeps() >= goal, "the ring to overflow")
        while ",," not in process.lines[-1]:
            read_rows(process, 1)
        read_rows(process, 5)
        process.send_signal(signal.SIGINT)
        data = finish(process)
    good = ~np.isnan(data["t.n"])
    missing = (np.diff(data["t.n"][good]) - 1).sum()
    assert missing > 0 and f"{missing:.0f} rows were lost" in process.errors
    # No row has the other task's values from before a gap.
    runs = np.diff(np.flatnonzero(np.diff(data["u.n"][good])))
    assert runs.max() < 500


def test_a_trace_goes_on_through_reloads(start):
    def plant(padding, task):
        others = "".join(f'p{i} = {{ type = "lag"; in = 1; t = 1; }};' for i in range(padding))
        return f"""tasks = {{ a = {{ cycle = "1ms"; }}; b = {{ cycle = "5ms"; }}; }}; loops = {{
            t = {{ task = "a"; period = "1ms"; blocks = {{ {others} {COUNTER} }}; }};
            u = {{ task = "{task}"; period = "5ms"; blocks = {{ k = {{ type = "value"; in = 7; }}; }}; }}; }};"""

    daemon = start(plant(0, "b"), "--simulate")
    with tracing(daemon, "t.n", "u.k") as process:
        for i in range(1, 7):
            read_rows(process, 50)
            daemon.reload(plant(i, "ab"[i % 2]))
        last = daemon.value("t.n")
        daemon.reload(plant(0, "a").replace(" k =", " other ="))
        data = finish(process, 1)
    assert "a reload has removed u.k" in process.errors
    assert (np.diff(data["t.n"]) == 1).all() and data["t.n"][-1] >= last and (data["u.k"] == 7).all()


def test_a_daemon_that_stops_ends_the_trace(start):
    daemon = start(WIDE, "--simulate")
    with tracing(daemon, "t.n") as process:
        read_rows(process, 1)
        daemon.stop()
        finish(process, 3)


def test_limits(start):
    daemon = start(WIDE, "--simulate")
    for arguments, message in [(["t.m"], "unknown signal"), (["t.n"] * 65, "at most 64"),
                               (["t.n", "--every", "1500us"], "multiple of 1ms")]:
        assert message in daemon.ctl("trace", *arguments, status=1).stderr
    with daemon.connect() as connection:
        connection.send("Trace", {"names": ["t.n"]})
        assert connection.receive()["error"] == "org.varlink.service.ExpectedMore"
        for wrong in {"names": []}, {"names": ["t.n"], "for_ns": -1}, {"names": ["t.n"], "every_ns": "1s"}:
            connection.send("Trace", wrong, more=True)
            assert connection.receive()["error"] == "org.varlink.service.InvalidParameter"
    with ExitStack() as stack:
        for _ in range(16):
            connection = stack.enter_context(daemon.connect())
            connection.send("Trace", {"names": ["t.n"], "every_ns": 10**12}, more=True)
            assert connection.receive()["continues"]
        assert "limit" in daemon.ctl("trace", "t.n", status=1).stderr
    wait_for(lambda: daemon.ctl("trace", "t.n", "--for", "0s", status=None).returncode == 0)
