# SPDX-License-Identifier: MIT
"""What the task threads may do, and how they are scheduled."""

import array
import os
import re
import signal
import socket
import subprocess
from contextlib import suppress

import procfs
import pytest
from daemon import Daemon
from modbus_mock import Unit
from panel import Panel
from privileges import need_to_trace_children, thread_stopped
from support import BUILD, SANITIZERS, wait_for, write

TWO_TASKS = """
devices = { gone = { driver = "modbus-tcp"; host = "127.0.0.1"; port = 1; }; };
tasks = { quick = { cycle = "2ms"; priority = 12; cpu = %d; }; slow = { cycle = "250ms"; priority = 11; }; };
loops = {
  a = { task = "quick"; period = "4ms"; blocks = {
    n = { type = "value"; in = "prev(n) + 1"; };
    sensor = { type = "analog_in"; device = "gone"; input_register = 0; };
    ctl = { type = "pid"; sp = "b.wave"; pv = "prev(plant)"; ti = 1; td = 0.1; };
    late = { type = "dead_time"; in = "ctl"; t = 0.1; };
    plant = { type = "transfer"; in = "late"; num = [1]; den = [1, 2, 1]; };
    low = { type = "alarm"; in = "plant"; low = 5; };
    valve = { type = "analog_out"; in = "ctl"; device = "gone"; holding_register = 0; };
  }; };
  b = { task = "slow"; blocks = { wave = { type = "value"; in = "50 + 10 * sin(a.n / 100)"; }; }; };
};
""" % min(os.sched_getaffinity(0))

# More for the same tasks: all that hooks into a tick.
SERVICES = """
devices = { live = { driver = "modbus-tcp"; host = "127.0.0.1"; port = %(device)d; timeout = "10s"; }; };
loops = { c = { task = "quick"; period = "10ms"; blocks = {
  sensor = { type = "analog_in"; device = "live"; input_register = 0; max_age = "1h"; };
  knob = { type = "value"; in = 1; };
  valve = { type = "analog_out"; in = "sensor + knob"; device = "live"; holding_register = 0; };
  heat = { type = "lag"; in = "2 * prev(ctl)"; t = 0.2; initial = 60; };
  pv = { type = "dead_time"; in = "heat"; t = 0.05; initial = 60; };
  ctl = { type = "pid"; pv = "pv"; manual = true; initial = 30; };
  tuner = { type = "tuner"; controller = "ctl"; rest = 0.2; apply = true; };
}; }; };
logs = { all = { signals = ["c.pv", "b.wave"]; period = "10ms"; flush = "50ms"; directory = "logs"; }; };
modbus_server = { port = %(panel)d; map = ( { holding_register = 0; signal = "c.knob.in"; writable = true; },
                                            { holding_register = 1; signal = "b.wave"; } ); };
"""

NO_PRIVILEGE = ["prlimit", "--rtprio=0:0", "--memlock=65536:65536"]
if os.geteuid() == 0:
    NO_PRIVILEGE += ["setpriv", "--bounding-set=-sys_nice,-ipc_lock"]

plain_build = pytest.mark.skipif(bool(SANITIZERS), reason="a sanitizer has its own heap and calls")


def may_use_fifo():
    return subprocess.run(["chrt", "--fifo", "12", "true"], capture_output=True).returncode == 0


def thread_ids(daemon):
    return dict(procfs.threads(daemon.process.pid))


@pytest.fixture
def operated(line, start, new_port, tmp_path):
    """Starts a daemon with those options, and takes its task threads through all that they do."""
    unit, panel_port = Unit(input_register={0: 40}), new_port()
    files = tmp_path / "etc"
    files.mkdir()
    write(files / "a.conf", TWO_TASKS)
    write(files / "b.conf", SERVICES % {"device": line("tcp", unit).port, "panel": panel_port})

    def start_and_operate(**options):
        daemon = start(files, **options)
        with daemon.connect() as trace, Panel(panel_port) as panel:
            trace.send("Trace", {"names": ["c.pv", "b.wave"]}, more=True)
            panel.write(0, "H", 2)
            assert panel.read(0, "HH")[0] == 2
            wait_for(lambda: unit.holding_register[0] == 42, "the live device's output")
            tune(daemon)
            wait_for(lambda: trace.receive()["parameters"]["rows"], "the trace's rows")
            operate(daemon)
        wait_for(lambda: daemon.status()["logs"][0]["rows"], "the log's rows")
        return daemon

    return start_and_operate


def tune(daemon):
    """By pins to its end, and by the socket until it is aborted. A busy machine may spoil the result."""
    done = 5
    daemon.set({"c.tuner.on": True})
    wait_for(lambda: daemon.value("c.tuner.stage") >= done, "the experiment's end")
    wait_for(lambda: daemon.call("Tuning", name="c.ctl")["experiment"]["outcome"], "its outcome")
    daemon.call("Tune", name="c.ctl", rest_s=0.1)
    wait_for(lambda: daemon.call("Tuning", name="c.ctl")["experiment"]["stage"] != "rest", "the step")
    daemon.ctl("tune", "c.ctl", "--abort", status=None)


