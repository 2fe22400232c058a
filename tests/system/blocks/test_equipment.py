# SPDX-License-Identifier: MIT
"""Equipment under seeded random operation, against models and rules written from docs/equipment.md."""

import random

import numpy as np
import pytest
from support import BUILD, execute, one_loop, regelctl_json, write

BAD = 2  # a switch in this position is a bad signal
TICKS = 1500


def switch(name):
    return f'"{name} / ({name} < {BAD})"'


def switches(names):
    return "".join(f'{name} = {{ type = "value"; }};\n' for name in names)


def stir(rng, inputs, usual):
    """Changes a few inputs, and brings them back sooner than it takes them away."""
    for name, value in usual.items():
        if inputs[name] != value and rng.random() < 0.3:
            inputs[name] = value
        elif rng.random() < 0.03:
            inputs[name] = rng.choice([0, 1, 1 - value, BAD])


def play(tmp_path, rng, blocks, model):
    """Runs the model's life as a block case, one second a tick. The model's own time never goes back."""
    lines, time = [], 0
    for _ in range(TICKS):
        if time > 0 and rng.random() < 0.02:
            event = rng.choice(["reload", "held", "outage", "long_outage"])
            lines.append(event)
            if event.endswith("outage"):
                model.outage(event == "long_outage")
                time = 0
        inputs, outputs = model.tick(rng)
        lines.append(" ".join(map(str, [time, *inputs.values(), "->", *outputs.values()])))
        time += 1
    header = " ".join(["time", *inputs, "->", *(f"b.{name}" for name in outputs)])
    execute(BUILD / "run-cases", write(tmp_path / "a.case", "\n".join(["case random", blocks, header, *lines, ""])))


class Drive:
    """A motor, or a valve with both switches. It keeps the times at which things happened."""

    USUAL = {"allow": 1, "ready": 1, "overload": 0}

    def __init__(self, is_valve, rest, min_on, min_off, limit):
        self.is_valve, self.rest, self.minimum, self.limit = is_valve, rest, [min_off, min_on], limit
        self.inputs = {**self.USUAL, "call": 0, "top": rest, "bottom": 1 - rest, "b.mode": "auto"}
        self.now, self.seconds, self.starts, self.cause, self.seen = 0, 0, 0, "none", set()
        self.outage(False)

    def outage(self, _):
        self.out, self.switched, self.wrong_since, self.arrived, self.counting = self.rest, self.now, None, False, False

    def operate(self, rng):
        stir(rng, self.inputs, self.USUAL)
        if rng.random() < 0.12:
            self.inputs["call"] = rng.choice([0, 1] * 5 + [BAD])
        if rng.random() < 0.05:
            self.inputs["b.mode"] = rng.choice(["off", "hand", "auto", "auto", "auto"])
        if rng.random() < 0.45:
            self.inputs["top"], self.inputs["bottom"] = self.out, 1 - self.out
        if rng.random() < 0.12:
            self.inputs[rng.choice(["top", "bottom"])] = rng.choice([0, 1, 0, 1, BAD])
        self.inputs["b.reset"] = int(rng.random() < 0.15)

    def fault(self, top, bottom):
        if BAD in (top, bottom) or (top, bottom) == (self.out, 1 - self.out):
            self.wrong_since = None
            self.arrived |= BAD not in (top, bottom)
        elif self.wrong_since is None:
            self.wrong_since = self.now
        if self.inputs["overload"] == 1:
            return "tripped"
        if self.wrong_since is None or self.now - self.wrong_since < self.limit:
            return "none"
        if top and bottom:
            return "both_switches"
        names = ([["failed_to_close", "failed_to_open"], ["opened_itself", "closed_itself"]] if self.is_valve
                 else [["failed_to_stop", "failed_to_start"], ["started_itself", "stopped_itself"]])
        return names[self.arrived][self.out]

    def tick(self, rng):
        self.operate(rng)
        given, mode, top = self.inputs, self.inputs["b.mode"], self.inputs["top"]
        bottom = given["bottom"] if self.is_valve else [1, 0, BAD][top]
        blind, fault = BAD in (top, bottom), self.fault(top, bottom)
        if self.cause == "none" or given["b.reset"]:
            self.cause = fault
        able = self.cause == "none" and given["allow"] == 1 and given["overload"] == 0 and not (mode == "auto" and blind)
        wanted = {"off": 0, "hand": 1, "auto": given["call"]}[mode]
        if not able or wanted == BAD or (self.out == self.rest and given["ready"] != 1):
            wanted = out = self.rest
        else:
            out = wanted if mode == "off" or self.now - self.switched >= self.minimum[self.out] else self.out
        if out != self.out:
            self.out, self.switched, self.wrong_since, self.arrived = out, self.now, self.now, False
            self.starts += out
        self.seconds += self.counting
        self.counting = out if blind else top and not bottom
        could_start = (given["ready"] == 1 or self.rest) and self.now - self.switched >= self.minimum[0]
        self.now += 1
        self.seen.add(self.cause)
        return dict(given), {
            "out": out, "cause": self.cause, "waiting": int(wanted != out), "starts": self.starts,
            "hours": f"{self.seconds}/3600", "available": int(bool(able and mode == "auto" and (out or could_start))),
            "opened" if self.is_valve else "running": "bad" if blind else int(top and not bottom)}


