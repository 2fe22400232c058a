# SPDX-License-Identifier: MIT
"""Alarms through seeded random histories, beside an independent model."""

import math
import random
import re
import signal

import pytest
from alarm_model import Alarm
from support import one_loop, respond

STATES = ["out_of_service", "normal", "unacknowledged", "acknowledged", "returned", "shelved", "suppressed"]
TEXTS = {"high": "95 is above 90", "low": "5 is below 10", "condition": "its condition was met", "bad": "its input is bad"}


def causes(level, condition):
    found = {"bad": math.isnan(level), "high": level > 90, "low": level < 10, "condition": condition}
    return {cause for cause, is_there in found.items() if is_there}


@pytest.mark.parametrize("latch", [False, True])
@pytest.mark.parametrize("delay", [0, 1, 3])
def test_the_block_and_the_horn_follow_the_model_at_every_tick(tmp_path, latch, delay):
    rng, model = random.Random(delay + 10 * latch), Alarm(latch, delay)
    choices = {"x.in": [50, 50, 95, 5, math.nan], "a.condition": [0, 0, 1], "a.suppress": [0, 0, 0, 1],
               "a.enable": [1] * 9 + [0]}
    inputs = {pin: [values[0]] for pin, values in choices.items()}
    for _ in range(3000):
        for pin, samples in inputs.items():
            samples.append(rng.choice(choices[pin]) if rng.random() < 0.2 else samples[-1])
    for button in "a.ack", "horn.silence":
        inputs[button] = [k % 2 and rng.random() < 0.3 for k in range(3001)]
    got = respond(tmp_path, f"""x = {{ type = "value"; }}; horn = {{ type = "annunciator"; }};
        a = {{ type = "alarm"; in = "x"; low = 10; high = 90; delay = {delay}; latch = {latch}; }};
        state = {{ type = "value"; in = "a.state + 0"; }};""", 1, inputs, ["a", "state", "a.count", "horn"])

    seen = set()
    for k, (level, condition, suppress, enable, ack, silence) in enumerate(zip(*inputs.values())):
        if ack:
            model.acknowledge()
        model.look(causes(level, condition), suppress, enable)
        model.silenced |= bool(silence)
        assert (got["a"][k], STATES[int(got["state"][k])], got["a.count"][k], got["horn"][k]) == (
            model.out, model.state, model.raisings, model.sounds), f"at {k} s"
        seen.add(model.state)
    assert seen == set(STATES) - {"shelved"}


class Plant:
    """Two alarms in a daemon, of which one latches, and their models."""

    def __init__(self, start):
        self.models = {"t.plain": Alarm(latch=False), "t.latching": Alarm(latch=True)}
        self.pins = {name: dict(level=50, works=1, condition=0, suppress=0, enable=1) for name in self.models}
        self.text = one_loop("".join(f"""
            {name}_level = {{ type = "value"; in = 50; }}; {name}_works = {{ type = "value"; in = 1; }};
            {name} = {{ type = "alarm"; in = "{name}_level / {name}_works"; low = 10; high = 90; latch = {latch}; }};"""
            for name, latch in (("plain", False), ("latching", True))) + 'horn = { type = "annunciator"; alarms = "t.*"; };', "5ms")
        self.daemon = start(self.text)
        self.lines_seen, self.times = 0, {}

    def change(self, name, pin, value):
        pins = self.pins[name]
        pins[pin] = value
        self.daemon.set({f"{name}{'_' if pin in ('level', 'works') else '.'}{pin}": value})
        self.models[name].look(causes(pins["level"] if pins["works"] else math.nan, pins["condition"]),
                               pins["suppress"], pins["enable"])

    def operate(self, name, method, **parameters):
        self.daemon.call(method, names=[name], **parameters)
        getattr(self.models[name], method.lower())()

    def acknowledge_all(self):
        self.daemon.call("Acknowledge", all=True)
        for model in self.models.values():
            if not model.shelved:
                model.acknowledge()

    def reload(self):
        self.text += "\n"
        self.daemon.reload(self.text)

    def restart(self, how):
        self.daemon.stop(how)
        self.daemon.start()
        for model in self.models.values():
            model.journal += ["restored"] * (model.course != "normal") + ["suppressed"] * model.suppressed
            model.journal += ["out_of_service"] * (not model.in_service)
            model.journaled_active = bool(model.causes)

    def compare(self):
        values = self.daemon.values("t.horn", *self.models)
        listed = {alarm["name"]: alarm for alarm in self.daemon.call("Alarms", all=True)["alarms"]}
        shown = {alarm["name"] for alarm in self.daemon.call("Alarms")["alarms"]}
        lines = self.daemon.log().splitlines()
        news, self.lines_seen = "\n".join(lines[self.lines_seen:]), len(lines)
        assert values == [any(model.sounds for model in self.models.values()), *(m.out for m in self.models.values())]
        for name, model in self.models.items():
            assert listed.get(name, {"state": "normal"})["state"] == model.state, name
            assert (name in shown) == (model.state in ("unacknowledged", "acknowledged", "returned")), name
            assert sorted(re.findall(rf"alarm {name} (\w+)", news)) == sorted(model.journal), name
            if name in shown:
                assert listed[name]["message"] == TEXTS[model.named], name
                assert (listed[name]["since"] != self.times.get(name)) == ("raised" in model.journal) or (
                    "unshelved" in model.journal), name
                self.times[name] = listed[name]["since"]
            model.journal.clear()


@pytest.mark.threaded
@pytest.mark.parametrize("seed", range(3))
def test_the_list_the_journal_and_the_outputs_follow_the_model(start, seed):
    rng, plant, history = random.Random(seed), Plant(start), []
    for _ in range(200):
        name = rng.choice(list(plant.models))
        model = plant.models[name]
        steps = [(6, plant.change, name, "level", rng.choice([50, 50, 95, 5])),
                 *((weight, plant.change, name, pin, int(rng.random() < share)) for weight, pin, share in (
                     (2, "works", 0.7), (2, "condition", 0.3), (2, "suppress", 0.3), (1, "enable", 0.7))),
                 (3 * (model.state != "normal"), plant.operate, name, "Acknowledge"),
                 (1, lambda: plant.operate(name, "Shelve", for_s=3600)),
                 (3 * model.shelved, plant.operate, name, "Unshelve"),
                 (1, plant.acknowledge_all), (0.5, plant.reload),
                 (0.7, plant.restart, rng.choice([signal.SIGTERM, signal.SIGKILL]))]
        _, action, *arguments = rng.choices(steps, [step[0] for step in steps])[0]
        history.append((action.__name__, name, arguments))
        action(*arguments)
        try:
            plant.compare()
        except AssertionError as failure:
            raise AssertionError(f"after {history[-12:]}") from failure
