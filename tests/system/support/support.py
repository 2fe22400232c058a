# SPDX-License-Identifier: MIT
"""Running regelctl and other commands from tests."""

import csv
import json
import math
import os
import subprocess
import threading
import time
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import numpy as np

SOURCE = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("REGEL_BUILD", SOURCE / "build" / "plain"))
EXAMPLES = SOURCE / "etc" / "examples"
SANITIZERS = os.environ.get("REGEL_SANITIZERS", "")


def execute(*command, status=0, timeout=120, **options):
    """Runs a command, and checks its exit status unless that is None."""
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=timeout, **options)
    assert status is None or result.returncode == status, f"{result.args}\n{result.stdout}{result.stderr}"
    return result


@contextmanager
def running(*command, timeout=120, **options):
    """A process with pipes, killed at the end. The timeout kills it too, so that no read hangs."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    # Under nohup, or in the background, it would inherit that these are ignored.
    command = ["env", "--default-signal=HUP,INT", *command]
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        watchdog = threading.Timer(timeout, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def regelctl(*arguments, prefix=(), **options):
    """`prefix` is a command that ends by executing its arguments."""
    if "address" in SANITIZERS:
        # The search for leaks is a third of such a short run. The services, the commands that go on
        # running, the block cases and the fuzzers keep it.
        environment = options.get("env", os.environ)
        options["env"] = {**environment, "ASAN_OPTIONS": environment.get("ASAN_OPTIONS", "") + ":detect_leaks=0"}
    return execute(*prefix, BUILD / "regelctl", *arguments, **options)


def regelctl_json(*arguments, status=0):
    return json.loads(regelctl("--json", *arguments, status=status).stdout)


def write(path, text):
    path.write_text(text)
    return path


def one_loop(blocks, period="1s"):
    """A configuration whose one loop is named t."""
    return f'loops = {{ t = {{ period = "{period}"; blocks = {{\n{blocks}\n}}; }}; }};\n'


def columns(text):
    """CSV as an array for each column. A bad value is NaN."""
    header, *rows = csv.reader(text.splitlines())
    return {
        name: np.array([float(row[i]) if row[i] else math.nan for row in rows])
        for i, name in enumerate(header)
    }


def simulate(path, duration, record, *options):
    result = regelctl("simulate", path, "--for", duration, "--record", ",".join(record), *options)
    return columns(result.stdout)


# A device for simulated I/O blocks to name. It is never opened.
RACK = 'devices = { rack = { driver = "modbus-tcp"; host = "127.0.0.1"; }; };\n'


def respond(directory, blocks, dt, inputs, record, top=""):
    """The response of loop t to `inputs`, which maps pins to one sample for each tick of dt."""
    lines = [",".join(["time", *(f"t.{name}" for name in inputs)])]
    for k, samples in enumerate(zip(*inputs.values())):
        cells = ("" if math.isnan(x) else repr(float(x)) for x in samples)
        lines.append(",".join([f"{k * dt:.9f}", *cells]))
    result = regelctl(
        "simulate", write(directory / "loop.conf", one_loop(blocks, f"{dt:.9f}s") + RACK + top),
        "--input", write(directory / "input.csv", "\n".join(lines)),
        "--record", ",".join(f"t.{name}" for name in record),
    )
    got = columns(result.stdout)
    assert len(got["time"]) == len(lines) - 1
    return {name.removeprefix("t."): values for name, values in got.items()}


def assert_agrees(got, expected, rtol=1e-9, atol=1e-9):
    np.testing.assert_allclose(got, expected, rtol=rtol, atol=atol)


def without_repeats(items):
    return [item for item, _ in groupby(items)]


def wait_for(condition, what="the condition", timeout=60, pause=0.01):
    """Returns the condition's first true value. The timeout only ends a test that has failed."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return value
