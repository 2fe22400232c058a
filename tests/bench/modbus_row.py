# SPDX-License-Identifier: MIT
"""The benchmark row that times a Modbus input's change to the output's, as the device sees it."""

import os
import random
import time
from bisect import bisect
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from itertools import accumulate
from statistics import fmean
from typing import NamedTuple

from conf_writer import analog_in, analog_out, device, loop_on
from hal import need_hal, running_hal
from harness import PRIORITY, Result, Run, Skipped
from modbus_mock import Request, TcpLine, Unit

PERIOD = 0.01


class Response(NamedTuple):
    """The delay is in periods, and requests are for each period."""

    delay: float
    reads: float
    writes: float


def start_device(unit: Unit) -> TcpLine:
    """A real device has a processor of its own. This one's threads inherit a priority instead."""
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY - 2))
    try:
        return TcpLine(unit).start()
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def measure(controller: Callable[[TcpLine], AbstractContextManager[object]],
            seconds: float) -> Response:
    """The input counts up at random times, and the controller copies it to the output."""
    changes: list[float] = []

    def follow_clock(request: Request) -> None:
        unit.input_register[0] = bisect(changes, request.time)

    unit = Unit(script=follow_clock)
    line = start_device(unit)
    try:
        with line.holder, controller(line):
            unit.wait_requests(20)
            start = time.monotonic()
            pauses = (random.uniform(3, 5) * PERIOD for _ in range(int(seconds / PERIOD / 4)))
            changes += [start + offset for offset in accumulate(pauses)]
            time.sleep(changes[-1] - start)
            unit.wait_requests(20)
    finally:
        line.stop()

    def rate(requests: list[Request]) -> float:
        count: int = sum(start <= request.time < changes[-1] for request in requests)
        return count * PERIOD / (changes[-1] - start)

    writes = unit.writes()
    assert len(changes) in unit.written(0), "the output does not follow the input"
    delays = [next(write.time for write in writes if write.values[0] >= value) - changed
              for value, changed in enumerate(changes, 1)]
    return Response(fmean(delays) / PERIOD, rate(unit.reads()), rate(writes))


def hal_with_mb2hal(line: TcpLine) -> AbstractContextManager[object]:
    transactions = {"in": "fnct_04_read_input_registers", "out": "fnct_06_write_single_register"}
    ini = "[MB2HAL_INIT]\nINIT_DEBUG=0\nVERSION=1001\nTOTAL_TRANSACTIONS=2\n"
    for number, (name, function) in enumerate(transactions.items()):
        keys = dict(LINK_TYPE="tcp", TCP_IP=line.host, TCP_PORT=line.port, MB_SLAVE_ID=1,
                    MB_TX_CODE=function, FIRST_ELEMENT=0, NELEMENTS=1, HAL_TX_NAME=name,
                    MAX_UPDATE_RATE=1 / PERIOD, DEBUG=0)
        ini += f"[TRANSACTION_{number:02}]\n" + "".join(f"{k}={v}\n" for k, v in keys.items())
    return running_hal(round(PERIOD * 1000), """
        loadusr -W mb2hal config=ini
        loadrt scale count=1
        setp scale.0.gain 1
        net input mb2hal.in.00.float scale.0.in
        net output scale.0.out mb2hal.out.00.float
        addf scale.0 main
    """, ini=ini)


def modbus(run: Run) -> Iterator[Result]:
    def regel(line: TcpLine) -> AbstractContextManager[object]:
        blocks = {"x": analog_in(input_register=0), "y": analog_out("x", holding_register=0)}
        return run.daemon(loop_on({"d": device(line)}, blocks, f"{PERIOD}s") + f"""
            tasks = {{ main = {{ cycle = "{PERIOD}s"; priority = {PRIORITY}; }}; }};""")

    subjects = [lambda: measure(regel, run.seconds(4))]
    try:
        need_hal()
        subjects.append(lambda: measure(hal_with_mb2hal, run.seconds(4)))
    except Skipped:
        pass  # The targets hold without the peer.

    ours, *peer = (Response(*map(fmean, zip(*rounds))) for rounds in run.alternate(5, *subjects))
    beside = [f"mb2hal {figure:.2f}" for figure in peer[0]] if peer else ["mb2hal skipped"] * 3
    yield Result("input to output, mean", beside[0], ours.delay, "periods", at_most=0.8)
    # Counting over a window may take in one request too many.
    yield Result("reads", beside[1], round(ours.reads, 1), "a period", at_most=1)
    yield Result("writes", beside[2], round(ours.writes, 1), "a period", at_most=1)
