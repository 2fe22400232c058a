# SPDX-License-Identifier: MIT
"""Runs every command with --json, in a state that fills each list, and collects the fields' paths."""

import json
import shutil
from pathlib import Path

import numpy as np
from daemon import Daemon
from modbus_mock import TcpLine, Unit, reserve_port
from probes import device_status
from processes import Process, step_test, write_test
from support import SOURCE, regelctl, wait_for, write
from sysfs_tree import Tree

CONFIGURATION = """
devices = { d = { driver = "modbus-tcp"; host = "127.0.0.1"; port = DEAD_PORT; description = "dead"; }; };
tasks = { main = { cycle = "10ms"; }; };
loops = { t = { period = "20ms"; description = "a loop"; blocks = {
  lost = { type = "analog_in"; device = "d"; input_register = 0; description = "a sensor"; };
  pv = { type = "lag"; in = "prev(c)"; t = 1; unit = "K"; };
  c = { type = "pid"; sp = 10; pv = "pv"; ti = 1; unit = "%"; };
  high = { type = "alarm"; in = 1; high = 0; };
  pulses = { type = "pwm"; in = 50; period = "1s"; };
  warned = { type = "lag"; in = "pulses"; t = 1; };
}; }; };
logs = { l = { signals = ["t.pv"]; period = "1s"; directory = "DIRECTORY"; }; };
"""
SERVER = """modbus_server = { map = ( { holding_register = 0; signal = "t.c.sp"; writable = true; raw = [0, 10];
    range = [0, 1]; unit = "K"; description = "setpoint"; }, { input_register = 0; bit = 0; signal = "t.high"; } ); };"""

# What it holds depends on the machine. The socket's type Advice has its fields.
UNOPENED = "latency_advice"


def paths(value, prefix=""):
    """Such as tasks[].name, for a field of a list's items."""
    if isinstance(value, list):
        for item in value:
            yield from paths(item, f"{prefix}[]")
    elif isinstance(value, dict):
        for name, member in value.items():
            path = f"{prefix}.{name}" if prefix else name
            yield path
            if name != UNOPENED:
                yield from paths(member, path)


def fields(result):
    return sorted(set(paths(json.loads(result.stdout))))


def offline_fields(directory, text, record):
    def run(*arguments, **options):
        return fields(regelctl("--json", *arguments, **options))

    path = write(directory / "offline.conf", text + SERVER)
    yield "check", run("check", path)
    yield "a failure", run("check", write(directory / "wrong.conf", "lops = { };"), status=1)
    yield "simulate", run("simulate", path, "--for", "30s", "--record", "t.pv", "--response", "t.pv")
    yield "blocks", run("blocks")
    yield "blocks TYPE", run("blocks", "CONT_C")
    yield "graph", run("graph", path)
    yield "registers", run("registers", path)
    yield "tune --data", run("tune", "--data", record)
    yield "fuzzy", run("fuzzy", SOURCE / "etc" / "examples" / "s5_fuzzy_gain.fcl")
    yield "test", run("test", write(directory / "offline.test", "expect t.c.sp = 11"), status=1)

    users = directory / "users"
    regelctl("user", "--file", users, "add", "nightshift", "read", input="correct horse\n")
    yield "user", run("user", "--file", users)

    history = directory / "history"
    history.mkdir()
    shutil.copyfile(Path(__file__).with_name("samples") / "history-1.db", history / "history.db")
    yield "history", run("history", "kiln.temp", "kiln.ctl.mode", "--from", "@0", "--dir", history)
    yield "events", run("events", "--from", "@0", "--dir", history)

    line = TcpLine(Unit()).start()
    try:
        device = ["modbus-tcp", "host=127.0.0.1", f"port={line.port}", "timeout=10s"]
        yield "io read", run("io", "read", *device, "input_register=0")
        yield "io scan", run("io", "scan", *device, "--units", "1-1")
    finally:
        line.stop()


def online_fields(daemon, record):
    def run(*arguments):
        return fields(daemon.ctl("--json", *arguments))

    wait_for(lambda: device_status(daemon).get("last_error") and daemon.value("t.high"), "the alarms")
    yield "tune BLOCK", run("tune", "t.c", "--data", record, "--apply")
    yield "tune --undo", run("tune", "t.c", "--undo")
    yield "set", run("set", "t.c.sp=20")
    yield "force", run("force", "t.pv=5")
    wait_for(lambda: {"t.high", "force:t.pv.out"} <= {alarm["name"] for alarm in daemon.status()["alarms"]})
    for command in "status", "alarms", "top":
        yield command, run(command)
    yield "get", run("get", "t.pv", "t.lost", "t.c.form")
    yield "list", run("list", "t.pv.out")
    yield "show LOOP", run("show", "t")
    yield "show BLOCK", run("show", "t.c")
    yield "show INPUT", run("show", "t.lost")
    yield "trace", run("trace", "t.pv", "--for", "20ms")
    yield "why", run("why", "t.c")
    yield "shelve", run("shelve", "t.high", "--for", "1h", "--reason", "testing")
    yield "alarms --all", run("alarms", "--all")
    yield "unshelve", run("unshelve", "--all")
    yield "log-level", run("log-level")
    yield "unforce", run("unforce", "--all")
    yield "ack", run("ack", "--all")
    write(daemon.configuration, daemon.configuration.read_text().replace("sp = 10", "sp = 11"))
    yield "diff", run("diff")
    yield "reload", run("reload")
    yield "backup", run("backup", daemon.directory / "backup.tar.gz")
    daemon.set({"t.c.kp": 3, "t.c.ti": 4})
    yield "unset", run("unset", "t.c.ti")
    yield "save", run("save", "--yes")
    yield "rollback", run("rollback", "--yes")
    yield "restore", run("restore", daemon.directory / "backup.tar.gz", "--no-state", "--yes")


def command_fields(directory):
    """Pairs of a command and its fields."""
    ringing = Process(2, delay=5, pair=(20, 0.4))
    record = write_test(directory / "test.csv", *step_test(ringing, np.random.default_rng(1), samples=200))
    with reserve_port() as dead:
        text = CONFIGURATION.replace("DEAD_PORT", str(dead.getsockname()[1])).replace("DIRECTORY", str(directory))
        yield from offline_fields(directory, text, record)
        daemon = Daemon(directory / "daemon", text)
        try:
            yield from online_fields(daemon.start(), record)
        finally:
            daemon.close()


def iio_fields(directory):
    """Apart, since these need user namespaces."""
    tree = Tree(directory)
    tree.plug(0, "ads1015", in_voltage0_raw=1, in_voltage0_scale=1)
    yield "io list", fields(tree.regelctl("--json", "io", "list", "iio"))
    yield "io read", fields(tree.regelctl("--json", "io", "read", "iio", "name=ads1015", "channel=voltage0"))
