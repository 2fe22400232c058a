# SPDX-License-Identifier: MIT
"""regelctl fuzzy: the report, the CSV and the picture."""

import itertools
import math
import random
from xml.etree import ElementTree

import numpy as np
import pytest
from support import columns, regelctl, regelctl_json, write
from svg_support import Panel, of_class, scale

FCL = """\
FUNCTION_BLOCK heater <&>
VAR_INPUT error, slope : REAL; END_VAR
VAR_OUTPUT power : REAL; END_VAR
FUZZIFY error RANGE := (0 .. 10);
  TERM small := Ramp 4 0;
  TERM large := Trapezoid 2 4 6 8;
  TERM huge := Ramp 8 10;
END_FUZZIFY
FUZZIFY slope
  TERM falling := Ramp 1 -1;
END_FUZZIFY
DEFUZZIFY power
  TERM off := 0; TERM half := 50; TERM full := 100;
  DEFAULT := -5;
END_DEFUZZIFY
RULEBLOCK AND : PROD;
  RULE 1 : IF error IS small THEN power IS off;
  RULE 2 : IF error IS large AND slope IS falling THEN power IS full;
END_RULEBLOCK
END_FUNCTION_BLOCK
"""


def power(error, slope):
    off = np.interp(error, [0, 4], [1, 0])
    full = np.interp(error, [2, 4, 6, 8], [0, 1, 1, 0]) * (1 - slope) / 2
    return 100 * full / (off + full) if off + full else -5


@pytest.fixture
def path(tmp_path):
    return write(tmp_path / "f.fcl", FCL)


def test_report(path):
    assert regelctl("fuzzy", path).stdout.splitlines() == [
        f"{path}: 2 inputs, 1 output, 2 rules",
        "No rule fires for power in 20 % of the inputs' ranges, where it is -5:",
        "  8 <= error <= 10",
        "  4 <= error < 8 and slope = 1",
        "slope has no term for values far above its range.",
        "Unused terms:",
        "  error IS huge (line 7)",
        "  power IS half (line 13)",
    ]
    assert "--strict refuses" in regelctl("fuzzy", path, "--strict", status=1).stderr
    mended = "RULE 3 : IF error IS huge OR error IS any THEN power IS half; END_RULEBLOCK"
    regelctl("fuzzy", write(path, FCL.replace("END_RULEBLOCK", mended)), "--strict")


def is_within(gap, values):
    def holds(bounds, x):
        return (bounds["low"] < x < bounds["high"] or (x == bounds["low"] and bounds["includes_low"])
                or (x == bounds["high"] and bounds["includes_high"]))
    return all(holds(bounds, values[name]) for name, bounds in gap.items())


@pytest.mark.parametrize("seed", range(15))
def test_the_gaps_are_exactly_where_no_rule_fires(tmp_path, seed):
    """Corners lie on whole numbers, so halves try every corner and every stretch between."""
    pick, names = random.Random(seed), ["a", "b", "c"]
    corners = {(name, t): sorted(pick.sample(range(-1, 8), 4)) for name in names for t in "pqr"}
    rules = [[(*key, pick.random() < 0.25) for key in pick.sample(list(corners), pick.randint(2, 3))]
             for _ in range(pick.randint(2, 6))]
    sections = [f"FUZZIFY {name} RANGE := (0 .. 6); " + "".join(
        f"TERM {t} := TRAPE {' '.join(map(str, corners[name, t]))};" for t in "pqr") + "END_FUZZIFY"
        for name in names]
    texts = [f"RULE {i} : IF " + " AND ".join(f"{x} IS {'NOT ' * no}{t}" for x, t, no in rule)
             + " THEN y IS one;" for i, rule in enumerate(rules)]
    output, = regelctl_json("fuzzy", write(tmp_path / "f.fcl", "\n".join([
        "FUNCTION_BLOCK VAR_INPUT a, b, c : REAL; END_VAR VAR_OUTPUT y : REAL; END_VAR", *sections,
        "DEFUZZIFY y TERM one := 1; END_DEFUZZIFY RULEBLOCK", *texts,
        "END_RULEBLOCK END_FUNCTION_BLOCK"])))["outputs"]

    def is_true(x, shape, negated):
        return not shape[1] <= x <= shape[2] if negated else shape[0] < x < shape[3]

    open_cubes = 0
    for point in itertools.product(np.arange(0, 6.5, 0.5).tolist(), repeat=3):
        values = dict(zip(names, point))
        fires = any(all(is_true(values[x], corners[x, t], no) for x, t, no in rule) for rule in rules)
        assert sum(is_within(gap, values) for gap in output["uncovered"]) == (not fires), values
        open_cubes += not fires and all(x % 1 for x in point)
    assert output["exact"] and output["complete"]
    assert output["uncovered_share"] == pytest.approx(open_cubes / 6 ** 3)


