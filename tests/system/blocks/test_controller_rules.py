# SPDX-License-Identifier: MIT
"""Rules 1 to 4 of controllers in docs/promises.md, in closed loops with random histories.

REGEL_SEEDS=FIRST:END tries other seeds.
"""

import os
from dataclasses import dataclass

import numpy as np
import pytest
from controller_kinds import KINDS, RAMP, Kind
from numpy.lib.stride_tricks import sliding_window_view
from support import RACK, regelctl, write

SEEDS = range(*map(int, os.environ.get("REGEL_SEEDS", "1:2").split(":")))
LOOPS, HISTORY, SETTLING = 12, 500, 1000
OTHER_ZERO = 273.15
CLOSE = 1e-6


def random_knobs(rng, sense):
    """For each knob its value at each tick. One changes at a time, and in the end all is calm."""
    draw = {
        "sp": lambda: rng.uniform(-60, 160), "ff": lambda: rng.uniform(-80, 80),
        "kp": lambda: sense * rng.uniform(0.3, 2.5), "ti": lambda: rng.uniform(8, 20),
        "td": lambda: rng.choice([0, 0, 1.5]), "lo": lambda: rng.uniform(0, 45),
        "hi": lambda: rng.uniform(55, 100), "hand": lambda: rng.uniform(-10, 110),
        "man": lambda: rng.random() < 0.35, "trk": lambda: rng.random() < 0.15,
        "up": lambda: rng.random() < 0.2, "fault": lambda: np.nan if rng.random() < 0.25 else 0,
        "rst": lambda: 0,
    }
    rows = [{name: draw[name]() for name in draw}]
    for name in rng.choice([*draw, "sp", "sp", "man", *[""] * 20], HISTORY - 1):
        rows.append(rows[-1] | ({name: draw[name]()} if name else {}))
    for k in rng.integers(1, HISTORY - 2, 6):
        if all(row["man"] + row["trk"] + row["fault"] == 0 for row in rows[k - 1 : k + 2]):
            rows[k]["rst"] = 1
    rows.append(rows[-1] | {"sp": rng.uniform(35, 65), "kp": sense * rng.uniform(1, 2), "ti": 12,
                            "lo": 0, "hi": 100, "man": 0, "trk": 0, "up": 0, "fault": 0})
    return {name: np.array([row[name] for row in rows], float) for name in draw}


def loop_text(name, kind, knobs, sense, safe, zero):
    """pv goes from 0 to 100 or the other way, as the actuator does."""
    values = "".join(f'{knob} = {{ type = "value"; in = "{name[:-1]}k.{knob}"; }};'
                     for knob in knobs if knob != "sp")
    return f"""{name} = {{ period = "1s"; blocks = {{ {values}
        sp = {{ type = "value"; in = "{name[:-1]}k.sp + {zero}"; }};
        pv = {{ type = "value"; in = "{zero} + fault + 50 + {sense} * (slow - 50)"; }};
        c = {{ {kind.pins} {"com_rst" if "sp_int" in kind.pins else "reset"} = "rst"; }};
        y = {{ type = "analog_out"; in = "c"; safe = {0 if kind.is_speed else safe}; device = "rack";
               holding_register = {int(name[1:-1]) * 2 + (zero != 0)}; }};
        motor = {{ type = "integrator"; in = "prev(y)"; min = 0; max = 100; }};
        mid = {{ type = "lag"; in = "{"motor" if kind.is_speed else "prev(y)"}"; t = 2; }};
        slow = {{ type = "lag"; in = "mid"; t = 12; }}; }}; }};\n"""


@dataclass
class Run:
    kind: Kind
    sense: int
    knobs: dict
    y: np.ndarray = None
    twin_y: np.ndarray = None
    pv: np.ndarray = None
    mid: np.ndarray = None
    d: np.ndarray = None

    def __getattr__(self, knob):
        return self.knobs[knob]

    def report(self, tick):
        rows = slice(max(tick - 4, 0), tick + 4)
        signals = self.knobs | {"pv": self.pv, "y": self.y, "twin": self.twin_y, "d": self.d}
        lines = (f"{name}: {x[rows].round(2).tolist()}" for name, x in signals.items())
        return "\n".join([f"at {tick} s: {self.kind.pins}", *lines])


def simulate_all(directory, runs, rng):
    """Each run has a loop of knobs, a closed loop, and its twin with another zero."""
    text, columns, record = "", {}, []
    for i, run in enumerate(runs):
        knobs = "".join(f'{knob} = {{ type = "value"; }};' for knob in run.knobs)
        safe = rng.uniform(0, 100)
        text += f'l{i}k = {{ period = "1s"; blocks = {{ {knobs} }}; }};\n'
        text += loop_text(f"l{i}a", run.kind, run.knobs, run.sense, safe, 0)
        text += loop_text(f"l{i}b", run.kind, run.knobs, run.sense, safe, OTHER_ZERO)
        columns |= {f"l{i}k.{knob}": values for knob, values in run.knobs.items()}
        record += [f"l{i}a.y", f"l{i}b.y", f"l{i}a.slow", f"l{i}a.{run.kind.d or 'mid'}"]
    rows = np.column_stack([np.arange(HISTORY + 1), *columns.values()]).tolist()
    table = "\n".join(",".join(map(str, row)) for row in [["time", *columns], *rows]).replace("nan", "")
    result = regelctl("simulate", write(directory / "loops.conf", f"{RACK}loops = {{\n{text}}};"),
                      "--input", write(directory / "knobs.csv", table),
                      "--for", f"{HISTORY + SETTLING}s", "--record", ",".join(record))
    got = np.array([[float(x or "nan") for x in line.split(",")[1:]]
                    for line in result.stdout.splitlines()[1:]]).T.reshape(len(runs), 4, -1)
    for run, (y, twin_y, slow, extra) in zip(runs, got):
        run.y, run.twin_y, run.pv = y, twin_y, 50 + run.sense * (slow - 50)
        run.d, run.mid = (extra, 0 * y) if run.kind.d else (0 * y, extra)
        run.knobs = {name: np.pad(x, (0, SETTLING), "edge") for name, x in run.knobs.items()}


