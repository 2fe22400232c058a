# SPDX-License-Identifier: MIT
"""Each recipe of docs/migration.md has a case that follows it. tests/cases/README.md says how one is marked."""

import re
from collections import defaultdict

import pytest
from support import SOURCE, regelctl_json


def marked_cases():
    """The texts of the cases and tests that claim each (manual, name)."""
    found = defaultdict(list)
    for pattern, start in (("*.case", "case "), ("test_*.py", "def test_")):
        for path in (SOURCE / "tests").rglob(pattern):
            for text in re.split(f"^(?={start})", path.read_text(), flags=re.M)[1:]:
                for manual, names in re.findall(r"^ *# recipe (\w+): (.*)$", text, re.M):
                    for name in names.split(", "):
                        found[manual, name].append(text)
    return found


def recipes():
    """(manual, name), and the texts that a case which follows the recipe must hold."""
    library = regelctl_json("blocks")
    for kind in ("types", "functions", "facilities"):
        for entry in library[kind]:
            for origin in entry["replaces"] if entry["name"] else []:
                needs = []
                if kind == "types":
                    quoted = re.findall(r'\w+ = "[^"]*"', origin["how"])
                    needs = [f'"{entry["name"]}"'] + [text for text in quoted if "..." not in text]
                elif kind == "functions":
                    needs = [origin["how"].split(", ...")[0]]
                yield (origin["manual"].split()[0], origin["name"]), needs


@pytest.fixture(scope="module")
def cases():
    return marked_cases()


def test_each_recipe_is_followed_to_the_letter_by_a_case(cases):
    """A Python test puts its configuration together, so its text cannot be searched."""
    lacking = [(key, need) for key, needs in recipes() for need in ["", *needs]
               if not any(need in text or text.startswith("def ") for text in cases[key])]
    assert lacking == []


def test_no_case_claims_a_recipe_that_is_not_there(cases):
    assert {key for key, texts in cases.items() if texts} - {key for key, _ in recipes()} == set()
