# SPDX-License-Identifier: MIT
"""That the benchmark compares like with like, and judges rightly. Nothing is timed here."""

import math

import pytest
from harness import Result
from loops import difference_from_fused, standard_loops


def test_the_fused_loop_computes_what_the_engine_does(tmp_path):
    assert difference_from_fused(standard_loops(tmp_path, 16)) < 1e-9


def test_another_gain_would_be_noticed(tmp_path):
    loops = standard_loops(tmp_path, 1)
    for file in loops.iterdir():
        file.write_text(file.read_text().replace("td = 0.02", "td = 0.0201"))
    assert difference_from_fused(loops) > 1e-9


@pytest.mark.parametrize("value, at_most, at_least", [
    (2, True, False), (3, True, True), (4, False, True), (math.nan, False, False)])
def test_verdicts(value, at_most, at_least):
    assert Result("", "", value, "", at_most=3).is_met() == at_most
    assert Result("", "", value, "", at_least=3).is_met() == at_least
