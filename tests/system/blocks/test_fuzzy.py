# SPDX-License-Identifier: MIT
"""The fuzzy block's numbers, against fuzzylite and the S5 manual's example."""

import os
import random
import re
import shutil
import subprocess

import numpy as np
import pytest
from support import EXAMPLES, SOURCE, one_loop, respond, simulate

SYSTEMS = int(os.environ.get("REGEL_FUZZY_SYSTEMS", 30))
RESOLUTION = int(os.environ.get("REGEL_FUZZY_RESOLUTION", 10000))
SAMPLES = 20


def test_example_gains(tmp_path):
    """From an independent model. The manual prints the first as 0.60587, by a rougher centroid."""
    value, slope, gain = zip(
        (8500, 36.13867, 0.606000), (1000, 250, 0.742646), (5100, -700, 0.993921),
        (5400, 0, 1.898944), (5600, 600, 1.225687), (9400, -800, 0.717329),
    )
    path = EXAMPLES / "s5_fuzzy_gain.fcl"
    block = f'b = {{ type = "fuzzy"; file = "{path}"; value = 0; slope = 0; }};'
    got = respond(tmp_path, block, 1, {"b.value": value, "b.slope": slope},
                  ["b.gain", "b.slope_is_steady", "b.slope_is_rising"])
    assert got["b.gain"] == pytest.approx(gain, abs=1e-6)
    assert got["b.slope_is_steady"][0] == pytest.approx(0.9277, abs=5e-5)
    assert got["b.slope_is_rising"][0] == pytest.approx(0.0723, abs=5e-5)


@pytest.mark.parametrize("fixed_gain, seconds", [(False, 3.2), (True, 3.9)])
def test_example_start_up(fixed_gain, seconds):
    """Settling into 2 %, to within half of the controller's period."""
    got = simulate(EXAMPLES / "s5_fuzzy_gain.conf", "20s", ["model.sensor"],
                   "--set", f"0s:process.rules.manual={int(fixed_gain)}")
    assert np.isfinite(got["model.sensor"]).all()
    outside = np.nonzero(abs(got["model.sensor"] - 8500) > 0.02 * 8500)[0]
    assert got["time"][outside[-1] + 1] == pytest.approx(seconds, abs=0.1)


def test_show_tells_why_it_acts(start):
    path = SOURCE / "tests" / "cases" / "fuzzy" / "heater.fcl"
    daemon = start(one_loop(f'b = {{ type = "fuzzy"; file = "{path}"; error = 0; }};', "10ms"))

    def notes(*settings):
        daemon.ctl("set", *(f"t.b.{setting}" for setting in settings))
        daemon.wait_ticks(2)
        lines = daemon.ctl("show", "t.b").stdout.splitlines()
        return [line.strip() for line in lines if "fires" in line or " is in " in line]

    assert notes("error=2.5") == [
        "rule_1 fires at 0.75: IF error IS small THEN power IS low",
        "rule_2 fires at 0.25: IF error IS large THEN power IS high",
    ]
    assert notes("error=25") == ["no rule fires for power, which is at its default"]
    assert notes("null_rule=full") == ["the null rule fires at 1: power IS full"]
    assert notes("null_rule=none", "manual=true") == ["power is in manual mode"]
    assert notes("enable=false") == []