def test_a_curve_stops_covering_where_it_is_faint(path):
    text = FCL.replace("Ramp 4 0", "Gaussian 0 1").replace("error IS large AND", "error IS small AND")
    output, = regelctl_json("fuzzy", write(path, text))["outputs"]
    gap, = output["uncovered"]
    assert not output["exact"]
    assert gap["error"]["low"] == pytest.approx(math.sqrt(-2 * math.log(1e-6)), abs=0.05)


def test_csv(path):
    surface = columns(regelctl("fuzzy", path, "--csv", "--points", 11).stdout)
    assert list(surface) == ["error", "slope", "power", "power_coverage"]
    assert len(set(zip(surface["error"], surface["slope"]))) == 121
    assert surface["power"] == pytest.approx(list(map(power, surface["error"], surface["slope"])))

    curve = columns(regelctl("fuzzy", path, "--csv", "--at", "error=3").stdout)
    assert curve["power"] == pytest.approx([power(3, x) for x in np.linspace(-1, 1, 401)])

    terms = columns(regelctl("fuzzy", path, "--terms", "error", "--points", 6).stdout)
    assert list(terms["error_is_large"]) == [0, 0, 1, 1, 0, 0]


def read_charts(path):
    """For each heading, the panel and its lines in the axes' units."""
    charts = {}
    for group in of_class(ElementTree.parse(path).getroot(), "panel"):
        panel, ticks = Panel(group), {float(t.get("x")): float(t.text) for t in of_class(group, "x")}
        charts[of_class(group, "heading")[0].text] = panel, {
            name: (scale(ticks, np.vstack(lines)[:, 0]), scale(panel.ticks, np.vstack(lines)[:, 1]))
            for name, lines in panel.series.items()}
    return charts


def test_picture(path, tmp_path):
    svg = tmp_path / "f.svg"
    regelctl("fuzzy", path, "--plot", svg, "--axes", "error")
    charts = read_charts(svg)
    assert list(charts) == ["Input error", "Input slope", "Output power", "Curve of power"]
    x, grades = charts["Input error"][1]["large"]
    assert np.interp([1, 3, 5, 7.5], x, grades) == pytest.approx([0, 0.5, 1, 0.25], abs=0.01)
    panel, lines = charts["Curve of power"]
    tried = [1, 2.5, 3.5, 6, 9]
    assert np.interp(tried, *lines["power"]) == pytest.approx([power(x, 0) for x in tried], abs=1)
    assert len(panel.gaps) == 1

    regelctl("fuzzy", path, "--plot", svg)
    charts = read_charts(svg)
    assert len(charts["Surface of power"][0].gaps) == 81
    assert np.interp(3, *charts["Curves of power"][1]["slope = -1"]) == pytest.approx(power(3, -1), abs=1)


@pytest.mark.parametrize("options, status, cause", [
    ("--axes eror", 2, "did you mean 'error'?"),
    ("--axes power", 2, "no input 'power'"),
    ("--axes error,error", 2, "one or two different inputs"),
    ("--axes error --at error=1", 2, "that --at does not hold"),
    ("--at error=1,5", 2, "INPUT=NUMBER"),
    ("--points 1", 2, "from 2 to 1000"),
    ("--plot f.png", 1, "ends in .svg"),
    ("--csv --at error=1 --at slope=0", 1, "an input that is not held"),
    ("--terms power", 1, "are singletons"),
])
def test_mistakes(path, options, status, cause):
    assert cause in regelctl("fuzzy", path, *options.split(), status=status).stderr


def test_a_function_block_is_named_behind_the_file(path):
    assert "there is no FUNCTION_BLOCK 'cooler'" in regelctl("fuzzy", f"{path}#cooler", status=1).stderr
