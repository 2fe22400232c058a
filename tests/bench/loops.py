# SPDX-License-Identifier: MIT
"""The standard loop, for Regel and for LinuxCNC's HAL, and its time in the engine alone."""

import math
from pathlib import Path

from harness import PRIORITY, output_of
from support import BUILD

LOOPS_IN_A_FILE = 100
BLOCKS = """
    raw = { type = "scale"; in = "prev(out)"; from = [0, 27648]; to = [0, 100]; };
    pv = { type = "lag"; in = "raw"; t = 0.5; };
    ctl = { type = "pid"; sp = 50; pv = "pv"; kp = 2; ti = 0.5; td = 0.02; tf = 0.01; };
    out = { type = "scale"; in = "ctl"; from = [0, 100]; to = [0, 27648]; };
"""

# By then the loop has left its limit and settled.
TRAJECTORY_TICKS = 10_000


def standard_loops(parent: Path, count: int, blocks: str = BLOCKS, name: str = "loops") -> Path:
    """Writes loops l0, l1, ... into a new directory, and returns that."""
    directory = parent / f"{count}-{name}"
    directory.mkdir()
    (directory / "tasks.conf").write_text(
        f'tasks = {{ main = {{ cycle = "1ms"; priority = {PRIORITY}; }}; }};\n')
    for first in range(0, count, LOOPS_IN_A_FILE):
        loops = (f'l{i} = {{ period = "1ms"; blocks = {{{blocks}}}; }};\n'
                 for i in range(first, min(first + LOOPS_IN_A_FILE, count)))
        (directory / f"{first:06}.conf").write_text(f"loops = {{\n{''.join(loops)}}};\n")
    return directory


def standard_loops_in_hal(count: int) -> str:
    """For a thread named main."""
    text = f"""
        loadrt scale count={2 * count}
        loadrt lowpass count={count}
        loadrt pid num_chan={count}
    """
    for i in range(count):
        raw, pv, ctl, out = f"scale.{2 * i}", f"lowpass.{i}", f"pid.{i}", f"scale.{2 * i + 1}"
        text += f"""
            setp {raw}.gain {100 / 27648}
            setp {pv}.gain {1 - math.exp(-0.001 / 0.5)}
            setp {ctl}.command 50
            setp {ctl}.Pgain 2
            setp {ctl}.Igain {2 / 0.5}
            setp {ctl}.Dgain {2 * 0.02}
            setp {ctl}.maxoutput 100
            setp {ctl}.enable 1
            setp {out}.gain {27648 / 100}
            net raw{i} {raw}.out {pv}.in
            net pv{i} {pv}.out {ctl}.feedback
            net ctl{i} {ctl}.output {out}.in
            net out{i} {out}.out {raw}.in
            addf {raw} main
            addf {pv} main
            addf {ctl}.do-pid-calcs main
            addf {out} main
        """
    return text


def tick_bench(*arguments: object) -> list[float]:
    return [float(line) for line in output_of(BUILD / "tick-bench", *arguments).split()]


def difference_from_fused(loops: Path) -> float:
    """The largest, between the engine's output and the fused loop's, relative to that output."""
    engine, fused = (tick_bench("--trajectory", TRAJECTORY_TICKS, subject) for subject in (loops, 1))
    assert len(engine) == len(fused) == TRAJECTORY_TICKS and all(map(math.isfinite, engine + fused))
    return max(abs(ours / theirs - 1) for ours, theirs in zip(engine, fused))
