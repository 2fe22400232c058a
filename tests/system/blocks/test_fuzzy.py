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

    tolerance = 1e-4
    conjunctions = ["Minimum", "AlgebraicProduct", "BoundedDifference"]
    disjunctions = ["Maximum", "AlgebraicSum", "BoundedSum"]

    def __init__(self, seed):
        self.seed = seed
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
                "conjunction: " + pick.choice(self.conjunctions),
                "disjunction: " + pick.choice(self.disjunctions),
                "implication: " + self.activation(),
                "activation: General",
                *(self.rule() for _ in range(pick.randint(2, 8))),
            ]

    def activation(self):
        return ["Minimum", "AlgebraicProduct"][self.seed % 2]

    def methods(self, singletons):
        """Accumulation and defuzzifier."""
        return ("none", "WeightedAverage") if singletons else ("Maximum", f"Centroid {RESOLUTION}")

    def add_variable(self, kind, name, shape):
        width = self.random.choice([1, 10, 400, 27648])
        low = self.random.choice([0, -width / 2, 3 * width])
        self.ranges[name] = low, width
        self.terms[name] = [f"t{i}" for i in range(self.random.randint(2, 7))]
        self.lines += [f"{kind}Variable: {name}", f"range: {low} {low + width}"]
        self.lines += [f"term: {term} {shape(name)}" for term in self.terms[name]]

    def add_output(self, name, singletons):
        self.add_variable("Output", name, self.singleton if singletons else self.shape)
        accumulation, defuzzifier = self.methods(singletons)
        self.lines += [
            f"aggregation: {accumulation}",
            f"defuzzifier: {defuzzifier}",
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


class CurvedSystem(RandomSystem):
    """Also with curves, hedges, linear terms, and the operators that have no jump."""

    tolerance = 2e-4
    conjunctions = RandomSystem.conjunctions + ["EinsteinProduct", "HamacherProduct"]
    disjunctions = RandomSystem.disjunctions + ["EinsteinSum", "HamacherSum", "NormalizedSum"]

    def activation(self):
        return ["Minimum", "AlgebraicProduct", "EinsteinProduct", "HamacherProduct"][self.seed % 4]

    def methods(self, singletons):
        pick = self.random
        if singletons:
            return "none", pick.choice(["WeightedAverage", "WeightedSum"])
        return (pick.choice(["Maximum", pick.choice(self.disjunctions + ["UnboundedSum"])]),
                f"Centroid {RESOLUTION}")

    def singleton(self, name):
        factors = [self.ranges[name][1] / self.ranges[x][1] * self.random.uniform(-0.1, 0.1)
                   for x in self.inputs]
        linear = " ".join(f"{number:.9f}" for number in [*factors, *self.places(name, 1)])
        return self.random.choice([super().singleton(name), f"Linear {linear}"])

    def shape(self, name):
        pick = self.random
        a, b, c, d = self.places(name, 4)
        width, other = (self.ranges[name][1] * pick.uniform(0.03, 0.3) for _ in range(2))
        centre = pick.choice([b, c])
        kind, *numbers = pick.choice([
            ("Gaussian", centre, width), ("GaussianProduct", b, width, c, other),
            ("Bell", centre, width, pick.uniform(0.4, 8)), ("Cosine", centre, 4 * width),
            ("Spike", centre, 4 * width), ("Sigmoid", centre, pick.choice([-2, 2]) / width),
            ("SigmoidProduct", b, 3 / width, -3 / other, c), ("SShape", a, c), ("ZShape", b, d),
            ("SigmoidDifference", a, 3 / width, 3 / other, d), ("PiShape", a, b, c, d),
            ("Concave", *pick.sample([b, c], 2)), ("polygon",), ("polygon",)])
        if kind == "polygon":
            return super().shape(name)
        return " ".join([kind, *(f"{n:.9f}" for n in numbers + pick.choice([[], [], [0.75]]))])

    def statement(self, name, verb="is"):
        hedges = self.random.sample(["very", "somewhat", "extremely", "seldom"],
                                    self.random.choice([0, 0, 0, 1, 2]))
        return super().statement(name, " ".join([verb, *hedges]))

    def add_variable(self, kind, name, shape):
        """fuzzylite drops the faintest rules in every system, and Regel in one with such a term."""
        super().add_variable(kind, name, shape)
        self.lines += ["term: curve Gaussian 0 1"] * (kind == "Input")


class JumpingSystem(RandomSystem):
    """Polygons with the drastic and nilpotent operators, whose jumps fuzzylite's samples blur."""

    tolerance = 2e-3
    conjunctions = ["DrasticProduct", "NilpotentMinimum", "Minimum"]
    disjunctions = ["DrasticSum", "NilpotentMaximum"]

    def activation(self):
        return ["Minimum", "NilpotentMinimum", "BoundedDifference"][self.seed % 3]

    def add_output(self, name, singletons):
        """A rule may fire and leave no area. fuzzylite then gives NaN, and Regel the default."""
        super().add_output(name, singletons)
        self.lines[-2:] = ["default: nan", "lock-previous: false"]

    def methods(self, singletons):
        if singletons:
            return super().methods(singletons)
        return self.random.choice(self.disjunctions), f"Centroid {RESOLUTION}"


class PeakedSystem(CurvedSystem):
    """The bisector and the maxima, of terms that peak within the range."""

    tolerance = 5e-4

    def activation(self):
        return "Minimum"

    def methods(self, singletons):
        if singletons:
            return super().methods(singletons)
        method = ["Bisector", "SmallestOfMaximum", "LargestOfMaximum", "MeanOfMaximum"][self.seed % 4]
        return "Maximum", f"{method} {RESOLUTION}"

    def shape(self, name):
        if name in self.inputs:
            return f"Bell {self.places(name, 1)[0]} {self.ranges[name][1] / 3:.6f} 1 0.9"
        low, width = self.ranges[name]
        centre, reach = low + width * self.random.uniform(0.1, 0.9), width * 0.2
        return self.random.choice([f"Gaussian {centre:.6f} {reach:.6f}",
                                   f"Triangle {low:.6f} {centre:.6f} {centre + reach:.6f}"])

    def rule(self):
        """Each with a weight of its own, so that no two levels tie."""
        return (f"rule: if {self.statement(self.random.choice(self.inputs))} then "
                f"{RandomSystem.statement(self, self.random.choice(self.outputs))} "
                f"with {self.random.uniform(0.5, 0.95):.6f}")


def fuzzylite(*arguments):
    result = subprocess.run(["fuzzylite", "-decimals", "12", *map(str, arguments)],
                            capture_output=True, text=True, timeout=600, check=True)
    assert not re.search("error|exception", result.stdout + result.stderr, re.I), result.stdout
    return result.stdout


@pytest.mark.skipif(not shutil.which("fuzzylite"), reason="needs the fuzzylite package")
@pytest.mark.parametrize("kind, seed", [
    (kind, seed) for kind, count in [(RandomSystem, SYSTEMS), (CurvedSystem, SYSTEMS * 2 // 3),
                                     (JumpingSystem, SYSTEMS // 5), (PeakedSystem, SYSTEMS // 3)]
    for seed in range(count)])
def test_agrees_with_fuzzylite(tmp_path, kind, seed):
    system = kind(seed)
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
        print(kind.__name__, np.nanmax([0, *abs(got[f"b.{name}"] - column)]) / width)
        np.testing.assert_allclose(got[f"b.{name}"], column, rtol=0, atol=system.tolerance * width)


def test_outputs_serve_later_rules_and_formulas(tmp_path):
    """z's rule is as true as y IS high, which a rule with NOT gives; w is y + z, or bad with them."""
    (tmp_path / "f.fcl").write_text("""FUNCTION_BLOCK
        VAR_INPUT x : REAL; END_VAR VAR_OUTPUT y, z, w : REAL; END_VAR
        FUZZIFY x TERM low := Ramp 1 0; END_FUZZIFY
        DEFUZZIFY y TERM high := 8; METHOD : COGSS; DEFAULT := nan; END_DEFUZZIFY
        DEFUZZIFY z TERM one := 1; METHOD : COGSS; END_DEFUZZIFY
        DEFUZZIFY w TERM sum := Function y + z; END_DEFUZZIFY
        RULEBLOCK RULE 1 : IF x IS NOT low THEN y IS high;
                  RULE 2 : IF x IS NOT low THEN y IS high;
                  RULE 3 : IF y IS high THEN z IS one;
                  RULE 4 : IF x IS any THEN w IS sum; END_RULEBLOCK END_FUNCTION_BLOCK""")
    got = respond(tmp_path, 'b = { type = "fuzzy"; file = "f.fcl"; x = 0; };', 1,
                  {"b.x": [0.25, 0, 0.75, np.nan, 0.25]}, ["b.w"])
    assert got["b.w"] == pytest.approx([4.5, np.nan, 13, np.nan, 4.5], nan_ok=True)
