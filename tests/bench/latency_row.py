# SPDX-License-Identifier: MIT
"""The benchmark row that measures wake-up latency beside cyclictest's."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from threading import Event

from daemon import Daemon
from harness import (PRIORITY, Result, Run, Skipped, in_background, may_use_fifo, need, output_of,
                     without)
from loops import standard_loops
from support import BUILD

SIGNALS = ["l0.pv", "l0.ctl", "l15.out"]
POLL_SECONDS, RELOAD_SECONDS = 0.02, 0.5


@contextmanager
def clients(daemon: Daemon) -> Iterator[None]:
    over = Event()

    def poll() -> None:
        with daemon.connect() as connection:
            while not over.wait(POLL_SECONDS):
                connection.call("Get", names=SIGNALS)
                connection.call("Status")

    def reload() -> None:
        while not over.wait(RELOAD_SECONDS):
            daemon.ctl("reload")

    with in_background(BUILD / "regelctl", "--socket", daemon.socket, "trace", *SIGNALS), \
            ThreadPoolExecutor() as pool:
        running = [pool.submit(poll), pool.submit(reload)]
        try:
            yield
        finally:
            over.set()
        for client in running:
            client.result()


def compare(run: Run, loops: Path, condition: str) -> Iterator[Result]:
    seconds = run.seconds(4)

    def regel() -> dict[str, float]:
        with run.daemon(loops) as daemon, clients(daemon):
            time.sleep(seconds)
            return dict(daemon.status()["tasks"][0]["latency_us"])

    def cyclictest() -> dict[str, float]:
        """The daemon and its clients are the same load on the machine, but must yield."""
        with run.daemon(loops, prefix=without("rtprio", "sys_nice")) as daemon, clients(daemon):
            assert not daemon.status()["realtime"]
            lines = output_of("cyclictest", "--mlockall", f"--priority={PRIORITY}",
                              "--interval=1000", f"--loops={seconds * 1000:.0f}", "--nsecs",
                              "--verbose").splitlines()
        samples = [line.split(":") for line in lines]
        us = [int(sample[2]) / 1000 for sample in samples if sample[0].strip() == "0"]
        assert len(us) > seconds * 900, "cyclictest's samples were not understood"
        return {"p50": median(us), "p99": quantiles(us, n=100)[98]}

    rounds = run.alternate(7, regel, cyclictest)
    for key, name in ("p50", "median"), ("p99", "99th percentile"):
        ours, theirs = (median(one[key] for one in results) for results in rounds)
        yield Result(f"{condition}, {name}", f"{ours:.1f} us, cyclictest {theirs:.1f} us",
                     ours / theirs, "x", at_most=1.2)


def need_cyclictest() -> None:
    need("cyclictest", "rt-tests")
    if not may_use_fifo():
        raise Skipped("needs the right to use SCHED_FIFO")


def latency(run: Run) -> Iterator[Result]:
    need_cyclictest()
    yield from compare(run, standard_loops(run.directory, 16), "idle")


def stress(run: Run) -> Iterator[Result]:
    need_cyclictest()
    need("stress-ng", "stress-ng")
    with in_background("stress-ng", "--quiet", "--cpu=0", "--switch=1", "--vm=1", "--vm-bytes=128M",
                       "--timeout=5m", f"--temp-path={run.directory}"):
        yield from compare(run, standard_loops(run.directory, 16), "stress-ng")
