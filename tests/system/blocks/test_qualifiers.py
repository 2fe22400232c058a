# SPDX-License-Identifier: MIT
"""Seeded random charts, against the action control of IEC 61131-3 built from its function blocks."""

import random

import pytest
from support import BUILD, execute, one_loop, regelctl, write

TIMED = ["L", "D", "SD", "DS", "SL"]
ACTIONS = ["u", "v", "w", "x", "y"]
CHARTS, TICKS = 12, 250


class Ton:
    def __init__(self):
        self.since = None

    def __call__(self, on, now, time):
        self.since = None if not on else now if self.since is None else self.since
        return on and now - self.since >= time


class Rs:
    def __init__(self):
        self.q = False

    def __call__(self, on, off):
        self.q = (self.q or on) and not off
        return self.q


class ActionControl:
    """One action's. Each use in a step has its own edge and timer, which the step's entry clears."""

    def __init__(self, uses):
        self.uses = uses  # step: (qualifier, time)
        self.latches = {name: Rs() for name in ["S", "SD", "DS", "SL"]}
        self.timers = {name: Ton() for name in ["SD", "SL", *uses]}
        self.times = {"SD": 0, "SL": 0}

    def __call__(self, active, entered, now):
        inputs, late = set(), set()
        for step, (qualifier, time) in self.uses.items():
            self.timers[step](step in active - entered, now, time)
            if self.timers[step](step in active, now, time):
                late.add(qualifier)
            elif step in active and qualifier == "L":
                inputs.add("limited")
            if step in (entered if qualifier == "P" else active):
                if qualifier in self.times and not self.latches[qualifier].q and qualifier not in inputs:
                    self.times[qualifier] = time
                inputs.add(qualifier)
        reset = "R" in inputs
        stored = {name: latch(name in (late if name == "DS" else inputs), reset) for name, latch in self.latches.items()}
        is_up = {name: self.timers[name](stored[name], now, time) for name, time in self.times.items()}
        causes = {"N": "N" in inputs, "P": "P" in inputs, "L": "limited" in inputs, "D": "D" in late, "S": stored["S"],
                  "SD": is_up["SD"], "DS": stored["DS"], "SL": stored["SL"] and not is_up["SL"]}
        return set() if reset else {name for name, holds in causes.items() if holds}


class Chart:
    """A cycle of single steps, alternatives and parallel branches. Each transition has a switch of its own."""

    def __init__(self, rng):
        self.steps, self.transitions = ["s0"], []
        last = "s0"
        for _ in range(rng.randint(1, 3)):
            last = rng.choice([self.follow, self.choose, self.fork])(rng, last)
        self.transitions.append(([last], ["s0"]))
        self.uses = {}
        for action in ACTIONS:
            steps = sorted(rng.sample(self.steps, rng.randint(1, min(4, len(self.steps)))), key=self.steps.index)
            kinds = [rng.choice(["P", "SD", "DS", "SL"]), "R", *rng.choices(["N", "S", "R", "P", *TIMED], k=2)][:len(steps)]
            rng.shuffle(kinds)
            self.uses[action] = {step: (kind, rng.randint(0, 5)) for step, kind in zip(steps, kinds)}

    def new_step(self):
        self.steps.append(f"s{len(self.steps)}")
        return self.steps[-1]

    def follow(self, _, step):
        self.transitions.append(([step], [self.new_step()]))
        return self.steps[-1]

    def choose(self, rng, step):
        self.transitions.append(([step], [rng.choice([step, "s0"])]))
        return self.follow(rng, step)

    def fork(self, rng, step):
        heads = [self.new_step(), self.new_step()]
        self.transitions.append(([step], heads))
        ends = [self.follow(rng, head) if rng.random() < 0.6 else head for head in heads]
        self.transitions.append((ends, [self.new_step()]))
        return self.steps[-1]

    def text(self):
        def quoted(names):
            return "[" + ", ".join(f'"{name}"' for name in names) + "]"

        def step_text(step):
            actions = [f"{action}({uses[step][0]}" + (f", {uses[step][1]}s)" if uses[step][0] in TIMED else ")")
                       for action, uses in self.uses.items() if step in uses]
            ways = [f'{{ when = "c{i}"; next = {quoted(to)}; {f"join = {quoted(joined)};" if joined else ""} }}'
                    for i, ((first, *joined), to) in enumerate(self.transitions) if first == step]
            return f"{step} = {{ actions = {quoted(actions)}; branches = ({', '.join(ways)}); }};"

        switches = "".join(f'c{i} = {{ type = "value"; }};' for i in range(len(self.transitions)))
        return f'{switches} b = {{ type = "sequence"; on_outage = "continue"; steps = {{ {" ".join(map(step_text, self.steps))} }}; }};'

    def evolve(self, active, switches):
        left, entered = set(), set()
        for (sources, targets), is_on in zip(self.transitions, switches):
            if is_on and set(sources) <= active - left:
                left |= set(sources)
                entered |= set(targets)
        return active - left | entered, entered


def life(rng, chart, sole_causes):
    """The rows of a block case. The model's clock stops in a hold, and knows nothing of restarts."""
    active, time, now = None, 0, 0
    for _ in range(TICKS):
        if time and rng.random() < 0.04:
            event = rng.choice(["reload", "held", "outage", "long_outage"])
            time *= not event.endswith("outage")
            yield event
        switches = [int(rng.random() < 0.3) for _ in chart.transitions]
        hold, enable, enable_actions = (int(rng.random() < share) for share in (0.1, 0.99, 0.9))
        if not enable:
            active, entered = None, set()
        elif active is None:
            controls = [ActionControl(uses) for uses in chart.uses.values()]
            active = entered = {"s0"}
        elif hold:
            entered = set()
        else:
            now += 1
            active, entered = chart.evolve(active, switches)
        causes = [control(active, entered, now) for control in controls] if enable else [set()] * len(ACTIONS)
        sole_causes.update(*(each for each in causes if len(each) == 1))
        yield " ".join(map(str, [time, *switches, hold, enable, enable_actions, "->",
                                 *(int(bool(each and enable_actions)) for each in causes),
                                 *(int(step in (active or ())) for step in chart.steps)]))
        time += 1


@pytest.mark.parametrize("seed", range(5))
def test_random_charts(tmp_path, seed):
    rng, lines, sole_causes = random.Random(seed), [], set()
    for number in range(CHARTS):
        chart = Chart(rng)
        lines += [f"case chart {number}", chart.text(),
                  " ".join(["time", *(f"c{i}" for i in range(len(chart.transitions))), "b.hold b.enable b.enable_actions ->",
                            *(f"b.{name}" for name in ACTIONS + chart.steps)]),
                  *life(rng, chart, sole_causes)]
    execute(BUILD / "run-cases", write(tmp_path / "a.case", "\n".join([*lines, ""])))
    assert sole_causes >= {"P", "SD", "DS", "SL"}


@pytest.mark.parametrize("last, warned", [
    ('after = 9; next = "work";', True), ('after = 9; next = "work"; actions = "x(R)";', False), ("", False)])
def test_an_sl_in_a_cycle_needs_an_r(tmp_path, last, warned):
    text = one_loop(f'''b = {{ type = "sequence"; steps = {{
        work = {{ actions = "x(SL, 5s)"; after = 1; next = "rest"; }}; rest = {{ {last} }}; }}; }};''')
    result = regelctl("check", write(tmp_path / "s.conf", text))
    assert ("comes on only the first time" in result.stdout + result.stderr) == warned