def operate(daemon):
    daemon.set({"a.ctl.kp": 2, "a.period": "8ms"})
    daemon.ctl("force", "a.plant=3", "b.wave=bad", "a.ctl.ti=5")
    daemon.ctl("list")
    daemon.ctl("show", "a.ctl")
    daemon.ctl("reload")
    daemon.ctl("ack", "--all")
    daemon.ctl("unforce", "--all")
    daemon.process.send_signal(signal.SIGSTOP)
    daemon.process.send_signal(signal.SIGCONT)
    daemon.wait_ticks(200)


@plain_build
def test_task_threads_neither_allocate_nor_lock(operated, tmp_path):
    callers = tmp_path / "callers"
    daemon = operated(env={"LD_PRELOAD": str(BUILD / "heap-interposer.so"), "HEAP_CALLERS": str(callers)})
    offenders, threads = set(array.array("i", callers.read_bytes())), thread_ids(daemon)
    assert threads["regeld"] in offenders
    assert not offenders & {threads["quick"], threads["slow"]}


@plain_build
def test_task_threads_only_sleep_read_the_clock_and_wake(operated, tmp_path):
    need_to_trace_children()
    daemon = operated(prefix=["strace", "-D", "-ff", "-o", tmp_path / "calls"])
    for task in "quick", "slow":
        trace = (tmp_path / f"calls.{thread_ids(daemon)[task]}").read_text()
        lines = trace[trace.index("clock_nanosleep"):].split("\n")[:-1]
        allowed = re.compile(r"clock_nanosleep\w*\(CLOCK_MONOTONIC, TIMER_ABSTIME|clock_gettime"
                             r"|futex\w*\(\w+, FUTEX_WAKE|--- ")
        assert [line for line in lines if not allowed.match(line)] == []
        assert any("FUTEX_WAKE" in line for line in lines)


@plain_build
@pytest.mark.skipif(not may_use_fifo(), reason="needs the right to use SCHED_FIFO")
def test_scheduling_and_locked_memory(start):
    daemon = start(TWO_TASKS)
    threads, status = thread_ids(daemon), daemon.status()
    assert status["realtime"]
    for task, priority in ("quick", 12), ("slow", 11):
        assert os.sched_getscheduler(threads[task]) == os.SCHED_FIFO
        assert os.sched_getparam(threads[task]).sched_priority == priority
    assert os.sched_getscheduler(threads["regeld"]) == os.SCHED_OTHER
    assert os.sched_getaffinity(threads["quick"]) == {min(os.sched_getaffinity(0))}
    assert status["memory_locked"] == (procfs.status_kib(daemon.process.pid, "VmLck") > 0)
    assert status["memory_locked"] or os.geteuid() != 0


def test_without_privilege_it_says_so_once_and_runs(start):
    daemon = start(TWO_TASKS, prefix=NO_PRIVILEGE)
    daemon.wait_ticks(10)
    assert daemon.status()["realtime"] is False
    assert "NOT in real time" in daemon.ctl("status").stdout
    assert daemon.log().count("SCHED_FIFO was refused") == 1
    assert "LimitRTPRIO" in daemon.log()


def test_require_realtime_refuses(tmp_path):
    daemon = Daemon(tmp_path, TWO_TASKS + "require_realtime = true;", prefix=NO_PRIVILEGE)
    result = subprocess.run(daemon.command(), capture_output=True, text=True, timeout=60)
    assert result.returncode == 1
    assert "require_realtime is set, but SCHED_FIFO was refused" in result.stderr
    assert not daemon.socket.exists()
    daemon.close()


@pytest.mark.threaded
def test_a_stall_is_counted_and_logged_and_its_ticks_are_skipped(start):
    metronome, daemon = start(TWO_TASKS), start(TWO_TASKS)
    before = daemon.status()["tasks"][0]
    daemon.process.send_signal(signal.SIGSTOP)
    metronome.wait_ticks(300)
    daemon.process.send_signal(signal.SIGCONT)
    wait_for(lambda: daemon.status()["tasks"][0]["skipped"] >= before["skipped"] + 100)
    wait_for(lambda: "task quick overran its 2ms cycle" in daemon.log())

    status = daemon.status()
    task = status["tasks"][0]
    assert task["overruns"] > before["overruns"]
    assert task["latency_us"]["max"] >= 200_000 or task["exec_us"]["max"] >= 200_000
    assert task["ticks"] + task["skipped"] <= daemon.status()["uptime_s"] / 0.002 + 2


@plain_build
def test_the_watchdog_starves_while_one_task_is_stuck(start):
    """A debugger's stop holds that one thread; the calls show that the rest goes on."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0regel-watchdog-{os.getpid()}")
        manager.setblocking(False)
        daemon = start(TWO_TASKS, env={"NOTIFY_SOCKET": f"@regel-watchdog-{os.getpid()}", "WATCHDOG_USEC": "100000"})

        def feedings(ticks):
            daemon.wait_ticks(ticks)
            messages = []
            with suppress(BlockingIOError):
                while True:
                    messages.append(manager.recv(256))
            return messages.count(b"WATCHDOG=1")

        wait_for(lambda: feedings(1))
        with thread_stopped(thread_ids(daemon)["slow"]):
            feedings(1)
            assert feedings(300) <= 1
        wait_for(lambda: feedings(1))
