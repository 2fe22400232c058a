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
    "a term that is called any": renamed("low", "any"),
    "hedges that undo each other": changed("x IS low", "x IS somewhat very low"),
    "any": changed("x IS low", "x IS low AND x IS any OR x IS NOT any"),
    "steps": changed(LOW, "Binary 1 -inf 0.75"),
    "an input's singletons": changed(LOW, "SINGLETONS (0, 1) (1, 0.75) (2, 1)"),
    "fuzzylite 5": re.sub(r"(FUZZIFY \w|RULEBLOCK r)\n", r"\1\n ENABLED : TRUE;\n", FCL),
    "titles that are spelt like settings": changed(" r\n", " enabled\n"),
    "a number used twice": changed("RULE 2", "RULE 1"),
    "Constant": changed(":= 5", ":= Constant 5", SINGLETONS),
    "Linear": changed(":= 5", ":= Linear 2 3", changed(":= 1;", ":= Linear 1;", SINGLETONS)),
    "formulas with no semicolon": changed(";", "", changed(":= 5", ":= FUNCTION x+4", SINGLETONS)),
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
    (LOW, "Gausian 0 1", 5, "did you mean 'Gaussian'?"),
    (LOW, "Gaussian 0", 5, "Gaussian takes mean, deviation"),
    (LOW, "gauss 0 1 1", 5, "GAUSS takes mean, deviation"),
    (LOW, "gauss 1 0", 5, "a width must be above 0"),
    (LOW, "gauss x 1", 5, "a variable as a point"),
    (LOW, "Bell 0 1 0", 5, "the slope must be above 0"),
    (LOW, "SIGM 0 1", 5, "a slope must not be 0"),
    (LOW, "Sigmoid inf 1", 5, "a finite number"),
    (LOW, "SShape 2 1", 5, "the corners must go from left to right"),
    (LOW, "Concave 1 1", 5, "must differ"),
    (LOW, "Binary 1 1", 5, "a step needs"),
    (LOW, "Function x", 5, "Function is supported only for outputs"),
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
    *(("(4, 0) (5, 1) (6, 0)", term, 10, cause) for term, cause in [
        ("Linear 1 0 0", "Linear takes 1 numbers"),
        ("Linear 1 0", "y mixes singletons and shapes"),
        ("singletons (1, 1) (2, 1)", "singletons is supported only for inputs"),
        ("Function 2 * z", "unknown variable 'z'"),
        ("Function y + 1", "y is not yet known"),
        ("Function sine(x)", "did you mean 'sin'?"),
        ("Function log(x)", "write ln or log10"),
        ("Function min(x)", "expected ','"),
        ("Function (x + 1", "expected ')', not ';'"),
        ("Function x +", "expected a number, not ';'"),
        ("Function 2x", "unknown variable '2x'"),
        ("Function " + "(" * 10000, "more than 32 levels in a formula"),
        ("Function " + "x + " * 10000, "more than 256 operations"),
    ]),
    ("(4, 0) (5, 1) (6, 0)", "5", 10, "mixes singletons and shapes"),
    ("TERM b", "TERM A := 1; TERM b", 10, "two terms called A"),
    ("COG", "MOM", 11, "METHOD : MOM is not supported"),
    ("COG", "COGS", 11, "COGS is supported only for singletons"),
    ("METHOD", "LOCK : VALID; METHOD", 11, "expected RANGE or PREVIOUS"),
    ("METHOD", "ENABLED : FALSE; METHOD", 11, "ENABLED : FALSE is not supported"),
    ("METHOD", "RANGE := (6 .. 0); METHOD", 11, "from low to high"),
    ("METHOD", "RANGE := (7 .. inf); METHOD", 3, "no width"),
    ("METHOD", "ACCU : BSUM; METHOD", 17, "a second kind of ACCU"),
    (":= 9", ":= 9; DEFAULT := 8", 12, "DEFAULT is given twice"),
    (":= 9", ":= 9,5", 12, "write decimals with a point"),
    ("ACT : PROD", "ACT : ESUM", 15, "ACT : ESUM is not supported"),
    ("ACT : PROD", "AND : MAX", 15, "AND : MAX is not supported"),
    ("r\n  ACT", "r ATC", 14, "'ATC' is not supported"),
    ("ACCU : MAX", "OR : SUM", 16, "OR : SUM is not supported"),
    ("ACCU : MAX;", "ACCU : SUM;" + many("RULE r{} : IF x IS low THEN y IS a;", 499), 3,
     "more than 500 conclusions"),
    ("x IS low", "x IS " + "very " * 9 + "low", 17, "more than 8 hedges"),
    ("y IS a", "y IS " + "very " * 9 + "a", 17, "more than 8 hedges"),
    ("x IS low", "x IS lwo", 17, "did you mean 'low'?"),
    ("x IS low", "z IS low", 17, "unknown variable 'z'"),
    ("x IS low", "y IS a", 17, "y IS a is a condition in line 17 already"),
    ("x IS low", "x", 17, "a variable alone"),
    ("x IS low", "(x IS low", 17, "expected ')'"),
    ("x IS low", "x IS low XOR x IS high", 17, "expected THEN, not 'XOR'"),
    ("y IS a", "y IS NOT a", 17, "the hedge 'NOT'"),
    ("y IS a", "x IS low", 17, "x is an input"),
    ("y IS a", "y IS a OR y IS b", 17, "expected ':'"),
    ("y IS a", "y IS a WITH 2", 17, "from 0 to 1"),
    ("y IS a", "y IS a WITH 0,5", 17, "write decimals with a point"),
    ("y IS a", "y IS a WITH 0.5, y IS b", 17, "WITH between conclusions"),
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
    text = changed(LOW, "Bowl 1 2 3", changed("COG", "LMM", changed(
        "x IS high", "x IS hi AND x IS low")))
    assert [int(line) for line, _ in complaints(tmp_path, text)] == [5, 11, 18]