class RandomSystem:
    """In fuzzylite's own language, from which fuzzylite writes the FCL that Regel reads."""

    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.ranges, self.terms = {}, {}
        self.inputs = [f"x{i}" for i in range(pick.randint(1, 4))]
        self.outputs = [f"y{i}" for i in range(pick.randint(1, 3))]
        self.lines = ["Engine: a random system"]
        for name in self.inputs:
            self.add_variable("Input", name, self.shape)
        for name in self.outputs:
            self.add_output(name, singletons=pick.random() < 0.25)
        for _ in range(pick.randint(1, 2)):
            self.lines += [
                "RuleBlock:",
                "conjunction: " + pick.choice(["Minimum", "AlgebraicProduct", "BoundedDifference"]),
                "disjunction: " + pick.choice(["Maximum", "AlgebraicSum", "BoundedSum"]),
                "implication: " + ["Minimum", "AlgebraicProduct"][seed % 2],
                "activation: General",
                *(self.rule() for _ in range(pick.randint(2, 8))),
            ]

    def add_variable(self, kind, name, shape):
        width = self.random.choice([1, 10, 400, 27648])
        low = self.random.choice([0, -width / 2, 3 * width])
        self.ranges[name] = low, width
        self.terms[name] = [f"t{i}" for i in range(self.random.randint(2, 7))]
        self.lines += [f"{kind}Variable: {name}", f"range: {low} {low + width}"]
        self.lines += [f"term: {term} {shape(name)}" for term in self.terms[name]]

    def add_output(self, name, singletons):
        self.add_variable("Output", name, self.singleton if singletons else self.shape)
        self.lines += [
            "aggregation: " + ("none" if singletons else "Maximum"),
            "defuzzifier: " + ("WeightedAverage" if singletons else f"Centroid {RESOLUTION}"),
            "default: " + self.random.choice(["nan", "-1"]),
            "lock-previous: " + self.random.choice(["true", "false"]),
        ]

    def places(self, name, count):
        """On the borders of fuzzylite's samples, or it would misplace vertical edges."""
        low, width = self.ranges[name]
        while True:
            steps = sorted(self.random.sample(range(-100, 1100), count))
            if steps[0] < 950 and steps[-1] > 50:
                return [round(low + width * step / 1000, 6) for step in steps]

    def singleton(self, name):
        return f"Constant {self.places(name, 1)[0]}"

    def shape(self, name):
        pick = self.random
        kind, count = pick.choice(
            [("Triangle", 3), ("Trapezoid", 4), ("Ramp", 2), ("Rectangle", 2), ("Discrete", 6)])
        numbers = self.places(name, count)
        if kind == "Discrete":
            numbers = [n for x in numbers for n in (x, pick.choice([0, 1, pick.randint(1, 9) / 10]))]
            numbers[5] = 1
        elif kind == "Ramp":
            pick.shuffle(numbers)
        elif kind != "Rectangle" and pick.random() < 0.4:
            numbers[0] = pick.choice([numbers[1], "-inf"])
        if kind != "Discrete" and pick.random() < 0.2:
            numbers.append(0.75)
        return " ".join([kind, *map(str, numbers)])

    def statement(self, name, verb="is"):
        return f"{name} {verb} {self.random.choice(self.terms[name])}"

    def condition(self, depth):
        pick = self.random
        if depth == 0 or pick.random() < 0.3:
            return self.statement(pick.choice(self.inputs), pick.choice(["is"] * 5 + ["is not"]))
        text = pick.choice([" and ", " or "]).join(self.condition(depth - 1) for _ in range(2))
        return f"( {text} )" if pick.random() < 0.5 else text

    def rule(self):
        pick = self.random
        outputs = pick.sample(self.outputs, pick.randint(1, len(self.outputs)))
        return (f"rule: if {self.condition(3)} then {' and '.join(map(self.statement, outputs))}"
                + pick.choice(["", "", " with 0.3", " with 0.85"]))

    def samples(self, name):
        low, width = self.ranges[name]
        return [low + width * self.random.uniform(-0.1, 1.1) for _ in range(SAMPLES)]


def fuzzylite(*arguments):
    result = subprocess.run(["fuzzylite", "-decimals", "12", *map(str, arguments)],
                            capture_output=True, text=True, timeout=600, check=True)
    assert not re.search("error|exception", result.stdout + result.stderr, re.I), result.stdout
    return result.stdout


@pytest.mark.skipif(not shutil.which("fuzzylite"), reason="needs the fuzzylite package")
@pytest.mark.parametrize("seed", range(SYSTEMS))
def test_agrees_with_fuzzylite(tmp_path, seed):
    system = RandomSystem(seed)
    inputs = {f"b.{name}": system.samples(name) for name in system.inputs}
    source, data = tmp_path / "system.fll", tmp_path / "inputs.fld"
    source.write_text("\n".join(system.lines))
    np.savetxt(data, np.transpose(list(inputs.values())))
    (tmp_path / "system.fcl").write_text(fuzzylite("-i", source, "-of", "fcl"))
    table = fuzzylite("-i", source, "-of", "fld", "-d", data, "-dheader", "false",
                      "-dinputs", "false")
    expected = np.loadtxt(table.splitlines(), ndmin=2)

    pins = " ".join(f"{name} = 0;" for name in system.inputs)
    got = respond(tmp_path, f'b = {{ type = "fuzzy"; file = "system.fcl"; {pins} }};', 1, inputs,
                  [f"b.{name}" for name in system.outputs])
    for name, column in zip(system.outputs, expected.T):
        width = system.ranges[name][1]
        np.testing.assert_allclose(got[f"b.{name}"], column, rtol=0, atol=1e-4 * width)
