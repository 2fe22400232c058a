# SPDX-License-Identifier: MIT
"""The benchmark rows that measure what loading takes, and what stays in memory."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from daemon import Daemon
from harness import Result, Run, Skipped, seconds_taken, without
from loops import standard_loops
from procfs import status_kib
from support import BUILD

# The kernel maps a file's pages in aligned groups, so two runs compare only at the same addresses.
SAME_ADDRESSES = ["setarch", "--addr-no-randomize"]
NO_LOCKING = without("memlock", "ipc_lock")


def resident_libraries(daemon: Daemon) -> Counter[str]:
    """KiB for each shared library."""
    resident: Counter[str] = Counter()
    smaps = Path(f"/proc/{daemon.process.pid}/smaps").read_text()
    for name, kib in re.findall(r"/([^/\n]+)\.so[.\d]*\n(?:.*\n)*?Rss:\s*(\d+)", smaps):
        resident[name] += int(kib)
    return resident


def loading(run: Run) -> Iterator[Result]:
    sizes = [standard_loops(run.directory, count) for count in (10_000, 1000, 1)]

    def start_up(loops: Path) -> tuple[float, int]:
        start = time.perf_counter()
        with run.daemon(loops) as daemon:
            return time.perf_counter() - start, status_kib(daemon.process.pid, "VmHWM")

    # One loop's figure is the cost of the process itself, which would flatter the ratios.
    checks = run.medians(9, *(partial(seconds_taken, BUILD / "regelctl", "check", s) for s in sizes))
    large, small = (1000 * (seconds - checks[2]) for seconds in checks[:2])
    yield Result("time, 10,000 to 1,000", f"{large:.0f} ms, {small:.1f} ms", large / small, "x",
                 at_most=12)

    starts = run.alternate(5, *(partial(start_up, size) for size in sizes))
    peaks = [median(peak for _, peak in rounds) / 1024 for rounds in starts]
    large, small = (peak - peaks[2] for peak in peaks[:2])
    yield Result("memory, 10,000 to 1,000", f"{large:.1f} MiB, {small:.1f} MiB", large / small, "x",
                 at_most=12)
    yield Result("starting with 10,000", "until the first tick",
                 median(seconds for seconds, _ in starts[0]), "s", at_most=1)


def memory(run: Run) -> Iterator[Result]:
    def footprint(loops: Path, locked: bool = True) -> tuple[int, Counter[str]]:
        with run.daemon(loops, prefix=SAME_ADDRESSES + ([] if locked else NO_LOCKING)) as daemon:
            if daemon.status()["memory_locked"] != locked:
                raise Skipped("needs the right to lock memory")
            # The reply comes when the state has been saved, which takes memory too.
            daemon.set({"l0.ctl.sp": 40})
            daemon.wait_ticks(100)
            return status_kib(daemon.process.pid, "RssAnon"), resident_libraries(daemon)

    hundred = standard_loops(run.directory, 100)
    small, locked = footprint(hundred)
    yield Result("100 loops", "anonymous memory", small / 1024, "MiB", at_most=8)
    large, _ = footprint(standard_loops(run.directory, 10_000))
    yield Result("each further loop", f"{large / 1024:.1f} MiB for 10,000", (large - small) / 9900,
                 "KiB", at_most=4)

    _, used = footprint(hundred, locked=False)
    assert locked["libc"] and used["libc"], "smaps was not understood"
    unused = locked - used
    culprits = ", ".join(f"{name} {kib}" for name, kib in unused.most_common(3))
    yield Result("libraries' unused pages", culprits or f"{locked.total()} KiB are in use",
                 unused.total(), "KiB", at_most=0)