def test_a_term_outside_the_range_draws_a_warning(tmp_path):
    text = changed("METHOD", "RANGE := (0 .. 4); METHOD")
    (line, message), = complaints(tmp_path, text, status=0)
    assert line == "10" and message.startswith("warning: TERM b has no area")


@pytest.mark.parametrize("old, new, line, cause", [
    ("RULE 2", "RULE 1", 18, "RULE 1 is in line 17 already, so this one's signal is rule_1_2"),
    (LOW, "COSINE 4 0", 5, "COSINE is read as in jFuzzyLogic"),
    ("y IS a", "y IS very a, y IS b", 17, "a hedge after THEN also acts on the later"),
])
def test_what_may_be_a_mistake_draws_a_warning(tmp_path, old, new, line, cause):
    (at, message), = complaints(tmp_path, changed(old, new), status=0)
    assert int(at) == line and message.startswith(f"warning: {cause}")


def logistic(x):
    return 1 / (1 + math.exp(-x))


@pytest.mark.parametrize("term, grade", [
    ("GAUSS 5 2", lambda x: math.exp(-(x - 5) ** 2 / 8)),
    ("gauss2 2 1 4 3", lambda x: math.exp(-min(x - 2, 0) ** 2 / 2 - max(x - 4, 0) ** 2 / 18)),
    ("GBELL 2 4 5", lambda x: 1 / (1 + abs((x - 5) / 2) ** 8)),
    ("SIGM -4 3", lambda x: logistic(-4 * (x - 3))),
    ("DSIGM 1 4 5 6", lambda x: max(logistic(x - 4) - logistic(5 * (x - 6)), 0)),
    ("COSINE 2 5", lambda x: math.cos(math.pi * (x - 5) / 4) ** 2 * (3 < x < 7)),
    ("3", lambda x: float(x == 3)),
])
def test_the_terms_of_jfuzzylogic_in_a_file_with_no_output(tmp_path, term, grade):
    text = f"""FUNCTION_BLOCK VAR_INPUT x : REAL; END_VAR
               FUZZIFY x TERM t := {term}; END_FUZZIFY END_FUNCTION_BLOCK"""
    values = [-9, 0, 1.5, 2.999, 3, 4.25, 5, 6.5, 7, 20]
    assert evaluate(tmp_path, text, values, signal="b.x_is_t") == pytest.approx(
        [grade(x) for x in values], rel=1e-12, abs=1e-300)


@pytest.mark.parametrize("setting, conjunction, disjunction", [
    ("AND : DMIN", 0, 1), ("OR : DMAX", 0, 1), ("AND : NIPMIN", 0.75, 1), ("OR : NIPMAX", 0.75, 1),
    ("AND : HAMACHER", 3 / 5, 24 / 25), ("OR : EINSTEIN", 3 / 5, 24 / 25),
    ("AND : HPROD", 3 / 5, 6 / 7), ("OR : ESUM", 9 / 17, 24 / 25), ("OR : PROBOR", 9 / 16, 15 / 16)])
def test_one_operator_implies_the_other(tmp_path, setting, conjunction, disjunction):
    for word, expected in ("AND", conjunction), ("OR", disjunction):
        text = changed("x IS low", f"x IS low {word} x IS low", changed("ACT : PROD", setting))
        assert evaluate(tmp_path, text, signal="b.rule_1") == pytest.approx([expected])


@pytest.mark.parametrize("formula, value", [
    ("1+2*x-x/4", 4.5), ("-x^2", -4), ("2^-x", 0.25), ("x^3^2", 512), ("7 % x", 1), ("8/x/x", 2),
    ("(x * 3.0) + 5 * SIN(x)", 6 + 5 * math.sin(2)), ("max(~x, 1e-1) // (", 0.1),
    ("ln(x) * log10(1000)", 3 * math.log(2)), ("1 / (x - 2)", math.nan),
    ("max(sqrt(-x), 1)", math.nan)])
