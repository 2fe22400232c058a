# SPDX-License-Identifier: MIT
"""Runs LinuxCNC's HAL, the peer of several benchmark rows."""

import ctypes
import os
import pwd
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from harness import PRIORITY, Skipped, may_use_fifo, need
from support import wait_for

TASK_THREAD = "rtapi_app:T#0"


def need_hal() -> None:
    need("halrun", "linuxcnc-uspace")
    if os.geteuid() != 0 and may_use_fifo():
        raise Skipped("only root can give HAL the priority that Regel would have")


def ns_per_clock() -> float:
    """HAL times its threads with the processor's cycle counter, where there is one."""
    clocks = ctypes.CDLL("liblinuxcnchal.so.0").rtapi_get_clocks
    clocks.restype = ctypes.c_longlong
    first_ns, first_clocks = time.monotonic_ns(), int(clocks())
    time.sleep(0.2)
    return (time.monotonic_ns() - first_ns) / (int(clocks()) - first_clocks)


class Hal:
    """A running halrun. `answers` holds the values that were asked for, once it has ended."""

    def __init__(self, home: Path, process: subprocess.Popen[str]):
        self.home, self.process = home, process
        self.answers: list[float] = []

    def tell(self, commands: str) -> None:
        assert self.process.stdin
        print(commands, file=self.process.stdin, flush=True)

    def threads(self) -> Iterator[tuple[str, int]]:
        """rtapi_app leaves its session, but keeps the directory that was made for this run."""
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if (process / "comm").read_text().strip() in ("rtapi_app", "mb2hal") and \
                        (process / "cwd").readlink() == self.home:
                    for thread in (process / "task").iterdir():
                        yield (thread / "comm").read_text().strip(), int(thread.name)

    def give_priorities(self) -> None:
        """Those of Regel's task and bus threads. HAL takes none without PREEMPT_RT."""
        priorities = {TASK_THREAD: PRIORITY, "mb2hal": PRIORITY - 1}
        wait_for(lambda: TASK_THREAD in dict(self.threads()), "HAL's thread", timeout=10)
        for name, thread in self.threads():
            if name in priorities:
                os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(priorities[name]))


@contextmanager
def running_hal(period_ms: int, commands: str, **files: str) -> Iterator[Hal]:
    """With one thread, named main. `files` are written to its working directory."""
    with tempfile.TemporaryDirectory(prefix="regel-hal-") as directory:
        home = Path(directory).resolve()
        user: dict[str, Any] = {}
        if os.geteuid() == 0:
            # HAL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            os.chown(home, nobody.pw_uid, nobody.pw_gid)
        for name, text in files.items():
            (home / name).write_text(text)
            (home / name).chmod(0o644)

        # In a session of its own, it is not hit by a Ctrl-C, and ends in order with its input.
        with (home / "answers").open("w") as answers, (home / "log").open("w") as log:
            hal = Hal(home, subprocess.Popen(
                ["halrun", "-s"], stdin=subprocess.PIPE, stdout=answers, stderr=log, text=True,
                cwd=home, env={"PATH": os.defpath, "HOME": str(home)}, start_new_session=True,
                **user))
        try:
            hal.tell(f"loadrt threads name1=main period1={period_ms * 1_000_000}\n{commands}\n"
                     "start\nloadusr -w touch started")
            wait_for(lambda: (home / "started").exists() or hal.process.poll() is not None, "HAL")
            assert hal.process.poll() is None, (home / "log").read_text()
            if may_use_fifo():
                hal.give_priorities()
            yield hal
        finally:
            hal.process.communicate(timeout=60)
        assert "<stdin>" not in (home / "log").read_text(), (home / "log").read_text()
        hal.answers = [float(word) for word in (home / "answers").read_text().split()]
