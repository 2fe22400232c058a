# SPDX-License-Identifier: MIT
"""The benchmark rows that time the standard loops."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from statistics import median

from hal import need_hal, ns_per_clock, running_hal
from harness import PRIORITY, Result, Run, may_use_fifo, output_of, seconds_taken
from loops import difference_from_fused, standard_loops, standard_loops_in_hal, tick_bench
from plants import classic_loop, field_loop, mixed_plant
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


def hal_tick(count: int, seconds: float) -> float:
    """The median tick of that many standard loops, in ns."""
    with processors_awake(), running_hal(1, standard_loops_in_hal(count)) as peer:
        for _ in range(int(seconds / 0.01)):
            time.sleep(0.01)
            peer.tell("getp main.time")
        peer.tell(f"gets pv{count - 1}")
    *times, pv = peer.answers
    assert abs(pv - 50) < 10, f"HAL's loop does not control: pv is {pv}"
    return median(times) * ns_per_clock()


def hal(run: Run) -> Iterator[Result]:
    need_hal()
    count, seconds = 16, run.seconds(3)
    loops = standard_loops(run.directory, count)
    ours, theirs = run.medians(5, lambda: daemon_cost(run, loops, seconds)[0], partial(hal_tick, count, seconds))
    yield Result("16 loops, running", f"{ours:.0f} ns, HAL {theirs:.0f} ns", theirs / ours,
                 "x as fast", at_least=3)


def paced_tick(plant: Path, seconds: float) -> float:
    priority = ["chrt", "--fifo", PRIORITY] if may_use_fifo() else []
    with processors_awake():
        return float(output_of(*priority, BUILD / "tick-bench", "--paced", int(1000 * seconds), plant))


def plants(run: Run) -> Iterator[Result]:
    need_hal()
    count, seconds = 500, run.seconds(1)
    loops = {"a field loop": (field_loop(), 1), "in manual mode": (field_loop(manual=True), 1),
             "with a bad input": (field_loop(bad=True), 1),
             "lag and cont_c": (classic_loop("cont_c"), 2), "lag and tcont_cp": (classic_loop("tcont_cp"), 5)}
    files = [standard_loops(run.directory, count, blocks, str(number))
             for number, (blocks, _) in enumerate(loops.values())]
    # HAL has 16 PIDs at most. What its first loop costs more than a further one would flatter Regel.
    most, one, *ticks = run.medians(5, partial(hal_tick, 16, seconds), partial(hal_tick, 1, seconds),
                                    *(partial(paced_tick, plant, seconds) for plant in files))
    theirs, ours = (most - one) / 15, [tick / count for tick in ticks]
    for (what, (_, target)), each in zip(loops.items(), ours):
        yield Result(what, f"{each:.0f} ns a loop, HAL {theirs:.0f} ns", each / theirs, "x", at_most=target)


def mixed(run: Run) -> Iterator[Result]:
    count = 700
    [tick] = run.medians(5, partial(paced_tick, mixed_plant(run.directory, count), run.seconds(1)))
    yield Result(f"{count} of the examples", f"{tick / count:.0f} ns each", tick / 1e6, "ms a tick", at_most=1)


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
