# SPDX-License-Identifier: MIT
"""The benchmark row that measures what a flood of alarms costs the daemon's main thread."""

from collections.abc import Iterator
from functools import partial

from harness import Result, Run
from procfs import main_thread_seconds
from support import wait_for

LARGE, SMALL = 20_000, 2000
IN_A_LOOP = 100


def plant(count: int) -> str:
    blocks = "".join(f'hot{i} = {{ type = "alarm"; in = "supply.v"; high = 1; }};\n' for i in range(IN_A_LOOP))
    zones = "".join(f'zone{i} = {{ period = "100ms"; offset = "0s"; blocks = {{ {blocks} }}; }};\n'
                    for i in range(count // IN_A_LOOP))
    supply = 'blocks = { v = { type = "value"; }; panel = { type = "annunciator"; }; };'
    return f'loops = {{ supply = {{ period = "100ms"; offset = "0s"; {supply} }};\n{zones}}};\n'


def alarms(run: Run) -> Iterator[Result]:
    def flood(count: int) -> float:
        with run.daemon(plant(count)) as daemon:
            before = main_thread_seconds(daemon.process.pid)
            daemon.set({"supply.v": 2})
            assert sum(a["name"].startswith("zone") for a in daemon.call("Alarms")["alarms"]) == count
            daemon.call("Acknowledge", all=True)
            daemon.set({"supply.v": 0})
            wait_for(lambda: daemon.log().count(" cleared") >= count, pause=0.1)
            return main_thread_seconds(daemon.process.pid) - before

    large, small = run.medians(3, partial(flood, LARGE), partial(flood, SMALL))
    yield Result("a flood, 20,000 to 2,000", f"{1000 * large:.0f} ms, {1000 * small:.0f} ms", large / small, "x",
                 at_most=15)
