"""Runs the tests that are written in C or as data."""

import pytest
from support import BUILD, SOURCE, execute, regelctl_json

CASES = SOURCE / "tests" / "cases"


def run(*command):
    return execute(*command, errors="replace", timeout=300)


def unit_tests():
    for source in sorted((SOURCE / "tests" / "unit").glob("test_*.c")):
        threaded = "thread" in source.read_text()
        yield pytest.param(source.stem, marks=[pytest.mark.threaded] if threaded else [])


@pytest.mark.parametrize("name", unit_tests())
def test_unit(name):
    run(BUILD / "tests" / "unit" / name)


@pytest.mark.parametrize("name", sorted(str(p.relative_to(CASES)) for p in CASES.rglob("*.case")))
def test_cases(name):
    run(BUILD / "run-cases", CASES / name)


@pytest.mark.parametrize("name", [entry["name"] for entry in regelctl_json("blocks")["types"]])
def test_properties(name):
    run(BUILD / "run-properties", CASES, "1", name)