def test_formula(tmp_path, formula, value):
    """One that has no value makes the output bad, and does not give the default."""
    text = changed(":= 5", f":= Function {formula}\n", SINGLETONS)
    assert evaluate(tmp_path, text, [2]) == pytest.approx([(1 + value) / 2], nan_ok=True)
    assert evaluate(tmp_path, changed("x IS high", "x IS NOT any", text), [2]) == [1]


def test_lock(tmp_path):
    text = changed(":= 5", ":= Linear 10", changed(HIGH, "(3, 0) (4, 1) (5, 0)", SINGLETONS))
    text = changed("METHOD", "RANGE := (2 .. 8); LOCK : PREVIOUS | RANGE; METHOD", text)
    assert evaluate(tmp_path, text, [9, 0, 9, 4]) == [8, 2, 2, 8]


@pytest.mark.parametrize("method, text, expected", [
    ("LM", FCL, [1, 1, 5]), ("RM", FCL, [1, 5, 5]), ("MM", FCL, [1, 1, 5]),
    ("MM", changed("PROD", "MIN"), [1, 1, 5]), ("LM", changed("PROD", "MIN"), [0.75, 0.5, 4.75]),
    ("COA", FCL, [2 - math.sqrt(2 / 3), 3, 4 + math.sqrt(2 / 3)]),
    ("LM", SINGLETONS, [1, 1, 5]), ("RM", SINGLETONS, [1, 5, 5]),
])
def test_methods_with_and_without_a_tie(tmp_path, method, text, expected):
    assert evaluate(tmp_path, changed("COG", method, text), [1, 2, 3]) == pytest.approx(expected)


def test_the_null_rule_is_one_more_conclusion(tmp_path):
    """It adds a triangle of height 1/4 to that of b."""
    write(tmp_path / "f.fcl", changed("ACCU : MAX", "ACCU : SUM"))
    block = 'b = { type = "fuzzy"; file = "f.fcl"; x = 0; null_rule = "b"; };'
    assert respond(tmp_path, block, 1, {"b.x": [1]}, ["b"])["b"] == pytest.approx([13 / 5])


def test_a_choice_among_function_blocks(tmp_path):
    broken = changed("_BLOCK f", "_BLOCK draft", changed("COG", "to do"))
    write(tmp_path / "f.fcl", broken + FCL + changed("_BLOCK f", "_BLOCK g", changed("COG", "RM")))

    def block(name):
        return f'b = {{ type = "fuzzy"; file = "f.fcl#{name}"; x = 0; }};'

    def refusal(text):
        return regelctl("check", write(tmp_path / "c.conf", one_loop(text)), status=1).stderr

    assert respond(tmp_path, block("F"), 1, {"b.x": [1]}, ["b"])["b"] == pytest.approx([Y_AT_1])
    assert respond(tmp_path, block("g"), 1, {"b.x": [1]}, ["b"])["b"] == pytest.approx([1])
    assert "f.fcl:11: METHOD : to" in refusal(block("draft"))
    assert "there is no FUNCTION_BLOCK 'h'; the file has 'draft', 'f', 'g'" in refusal(block("h"))
    assert "name one of 'draft', 'f', 'g'" in refusal('b = { type = "fuzzy"; file = "f.fcl"; };')
    write(tmp_path / "f.fcl", FCL + FCL)
    assert "f.fcl:21: a second FUNCTION_BLOCK is called 'f'" in refusal(block("f"))


def test_a_setting_may_have_a_bare_equals_sign(tmp_path):
    text = changed("DEFAULT := 9;", "DEFAULT = 7", changed(HIGH, "(8, 0) (9, 1)"))
    assert evaluate(tmp_path, text, [6]) == pytest.approx([7])


@pytest.mark.parametrize("name", ["function_block", "copies"])
def test_names_that_older_files_may_have(tmp_path, name):
    write(tmp_path / "pump#2.fcl", re.sub(r"\bx\b", name, FCL))
    block = f'b = {{ type = "fuzzy"; file = "pump#2.fcl"; {name} = 0; }};'
    assert respond(tmp_path, block, 1, {f"b.{name}": [1]}, ["b"])["b"] == pytest.approx([Y_AT_1])


def test_the_maximum_of_a_lopsided_curve(tmp_path):
    """The slope of its logarithm is (1 - s(x - 1)) - 3 s(3 (x - 5)), which bisection finds to be 0."""
    low, high = 1, 5
    while high - low > 1e-9:
        x = (low + high) / 2
        low, high = (x, high) if logistic(1 - x) > 3 * logistic(3 * (x - 5)) else (low, x)
    text = changed("(0, 0) (1, 1) (2, 0)", "SigmoidProduct 1 1 -3 5", changed("COG", "MM"))
    assert evaluate(tmp_path, text, [0]) == pytest.approx([low], abs=1e-4)
