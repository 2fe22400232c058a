# SPDX-License-Identifier: MIT
"""What all rows share: their results, their rounds, and the processes that they start."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from daemon import Daemon
from support import execute

PRIORITY = 80
T = TypeVar("T")


class Skipped(Exception):
    pass


@dataclass(frozen=True)
class Result:
    """`value`, which is often a ratio, is held against the one limit that is given."""

    what: str
    figures: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    def is_met(self) -> bool:
        if self.at_least is not None:
            return self.value >= self.at_least
        return self.at_most is not None and self.value <= self.at_most

    def target(self) -> str:
        return f">= {self.at_least:g}" if self.at_least is not None else f"<= {self.at_most:g}"


@dataclass(frozen=True)
class Run:
    """One row's scratch directory, and whether it is only to try the machinery."""

    directory: Path
    quick: bool

    def seconds(self, in_full: float) -> float:
        return min(in_full, 1) if self.quick else in_full

    def alternate(self, rounds: int, *subjects: Callable[[], T]) -> list[list[T]]:
        """Each subject's results. They take turns, so that they meet the same machine."""
        results: list[list[T]] = [[] for _ in subjects]
        for _ in range(1 if self.quick else rounds):
            for subject, its_results in zip(subjects, results):
                its_results.append(subject())
        return results

    def medians(self, rounds: int, *subjects: Callable[[], float]) -> list[float]:
        return [median(results) for results in self.alternate(rounds, *subjects)]

    @contextmanager
    def daemon(self, configuration: Path | str, **options: Any) -> Iterator[Daemon]:
        with tempfile.TemporaryDirectory(dir=self.directory) as directory:
            daemon = Daemon(directory, configuration, **options)
            try:
                yield daemon.start()
            finally:
                daemon.close()


def need(program: str, package: str) -> None:
    if not shutil.which(program):
        raise Skipped(f"{package} is not installed")


def may_use_fifo() -> bool:
    command = ["chrt", "--fifo", str(PRIORITY), "true"]
    return subprocess.run(command, capture_output=True).returncode == 0


def without(limit: str, capability: str) -> list[str]:
    """A prefix for a command that is to lack a privilege."""
    as_root = ["setpriv", f"--bounding-set=-{capability}"] if os.geteuid() == 0 else []
    return ["prlimit", f"--{limit}=0:0", *as_root]


def output_of(*command: object) -> str:
    return execute(*command).stdout


def seconds_taken(*command: object, output: Path = Path(os.devnull)) -> float:
    with output.open("w") as file:
        start = time.perf_counter()
        subprocess.run(list(map(str, command)), stdout=file, check=True)
        return time.perf_counter() - start


@contextmanager
def in_background(*command: object) -> Iterator[None]:
    """The command must last until it is interrupted."""
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        try:
            yield
            assert process.poll() is None, f"{command[0]} ended early"
        finally:
            process.send_signal(signal.SIGINT)
