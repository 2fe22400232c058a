# SPDX-License-Identifier: MIT
"""Runs the tests that are written in C or as data."""

import re

import pytest
from support import BUILD, RACK, SANITIZERS, SOURCE, execute, one_loop, regelctl_json, write

CASES = SOURCE / "tests" / "cases"


def run(*command):
    return execute(*command, errors="replace", timeout=300)


def unit_tests():
    for source in sorted((SOURCE / "tests" / "unit").glob("test_*.c")):
        threaded = "thread" in source.read_text()
        yield pytest.param(source.stem, marks=[pytest.mark.threaded] if threaded else [])


@pytest.mark.parametrize("name", unit_tests())
def test_unit(name):
    result = run(BUILD / "tests" / "unit" / name)
    if skipped := set(re.findall(r"^\[ +SKIPPED +\] (\w+)$", result.stdout + result.stderr, re.M)):
        pytest.skip(f"{name} passed, but left out {', '.join(sorted(skipped))}")


@pytest.mark.parametrize("first_seed", [1, 31])
def test_random_faults_of_devices(first_seed):
    run(BUILD / "field-faults", str(first_seed), "4" if SANITIZERS else "30")


@pytest.mark.parametrize("name", sorted(str(p.relative_to(CASES)) for p in CASES.rglob("*.case")))
def test_cases(name):
    run(BUILD / "run-cases", CASES / name)


@pytest.mark.parametrize("header, row, complaint", [
    ("-> y@devise", "-> 1", "has @device and @stop"),
    ("-> b@device", "-> 1", "has @device and @stop"),
    ("y.in@stop -> b", "1 -> 1", "has @device and @stop"),
    ("-> b b", "-> 1 refused", "must be the only output"),
    ("-> b b b", "-> 1 refused", "must be the only output"),
    ("->" + " b" * 39, "->" + " 1" * 38 + " 2", "expected b = 2"),
], ids=["unknown view", "no output", "view of an input", "refused", "refused early", "wide"])
def test_a_case_that_would_check_less_than_it_says_fails(tmp_path, header, row, complaint):
    blocks = """b = { type = "value"; in = 1; };
                y = { type = "analog_out"; in = 1; device = "rack"; holding_register = 0; };"""
    case = f"case wrong\nwhole\n{RACK}{one_loop(blocks)}time {header}\n0 {row}\n"
    assert complaint in execute(BUILD / "run-cases", write(tmp_path / "a.case", case), status=1).stdout


@pytest.mark.parametrize("name", [entry["name"] for entry in regelctl_json("blocks")["types"]])
def test_properties(name):
    run(BUILD / "run-properties", CASES, "1", name)
