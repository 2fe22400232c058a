# SPDX-License-Identifier: MIT
"""Measures Regel beside its peers. docs/performance.md has the method of each row."""

import argparse
import os
import platform
import re
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

from alarm_row import alarms
from fuzzy_row import fuzzy
from harness import Result, Run, Skipped, may_use_fifo
from history_rows import history, looking
from latency_row import busy, latency, stress
from modbus_row import modbus
from reload_rows import growth, reloading
from opcua_row import opcua
from size_rows import loading, memory
from speed_rows import fused, hal, mixed, plants, scaling, simulate
from state_rows import setting, wear
from web_row import web

Row = Callable[[Run], Iterator[Result]]
ROWS: dict[str, Row] = {row.__name__: row for row in (
    mixed, plants, hal, fused, scaling, reloading, growth,
    latency, stress, busy, modbus, fuzzy, loading, memory, alarms, wear, setting, simulate,
    history, looking, web, opcua)}


def machine() -> str:
    names = re.findall(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.M)
    return (f"{len(os.sched_getaffinity(0))} cores of {names[0] if names else platform.machine()}, "
            f"Linux {platform.release()} {platform.version()}, "
            f"{'with' if may_use_fifo() else 'without'} SCHED_FIFO, load {os.getloadavg()[0]:.1f}")


def print_line(row: str, what: str, figures: str, result: str, target: str, verdict: str) -> None:
    print(f"{row:8}  {what:26}  {figures:37}  {result:15}  {target:8}  {verdict}", flush=True)


def measure(name: str, quick: bool) -> bool:
    """Returns false if the measurement itself went wrong."""
    try:
        with tempfile.TemporaryDirectory(prefix="regel-bench-") as directory:
            for result in ROWS[name](Run(Path(directory), quick)):
                print_line(name, result.what, result.figures, f"{result.value:.3g} {result.unit}",
                           result.target(), "met" if result.is_met() else "MISSED")
    except Skipped as reason:
        print(f"{name:8}  skipped: {reason}", flush=True)
    except Exception:
        print(f"{name:8}  could not be measured", flush=True)
        traceback.print_exc()
        return False
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"only these of: {' '.join(ROWS)}")
    parser.add_argument("--quick", action="store_true", help="one short round; the figures are rough")
    arguments = parser.parse_args()
    for name in arguments.rows:
        if name not in ROWS:
            parser.error(f"there is no row {name}; there are: {' '.join(ROWS)}")

    # Leaving by an exception ends whatever has been started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print(machine(), end="\n\n")
    print_line("ROW", "WHAT", "FIGURES", "RESULT", "TARGET", "VERDICT")
    measured = [measure(name, arguments.quick) for name in arguments.rows or ROWS]
    return 0 if all(measured) else 1


if __name__ == "__main__":
    sys.exit(main())