@pytest.fixture(scope="module", params=[(kind, seed) for seed in SEEDS for kind in KINDS],
                ids=lambda param: f"{param[0].__name__}-{param[1]}")
def runs(request, tmp_path_factory):
    kind, seed = request.param
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    made = [Run(kind(rng), sense, random_knobs(rng, sense)) for sense in (1, -1) * (LOOPS // 2)]
    simulate_all(tmp_path_factory.mktemp("rules"), made, rng)
    return made


def bound_by(rule, runs):
    return [run for run in runs if rule not in run.kind.exempt]


def lasting(condition, ticks):
    """The ticks at which it has held for so many."""
    return np.flatnonzero(sliding_window_view(condition, ticks).all(axis=1)) + ticks - 1


def test_the_output_leaves_its_limit_once_the_error_has_turned(runs):
    turns = 0
    for run in bound_by(1, runs):
        free = run.man + run.trk + run.up + run.rst + run.fault == 0
        for side, limit in ((1, run.hi), (-1, run.lo))[: 2 - run.kind.only_upper_limit]:
            turned = free & (side * run.sense * (run.sp - run.pv) < -run.kind.band - CLOSE)
            # At a limit of 0, a dead band of the output hides that it has left.
            at_limit = (np.abs(run.y - limit) < CLOSE**2) & (limit != 0)
            if run.kind.lateness:  # its wait begins again at a limit that has moved
                at_limit[1:] &= np.diff(limit) == 0
            turns += (turned[1:] & ~turned[:-1] & at_limit[:-1]).sum()
            stuck = lasting(turned & at_limit & (side * run.d <= 0), 3 + run.kind.lateness)
            assert not stuck.size, run.report(stuck[0])
    assert turns or len(bound_by(1, runs)) < LOOPS / 2


def test_the_zero_of_the_scale_does_not_matter(runs):
    for run in bound_by(2, runs):
        differs = np.flatnonzero(~(np.abs(run.y - run.twin_y) < 1e-4))
        assert not differs.size, run.report(differs[0])


def test_the_setpoint_is_reached(runs):
    for run in bound_by(3, runs):
        # A loop may hunt between the edges of a dead band, which it must pass to be moved.
        error, band = np.abs(run.sp - run.pv)[-50:], run.kind.band
        assert error.min() < band + 0.05 and error.max() < 2 * band + 0.05, run.report(len(run.y) - 4)


def first_manual_output(run, k):
    before, hand = run.y[k - 1], np.clip(run.hand[k], run.lo[k], run.hi[k])
    return {"hold": before, "value": hand, "halve": (before + run.hand[k]) / 2,
            "ramp": before + np.clip(hand - before, -RAMP, RAMP)}[run.kind.into_manual]


def one_period_of_control(run, k):
    """The most that the law can add: the I part on the error, and P and D on the changes of pv."""
    change = np.abs(np.diff(run.pv[max(k - 2, 0) : k + 1])).max()
    error = abs(run.sp[k] - run.pv[k])
    drift = run.kind.drift + run.up[k] * run.kind.drift_with_up
    drift += run.kind.inner_gain * abs(run.mid[k] - run.mid[k - 1])
    return drift + abs(run.kp[k]) * (error / run.ti[k] + (1.2 + 2 * run.td[k]) * change)


def test_a_change_of_mode_makes_no_bump(runs):
    changes = 0
    for run in bound_by(4, runs):
        is_off = run.trk * (not run.kind.tracks and "trk" in run.kind.pins)
        is_open = np.maximum(run.man, run.trk * run.kind.tracks)
        for k in np.flatnonzero(np.diff(run.man[:HISTORY]) * (1 - is_off[1:HISTORY]) > 0) + 1:
            expected = np.clip(first_manual_output(run, k), run.lo[k], run.hi[k])
            # What holds the actuator may leave it at a safe value that is beyond a limit.
            stays = run.kind.into_manual == "hold" and run.y[k] == run.y[k - 1]
            assert stays or abs(run.y[k] - expected) < CLOSE, run.report(k)
            changes += 1
        # Automatic mode that is chosen while the sensor is lost begins when that returns.
        for left in np.flatnonzero(np.diff(is_open[:HISTORY]) < 0) + 1:
            k = left + np.argmax(run.fault[left:] == 0)
            if (is_open + is_off)[left : k + 1].any():
                continue
            if run.kind.first_from_a0 and not (run.man + run.fault == 0)[:k].any():
                continue
            before = np.clip(run.y[k - 1], run.lo[k], run.hi[k])
            assert abs(run.y[k] - before) <= one_period_of_control(run, k) + CLOSE, run.report(k)
    assert changes >= len(bound_by(4, runs))
