# SPDX-License-Identifier: MIT
"""Histories for tests: made in virtual time or by the real regel-history, and read back."""

import json
import os
import re
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from support import BUILD, SOURCE, regelctl, wait_for

START = 1_743_292_800  # 2025-03-30T00:00:00Z, an hour before Europe's clocks went forward
DAY = 86400
VALUE, MIN, MAX, HOLD, FAULT = range(5)
FAULTS = ["good", "starting", "comm", "no_value", "range", "wire_break", "math", "mismatch"]


def seconds_of(values, low=None, high=None):
    """For Virtual.record(), from a row of good values for each second."""
    values = np.asarray(values, float).reshape(len(values), -1)
    low, high = (values if x is None else np.reshape(x, values.shape) for x in (low, high))
    return np.stack([values, low, high, np.ones_like(values), np.zeros_like(values)], axis=-1)


class Virtual:
    """The real recorder on clocks that the test sets. They count seconds."""

    def __init__(self, directory, unix=START, size=1 << 30, age=400 * DAY, interval=12, prefix=()):
        self.directory, self.limits, self.prefix = Path(directory), (size, age, interval), prefix
        self.log_path = self.directory.with_suffix(".log")
        self.boot, self.monotonic, self.unix, self.described = 1, 100, unix, ()
        self.process = None

    def order(self, *words, data=b""):
        """Returns whether the latest commit has succeeded."""
        self.process.stdin.write("\t".join("-" if w is None else str(w) for w in words).encode() + b"\n")
        self.process.stdin.write(data)
        self.process.stdin.flush()
        answer = self.process.stdout.readline()
        assert answer, self.log()
        return answer == b"fine\n"

    def start(self):
        with self.log_path.open("a") as log:
            self.process = subprocess.Popen([*self.prefix, BUILD / "history-fixture"], stdin=subprocess.PIPE,
                                            stdout=subprocess.PIPE, stderr=log)
        self.wait(0)
        self.order("open", self.directory, f"boot{self.boot}", *self.limits)
        self.signals(*self.described)
        return self

    def signals(self, *described):
        """Each is a name, or a name with its unit and the names of its states."""
        self.described = described
        self.order("forget")
        for one in described:
            name, unit, states = (one, None, None) if isinstance(one, str) else one
            self.order("signal", name, unit, states and json.dumps(states))

    def wait(self, seconds, clock_step=0):
        self.monotonic += seconds
        self.unix += seconds + clock_step
        if self.process:
            self.order("time", self.monotonic * 1000, self.unix * 1000)

    def record(self, seconds):
        self.monotonic += len(seconds)
        self.unix += len(seconds)
        return self.order("seconds", len(seconds), data=np.ascontiguousarray(seconds, float).data.cast("B"))

    def event(self, message, kind="change", subject=None):
        self.order("event", kind, subject, message)

    def commit(self):
        return self.order("commit")

    def kill(self):
        with self.process as process:
            process.kill()
        self.process = None

    def stop(self):
        self.commit()
        self.order("close")
        with self.process as process:
            process.stdin.close()
        self.process = None
        assert process.returncode == 0, self.log()

    def reboot(self, off_for):
        self.boot, self.monotonic, self.unix = self.boot + 1, 30, self.unix + off_for + 30

    def log(self):
        return self.log_path.read_text()

    def __enter__(self):
        return self.start()

    def __exit__(self, failure, *_):
        if self.process:
            self.kill() if failure else self.stop()


class Recorder:
    """The real regel-history."""

    def __init__(self, directory, socket, *flags, env=None):
        self.directory, self.log_path = Path(directory), Path(directory).with_suffix(".log")
        with self.log_path.open("a") as log:
            self.process = subprocess.Popen([BUILD / "regel-history", "--dir", directory, "--socket", socket, *flags],
                                            stderr=log, env={**os.environ, **(env or {})})

    def log(self):
        return self.log_path.read_text()

    def until(self, condition, what):
        """It is told to commit, so that no test waits for its interval."""
        def has_come():
            assert self.process.poll() is None, self.log()
            self.process.send_signal(signal.SIGUSR1)
            return condition()

        return wait_for(has_come, what, pause=0.3)

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        assert self.process.wait(60) == (-how if how == signal.SIGKILL else 0), self.log()


@contextmanager
def recording(*arguments, **options):
    log = Path(arguments[0]).with_suffix(".log")
    starts = log.read_text().count("has started") if log.exists() else 0
    recorder = Recorder(*arguments, **options)
    try:
        wait_for(lambda: recorder.log().count("has started") > starts, "regel-history to start")
        yield recorder
        if recorder.process.poll() is None:
            recorder.stop()
    finally:
        recorder.process.kill()
        recorder.process.wait()


def ask(directory, *arguments, zone="UTC", **options):
    return regelctl(*arguments, "--dir", directory, env={**os.environ, "TZ": zone}, **options)


def history(directory, *arguments, **options):
    """Each column of regelctl history --json, by default of all time. None if it is refused."""
    result = ask(directory, "--json", "history", "--from", "@0", *arguments, status=None, **options)
    if result.returncode:
        return None
    reply = json.loads(result.stdout)
    return {name: [row[i] for row in reply["rows"]] for i, name in enumerate(reply["columns"])}


def events(directory, *arguments):
    result = ask(directory, "--json", "events", "--from", "@0", *arguments, status=None)
    return [] if result.returncode else json.loads(result.stdout)["events"]


def size_of(directory):
    return sum(path.stat().st_size for path in Path(directory).iterdir())


def documented_reader():
    """What the Python of docs/history-format.md defines."""
    names = {}
    exec(re.search(r"^```python\n(.*?)^```", (SOURCE / "docs" / "history-format.md").read_text(), re.S | re.M)[1], names)
    return names
