# SPDX-License-Identifier: MIT
"""Runs the simulator of docs/simulator.md on a fixed set of seeds."""

import re

import pytest
from support import BUILD, SANITIZERS, SOURCE, execute, regelctl_json


def simulate(tmp_path, *arguments):
    options = [word for word in map(str, arguments) if word.startswith("--")]
    seeds = [word for word in map(str, arguments) if word not in options]
    return execute("env", f"TMPDIR={tmp_path}", BUILD / "simulator", *options,
                   SOURCE / "tests" / "cases", *seeds, timeout=1200).stdout


def test_seeds_in_a_row_use_every_type(tmp_path):
    if SANITIZERS:
        pytest.skip("too slow under the sanitizers, which get the seeds below")
    simulate(tmp_path, "--all-types", 0, len(regelctl_json("blocks")["types"]))


@pytest.mark.parametrize("share", range(4))
def test_the_rules_of_outputs_hold(tmp_path, share):
    summary = simulate(tmp_path, 1000 * (share + 1), 5 if SANITIZERS else 50)
    assert all(int(count) > 0 for count in re.findall(r"(\d+) (?:restarts|kills|reloads|writes)", summary))
    assert int(re.search(r"the twin judged (\d+)", summary)[1]) > 0


def test_a_life_replays_exactly(tmp_path):
    first, second, other = (re.sub(r"regel-simulator-\w+", "", simulate(tmp_path, "--trace", seed))
                            for seed in (7, 7, 8))
    assert "<-" in first and first == second != other
