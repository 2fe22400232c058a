# SPDX-License-Identifier: MIT
"""Reading FCL: each spelling gives the right number, and all else is refused with its line."""

import math
import re

import pytest
from support import one_loop, regelctl, respond, write

FCL = """\
FUNCTION_BLOCK f
VAR_INPUT x : REAL; END_VAR
VAR_OUTPUT y : REAL; END_VAR
FUZZIFY x
  TERM low := (0, 1) (4, 0);
  TERM high := (0, 0) (4, 1);
END_FUZZIFY
DEFUZZIFY y
  TERM a := (0, 0) (1, 1) (2, 0);
  TERM b := (4, 0) (5, 1) (6, 0);
  METHOD : COG;
  DEFAULT := 9;
END_DEFUZZIFY
RULEBLOCK r
  ACT : PROD;
  ACCU : MAX;
  RULE 1 : IF x IS low THEN y IS a;
  RULE 2 : IF x IS high THEN y IS b;
END_RULEBLOCK
END_FUNCTION_BLOCK
"""
# Two equal triangles about 1 and 5, scaled by 3/4 and 1/4.
Y_AT_1 = 2
LOW, HIGH = "(0, 1) (4, 0)", "(0, 0) (4, 1)"
SINGLETONS = FCL.replace("(0, 0) (1, 1) (2, 0)", "1").replace("(4, 0) (5, 1) (6, 0)", "5")


def changed(old, new, text=FCL):
    assert old in text
    return text.replace(old, new)


def renamed(old, new):
    return re.sub(rf"\b{old}\b", new, FCL)


def evaluate(directory, text, values=(1,), pin="x", signal="b"):
    (directory / "f.fcl").write_bytes(text if isinstance(text, bytes) else text.encode())
    block = f'b = {{ type = "fuzzy"; file = "f.fcl"; {pin} = 0; }};'
    return list(respond(directory, block, 1, {f"b.{pin}": values}, [signal])[signal])


def complaints(directory, text, status=1):
    write(directory / "f.fcl", text)
    block = 'b = { type = "fuzzy"; file = "f.fcl"; x = 0; };'
    result = regelctl("check", write(directory / "c.conf", one_loop(block)), status=status)
    return re.findall(r"f\.fcl:(\d+): (.*)", result.stdout + result.stderr)


