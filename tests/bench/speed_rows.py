# SPDX-License-Identifier: MIT
"""The benchmark rows that time the standard loops."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from statistics import median

from hal import need_hal, ns_per_clock, running_hal
from harness import Result, Run, seconds_taken
from loops import difference_from_fused, standard_loops, standard_loops_in_hal, tick_bench
from procfs import cpu_seconds
from support import BUILD, EXAMPLES


@contextmanager
def processors_awake() -> Iterator[None]:
    """As the daemon keeps them at 1 ms, if it may."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(open("/dev/cpu_dma_latency", "r+b", buffering=0)).write(bytes(4))
        yield


def daemon_cost(run: Run, loops: Path, seconds: float) -> tuple[float, float]:
    """The median tick in ns, and the share of one core that the whole daemon takes."""
    with run.daemon(loops) as daemon:
        start, used = time.monotonic(), cpu_seconds(daemon.process.pid)
        time.sleep(seconds)
        share = (cpu_seconds(daemon.process.pid) - used) / (time.monotonic() - start)
        return daemon.status()["tasks"][0]["exec_us"]["p50"] * 1000, share


def hal(run: Run) -> Iterator[Result]:
    need_hal()
    count, seconds = 16, run.seconds(3)
    loops, clock_ns = standard_loops(run.directory, count), ns_per_clock()

    def hal_tick() -> float:
        with processors_awake(), running_hal(1, standard_loops_in_hal(count)) as peer:
            for _ in range(int(seconds / 0.01)):
                time.sleep(0.01)
                peer.tell("getp main.time")
            peer.tell(f"gets pv{count - 1}")
        *times, pv = peer.answers
        assert abs(pv - 50) < 10, f"HAL's loop does not control: pv is {pv}"
        return median(times) * clock_ns

    ours, theirs = run.medians(5, lambda: daemon_cost(run, loops, seconds)[0], hal_tick)
    yield Result("16 loops, running", f"{ours:.0f} ns, HAL {theirs:.0f} ns", theirs / ours,
                 "x as fast", at_least=3)


def fused(run: Run) -> Iterator[Result]:
    count = 1000
    loops = standard_loops(run.directory, count)
    yield Result("the same trajectory", "largest relative difference",
                 difference_from_fused(loops), "", at_most=1e-9)
    ours, theirs = (tick / count for tick in tick_bench(loops, count))
    yield Result("1,000 loops", f"{ours:.1f} ns a loop, fused {theirs:.1f} ns", ours / theirs, "x",
                 at_most=5)


def scaling(run: Run) -> Iterator[Result]:
    many, few = standard_loops(run.directory, 10_000), standard_loops(run.directory, 1000)
    large, small = run.alternate(5, lambda: daemon_cost(run, many, run.seconds(3)),
                                 lambda: daemon_cost(run, few, run.seconds(3)))
    large_ns = median(tick for tick, _ in large) / 10_000
    small_ns = median(tick for tick, _ in small) / 1000
    yield Result("10,000 loops, running", f"{large_ns:.1f} ns a loop, {small_ns:.1f} ns of 1,000",
                 large_ns / small_ns, "x", at_most=1.5)
    yield Result("their load", "of one core", 100 * median(share for _, share in large), "%",
                 at_most=25)


def simulate(run: Run) -> Iterator[Result]:
    oven, csv = run.directory / "oven.conf", run.directory / "oven.csv"
    oven.write_text((EXAMPLES / "oven.conf").read_text().replace('"500ms"', '"100ms"'))
    [seconds] = run.medians(5, lambda: seconds_taken(
        BUILD / "regelctl", "simulate", oven, "--for", "24h", "--record", "oven.temp,oven.heater",
        output=csv))
    rows = csv.read_bytes().count(b"\n") - 1
    assert rows >= 864_000, f"a day at 100 ms has more than {rows} rows"
    yield Result("a day of the oven", f"{rows:,} rows of CSV", seconds, "s", at_most=1)