@pytest.mark.parametrize("kind, rest", [("motor", 0), ("valve", 0), ("valve", 1)])
def test_a_drive_follows_its_model(tmp_path, kind, rest):
    causes = set()
    for seed in range(4):
        rng = random.Random(seed)
        min_on, min_off, limit = rng.choice([0, 2, 5]), rng.choice([0, 1, 4]), rng.choice([1, 2, 3])
        own = (f"run_feedback = {switch('top')}; feedback_time = {limit};" if kind == "motor" else
               f"open_feedback = {switch('top')}; closed_feedback = {switch('bottom')}; travel_time = {limit}; fail_open = {rest};")
        blocks = switches(["call", "allow", "ready", "overload", "top", "bottom"]) + f"""
            b = {{ type = "{kind}"; in = {switch('call')}; permit = {switch('allow')}; start_permit = {switch('ready')};
                   trip = {switch('overload')}; min_on = {min_on}; min_off = {min_off}; {own} }};"""
        model = Drive(kind == "valve", rest, min_on, min_off, limit)
        play(tmp_path, rng, blocks, model)
        causes |= model.seen
    assert len(causes) == (6 if kind == "motor" else 7)


class Interlock:
    """It keeps each condition's past, and the times at which bypasses end."""

    def __init__(self, delays, longest, latch):
        self.delays, self.longest, self.latch = delays, longest, latch
        self.inputs = dict.fromkeys(delays, 0)
        self.now, self.tripped = 0, []
        self.outage(True)

    def outage(self, is_long):
        self.permit, self.ends = False, dict.fromkeys(self.delays, 0)
        if is_long:
            self.past = {name: [] for name in self.delays}

    def tick(self, rng):
        stir(rng, self.inputs, dict.fromkeys(self.delays, 0))
        given = {**self.inputs, "b.reset": int(rng.random() < 0.2), "b.end_bypass": int(rng.random() < 0.02)}
        for name in self.delays:
            self.past[name].append(self.inputs[name] != 0)
            command = given[f"b.{name}.bypass"] = rng.choices([1, 0, "."], [3, 1, 96])[0]
            if command != "." or given["b.end_bypass"]:
                self.ends[name] = self.now + self.longest * (command == 1 and not given["b.end_bypass"])
        watched = [name for name in self.delays if self.ends[name] <= self.now]
        due = [name for name in watched if self.past[name][-1 - self.delays[name]:] == [True] * (1 + self.delays[name])]
        self.tripped += [name for name in due if name not in self.tripped]
        is_clear = not any(self.inputs[name] for name in watched)
        if is_clear and (given["b.reset"] or not self.latch):
            self.tripped = []
        self.permit = not self.tripped and (self.permit or is_clear)
        outputs = {"out": int(self.permit), "first": (self.tripped + ["none"])[0], "tripped": int(bool(self.tripped)),
                   "bypassed": int(len(watched) < len(self.delays)),
                   **{name: int(name in self.tripped) for name in self.delays},
                   **{f"{name}.remaining": max(0, end - self.now) for name, end in self.ends.items()}}
        self.now += 1
        return given, outputs


@pytest.mark.parametrize("seed", range(6))
def test_an_interlock_follows_its_model(tmp_path, seed):
    rng = random.Random(seed)
    delays = {name: rng.choice([0, 1, 3]) for name in ["dry", "hot", "leak"]}
    longest, latch = rng.choice([1, 4, 9]), seed % 3 > 0
    conditions = "".join(f'{name} = {{ when = {switch(name)}; delay = {delay}; max_bypass = "{longest}s"; }};'
                         for name, delay in delays.items())
    blocks = switches(delays) + f'b = {{ type = "interlock"; latch = {int(latch)}; conditions = {{ {conditions} }}; }};'
    play(tmp_path, rng, blocks, Interlock(delays, longest, latch))


