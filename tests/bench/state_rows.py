# SPDX-License-Identifier: MIT
"""The benchmark rows that measure what saved state costs the disk, and an operator."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from daemon import Daemon
from harness import Result, Run, Skipped
from loops import standard_loops
from procfs import bytes_sent_to_disk
from support import wait_for

# All that the daemon writes by default repeats in this time.
ROUND_SECONDS = 120
SETTINGS_IN_A_ROUND = 100


def moving_loop(number: int) -> str:
    return f"""l{number} = {{ period = "100ms"; blocks = {{
      demand = {{ type = "wave"; period = {300 + number}; amplitude = 20; offset = 50; }};
      sp = {{ type = "ramp"; in = "demand"; rate_up = 1; rate_down = 1; }};
      process = {{ type = "lag_chain"; in = "prev(ctl)"; t = [20, 5]; }};
      pv = {{ type = "lag"; in = "process"; t = 1; }};
      ctl = {{ type = "pid"; sp = "sp"; pv = "pv"; kp = 2; ti = 20; td = 1; manual = {str(number % 10 == 0).lower()}; }};
      hot = {{ type = "alarm"; in = "pv"; high = 95; }};
      energy = {{ type = "totaliser"; in = "ctl"; }}; }}; }};"""


def wear(run: Run) -> Iterator[Result]:
    if run.quick:
        raise Skipped(f"a round takes {ROUND_SECONDS} s")
    daemon = Daemon(run.directory, f"loops = {{ {''.join(map(moving_loop, range(100)))} }};")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as runtime_directory:
        daemon.socket = Path(runtime_directory) / "control"
        try:
            daemon.start()
            wait_for((daemon.state / "state.jsonl").exists)
            time.sleep(2)
            before = bytes_sent_to_disk(daemon.process.pid)
            if not before:
                raise Skipped("TMPDIR is not on a disk that counts its writes")
            time.sleep(ROUND_SECONDS)
            written = bytes_sent_to_disk(daemon.process.pid) - before
            assert (daemon.state / "state.previous.jsonl").exists(), "all state was not saved in the round"
        finally:
            daemon.close()
    size = (daemon.state / "state.jsonl").stat().st_size
    yield Result("100 moving loops", f"{written // 1000} kB in {ROUND_SECONDS} s; the state is {size // 1000} kB",
                 written / ROUND_SECONDS * 86400 / 1e6, "MB a day", at_most=250)


def setting(run: Run) -> Iterator[Result]:
    def milliseconds(loops: Path) -> list[float]:
        times = []
        with run.daemon(loops) as daemon, daemon.connect() as connection:
            connection.call("SaveState")
            for number in range(SETTINGS_IN_A_ROUND):
                # No multiple of the cycle, and long enough in all to meet the checkpoints.
                time.sleep(0.0203)
                start = time.perf_counter()
                reply = connection.call("Set", values={f"l{number}.ctl.sp": 40})
                times.append(1000 * (time.perf_counter() - start))
                assert reply["not_saved"] is None
        return times

    rounds = run.alternate(3, *(partial(milliseconds, standard_loops(run.directory, n)) for n in (10_000, 100)))
    large, small = (sum(times, []) for times in rounds)
    yield Result("a set, 10,000 loops to 100",
                 f"{median(large):.2f} ms, {median(small):.2f} ms; worst {max(large):.0f}, {max(small):.0f}",
                 median(large) / median(small), "x", at_most=2)