SPELLINGS = {
    "plain": FCL,
    "lower case": FCL.lower(),
    "names in another case": changed("IF x IS low", "IF X IS Low"),
    "no semicolons": changed(";", ""),
    "one line": changed("\n", " "),
    "no blanks": re.sub(r" *(:=|[:,()]) *", r"\1", FCL),
    "no-break spaces": changed(" ", "\u00a0"),
    "comments": changed("METHOD", "(* a\n b *) /* (* */ // (*\n # ;\n (**) METHOD"),
    "UTF-16 with CRLF": changed("\n", " // °C\r\n").encode("utf-16"),
    "Windows-1252": changed("\n", " (* Größe *)\n").encode("cp1252"),
    "no titles": changed(" r\n", "\n", changed(" f\n", "\n")),
    "long titles": changed(" r\n", " my own-rules 2\n", changed(" f\n", " Kühlung v1.2\n")),
    "ACCU with the output": changed("METHOD", "ACCU : MAX; METHOD", changed("ACCU : MAX;", "")),
    "settings after the rules": changed(
        "y IS b;", "y IS b\n AND : MIN\n ACT : PROD", changed("ACT : PROD;", "")),
    "ramps": changed(LOW, "Ramp 4.000 0.000", changed(HIGH, "Ramp 0 4")),
    "open shapes": changed(LOW, "Trapezoid -inf -inf 0 4", changed(HIGH, "Triangle 0 4 inf")),
    "jFuzzyLogic's shapes": changed(LOW, "trian -4 0 4", changed(HIGH, "TRAPE 0 4 5 6")),
    "heights": changed(LOW, "Rectangle 1 1 0.75"),
    "numbers": changed(LOW, "(-0.0, +1.) (.4E+1, 0e0)"),
    "tight range": changed("METHOD", "RANGE := (0..6); METHOD"),
    "open range": changed("METHOD", "RANGE := (-inf .. inf); METHOD"),
    "an input's range does not clamp it": changed("x : REAL;", "x : REAL; RANGE := (2 .. 3);"),
    "NOT before": changed("x IS low", "NOT x IS high"),
    "NOT twice": changed("x IS low", "NOT (x IS NOT low)"),
    "AND before OR": changed("x IS low", "x IS low OR x IS high AND x IS high"),
    "named rules": changed("RULE 1", "RULE first"),
    "singletons": changed("COG", "COGS", SINGLETONS),
    "singletons ignore RANGE": changed("METHOD", "RANGE := (3 .. 4); METHOD", SINGLETONS),
    "a term that is called like a hedge": renamed("low", "very"),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_spelling(tmp_path, text):
    assert evaluate(tmp_path, text) == pytest.approx([Y_AT_1])


def test_range_cuts_the_terms(tmp_path):
    """Half of each triangle is left, with centroids at 4/3 and 14/3."""
    text = changed("METHOD", "RANGE := (1 .. 5); METHOD")
    assert evaluate(tmp_path, text) == pytest.approx([3 / 4 * 4 / 3 + 1 / 4 * 14 / 3])


@pytest.mark.parametrize("setting, grade", [
    ("ACCU : MAX;", 0.75), ("ACCU : BSUM;", 1), ("ACCU : SUM;", 1.5), ("", 1.5)])
def test_singletons_accumulate(tmp_path, setting, grade):
    text = changed("ACCU : MAX;", f"{setting} RULE 0 : IF x IS low THEN y IS a;", SINGLETONS)
    assert evaluate(tmp_path, text) == pytest.approx([(grade + 5 / 4) / (grade + 1 / 4)])


@pytest.mark.parametrize("default, expected", [
    ("DEFAULT := 9;", [9, 1, 9]),
    ("DEFAULT := NC;", [0, 1, 1]),
    ("", [0, 1, 1]),
    ("DEFAULT := 9 | NC;", [9, 1, 1]),
    ("DEFAULT := nan;", [math.nan, 1, math.nan]),
    ("DEFAULT := nan | NC;", [math.nan, 1, 1]),
])
def test_no_rule_fires(tmp_path, default, expected):
    text = changed("DEFAULT := 9;", default, changed(HIGH, "(8, 0) (9, 1)"))
    assert evaluate(tmp_path, text, [5, 1, 5]) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("name", [
    "error", "change", "in", "min", "period", "track", "range", "term", "rule", "default", "b"])
def test_variable_names_that_work(tmp_path, name):
    assert evaluate(tmp_path, renamed("x", name), pin=name) == pytest.approx([Y_AT_1])
    assert evaluate(tmp_path, renamed("y", name), signal=f"b.{name}") == pytest.approx([Y_AT_1])


@pytest.mark.parametrize("name", ["out", "type", "file", "unit"])
def test_names_that_work_for_outputs(tmp_path, name):
    assert evaluate(tmp_path, renamed("y", name), signal=f"b.{name}") == pytest.approx([Y_AT_1])


@pytest.mark.parametrize("old, name", [
    *(("x", name) for name in "type File description unit fast out true y_change rule_1".split()),
    *((old, name) for old in "xy" for name in
      "enable reset HOLD phase manual manual_value null_rule not _a größe a-b".split()),
    ("y", "x_is_low"),
])
def test_variable_names_that_are_refused(tmp_path, old, name):
    (line, message), = complaints(tmp_path, renamed(old, name))
    assert int(line) == {"x": 2, "y": 3}[old]
    assert re.match(f"'{name}' (would name both|cannot be a variable's name)", message, re.I)


def many(pattern, count):
    return " ".join(pattern.format(i) for i in range(count))


REFUSALS = [
    (LOW, "Gaussian 0 1", 5, "Gaussian is not supported"),
    (LOW, "gauss 0 1", 5, "gauss is not supported"),
    (LOW, "singletons (1, 1) (2, 1)", 5, "singletons is not supported"),
    (LOW, "3", 5, "a singleton is not supported for an input"),
    (LOW, "(0, 1) (x, 0)", 5, "a variable as a point"),
    (LOW, "(0, 1)", 5, "two points or more"),
    (LOW, "(4, 1) (0, 0)", 5, "from left to right"),
    (LOW, "(0, 100) (4, 0)", 5, "from 0 to 1"),
    (LOW, "(0,5, 1) (4, 0)", 5, "expected ')'"),
    (LOW, "(0, 1) (1e999, 0)", 5, "1e999 is too large"),
    (LOW, "(0, 1) (inf, 0)", 5, "a finite number"),
    (LOW, "(0, 1) (1_000, 0)", 5, "not '1_000'"),
    (LOW, "(0, 1) (16#F, 0)", 5, "not '16#F'"),
    (LOW, "(0, 1) (0x10, 0)", 5, "not '0x10'"),
    (LOW, "(\u22121, 1) (4, 0)", 5, "plain ASCII"),
    (LOW, "Triangle -9 0-1 4", 5, "not '0-1'"),
    (LOW, "Triangle 0 1", 5, "expected a number"),
    (LOW, "Triangle 0 1 2 3", 5, "Triangle takes 3 numbers"),
    (LOW, "trian -1 0 0.5 1", 5, "TRIAN takes 3 numbers"),
    (LOW, "Triangle 0 nan 2", 5, "from left to right"),
    (LOW, "Rectangle -inf inf", 5, "finite corners"),
    (LOW, "Ramp 1 1", 5, "two different finite ends"),
    ("(4, 0) (5, 1) (6, 0)", "Linear 1 0", 10, "Linear is not supported"),
    ("(4, 0) (5, 1) (6, 0)", "5", 10, "mixes singletons and shapes"),
    ("TERM b", "TERM A := 1; TERM b", 10, "two terms called A"),
    ("COG", "MM", 11, "METHOD : MM is not supported"),
    ("COG", "COA", 11, "METHOD : COA is not supported"),
    ("COG", "COGS", 11, "COGS is supported only for singletons"),
    ("METHOD", "LOCK : RANGE; METHOD", 11, "'LOCK' is not supported"),
    ("METHOD", "RANGE := (6 .. 0); METHOD", 11, "from low to high"),
    ("METHOD", "RANGE := (7 .. inf); METHOD", 3, "no width"),
    ("METHOD", "ACCU : BSUM; METHOD", 17, "a second kind of ACCU"),
    (":= 9", ":= 9; DEFAULT := 8", 12, "DEFAULT is given twice"),
    (":= 9", ":= 9,5", 12, "write decimals with a point"),
    ("ACT : PROD", "ACT : EPROD", 15, "ACT : EPROD is not supported"),
    ("ACT : PROD", "AND : MAX", 15, "AND : MAX is not supported"),
    ("r\n  ACT", "r ATC", 14, "'ATC' is not supported"),
    ("ACCU : MAX", "ACCU : NSUM", 16, "ACCU : NSUM is not supported"),
    ("ACCU : MAX", "ACCU : BSUM", 3, "ACCU : BSUM is supported only for singletons"),
    ("x IS low", "x IS very low", 17, "the hedge 'very'"),
    ("x IS low", "x IS lwo", 17, "did you mean 'low'?"),
    ("x IS low", "z IS low", 17, "unknown variable 'z'"),
    ("x IS low", "y IS a", 17, "an output, y, as a condition"),
    ("x IS low", "x", 17, "a variable alone"),
    ("x IS low", "(x IS low", 17, "expected ')'"),
    ("x IS low", "x IS low XOR x IS high", 17, "expected THEN, not 'XOR'"),
    ("y IS a", "y IS NOT a", 17, "the hedge 'NOT'"),
    ("y IS a", "x IS low", 17, "x is an input"),
    ("y IS a", "y IS a OR y IS b", 17, "expected ':'"),
    ("y IS a", "y IS a WITH 2", 17, "from 0 to 1"),
    ("y IS a", "y IS a WITH 0,5", 17, "write decimals with a point"),
    ("y IS a", "y IS a WITH 0.5, y IS b", 17, "WITH between conclusions"),
    ("RULE 2", "RULE 1", 18, "RULE 1 is in line 17 already"),
    ("RULE 2", "END_RULEBLOCK RULEBLOCK RULE 2", 18, "a second kind of ACT"),
    ("y IS a;\n  RULE 2", "y IS a; (* lost\n  RULE 2 (* end *)", 17, "still open"),
    ("END_RULEBLOCK", "(* END_RULEBLOCK", 19, "never closed"),
    ("END_FUZZIFY", "", 8, "before END_FUZZIFY"),
    ("END_FUNCTION_BLOCK", "", 19, "the file ends"),
    ("END_FUNCTION_BLOCK", "END_FUNCTION_BLOCK FUNCTION_BLOCK g", 20, "a second FUNCTION_BLOCK"),
    ("FUZZIFY x", "VAR z : REAL; END_VAR FUZZIFY x", 4, "'VAR' is not supported"),
    ("DEFUZZIFY y", "DEFUZZIFY x", 8, "x is an input"),
    ("x : REAL", "x : BOOL", 2, "the type BOOL is not supported"),
    ("y : REAL", "y, z : REAL", 3, "z has no terms"),
    ("y : REAL", "X : REAL", 3, "X is declared twice"),
    (FCL, "", 1, "the file ends where FUNCTION_BLOCK should come"),
    (FCL[FCL.index("  RULE 1"):FCL.index("END_RULEBLOCK")], "", 18, "there is no RULE"),
    ("x : REAL;", many("v{} : REAL;", 257), 2, "more than 256 variables"),
    (LOW, LOW + many("; TERM t{} := Ramp 0 1", 64), 5, "more than 64 terms"),
    (LOW, many("({}, 1)", 10001), 5, "more than 10000 points"),
    ("ACCU : MAX;", many("RULE r{} : IF x IS low THEN y IS a;", 9999), 18, "more than 10000 rules"),
    ("x IS low", "(" * 100000, 17, "more than 32 levels"),
    ("METHOD", " " * (4 << 20) + "METHOD", 1, "more than 4 MiB"),
]


@pytest.mark.parametrize("old, new, line, cause", REFUSALS, ids=[row[3] for row in REFUSALS])
def test_refusal(tmp_path, old, new, line, cause):
    found = complaints(tmp_path, changed(old, new))
    assert any(int(at) == line and cause in message for at, message in found), found


def test_each_faulty_statement_is_reported_once(tmp_path):
    text = changed(LOW, "Bell 1 2 3", changed("COG", "LM", changed(
        "x IS high", "x IS hi AND x IS low")))
    assert [int(line) for line, _ in complaints(tmp_path, text)] == [5, 11, 18]


def test_a_term_outside_the_range_draws_a_warning(tmp_path):
    text = changed("METHOD", "RANGE := (0 .. 4); METHOD")
    (line, message), = complaints(tmp_path, text, status=0)
    assert line == "10" and message.startswith("warning: TERM b has no area")