PUMPS = ["p1", "p2", "p3", "p4"]


def station(tmp_path, keys, events, seconds, hours=(0, 0, 0, 0)):
    """For each pin of the pumps, an array of ticks by pumps."""
    units = ", ".join(f'"{pump}"' for pump in PUMPS)
    blocks = f'b = {{ type = "duty"; units = [{units}]; {keys} }};' + "".join(
        f'{pump} = {{ type = "motor"; in = "b.{pump}"; initial_hours = {h}; }};' for pump, h in zip(PUMPS, hours))
    pins = ["out", "hours", "available", "mode"]
    record = ["t.b.needed", *(f"t.{pump}.{pin}" for pin in pins for pump in PUMPS)]
    rows = np.array(regelctl_json("simulate", write(tmp_path / "a.conf", one_loop(blocks)), "--for", f"{seconds}s",
                                  "--record", ",".join(record), *(x for e in events for x in ("--set", e)))["rows"])
    return {"needed": rows[:, 1], **{pin: rows[:, 2 + 4 * i:6 + 4 * i] for i, pin in enumerate(pins)}}


@pytest.mark.parametrize("mode", ["hours", "turn", "fixed"])
@pytest.mark.parametrize("seed", range(3))
def test_duty_runs_what_is_needed_and_switches_no_more_than_it_must(tmp_path, mode, seed):
    """Something happens every 5 s, and 4 s later all has settled."""
    rng, events = random.Random(seed), []
    for time in range(5, 2000, 5):
        pump = rng.choice(PUMPS)
        events += [f"{time}s:t.{change}" for change in rng.choice([
            [f"b.min_units={rng.randint(0, 3)}"], [f"b.in={rng.choice([0, 50, 100])}"],
            [f"{pump}.mode={rng.choice(['off', 'hand', 'auto', 'auto', 'auto'])}"],
            [f"{pump}.trip=1"], *[[f"{pump}.trip=0", f"{pump}.reset=1"]] * 3])]
    keys = f'mode = "{mode}"; in = 50; low = 30; high = 70; up_delay = 5; down_delay = 5; max_units = 3;'
    run = station(tmp_path, keys, events, 2000, [rng.random() / 20 for _ in PUMPS])
    on, available = run["out"] == 1, run["available"] == 1
    by_hand = on & (run["mode"] == 1)
    assert set(run["needed"]) == {0, 1, 2, 3}
    for k in range(4, 2000, 5):
        possible, hands = (available[k] | by_hand[k]).sum(), by_hand[k].sum()
        assert on[k].sum() == max(hands, min(run["needed"][k], possible)), k
    for k in range(2, 2000):
        in_auto = available[k - 1] & available[k] & available[k - 2]
        started, stopped = in_auto & on[k] & ~on[k - 1], in_auto & ~on[k] & on[k - 1]
        assert not (started.any() and stopped.any()), k
        rank = {"hours": run["hours"][k - 1], "fixed": np.arange(4), "turn": np.zeros(4)}[mode]
        if started.any():
            assert (rank[started].max() <= rank[in_auto & ~on[k]]).all(), k
        if stopped.any():
            assert (rank[stopped].min() >= rank[in_auto & on[k]]).all(), k


@pytest.mark.parametrize("mode, hours", [("hours", (0, 0.2, 0.05, 0.1)), ("turn", (0, 0, 0, 0))])
@pytest.mark.parametrize("running", [1, 2, 3])
def test_changeovers_even_the_hours_out_and_leave_no_gap(tmp_path, mode, hours, running):
    keys = f'mode = "{mode}"; min_units = {running}; swap_after = 60; overlap = 3; stagger = 2;'
    run = station(tmp_path, keys, [], 4000, hours)
    assert set(run["out"][10:].sum(axis=1)) == {running, running + 1}
    assert np.ptp(run["hours"][-1]) * 3600 <= 2 * 60 + 10
    starts = np.nonzero(np.diff(run["out"], axis=0) == 1)[0]
    assert np.diff(starts).min() >= 2 and np.diff(starts[running - 1:]).min() >= 60
