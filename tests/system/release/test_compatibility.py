# SPDX-License-Identifier: MIT
"""What a release has named stays: pins, saved state, flags, socket methods, keys and JSON fields."""

import pytest
from public_names import KINDS, SAMPLES, kind_of


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.repetitive
def test_no_released_name_is_gone(kind, tmp_path):
    present = {owner: set(names) for owner, names in KINDS[kind](tmp_path)}
    samples = list(SAMPLES.glob("names-*.txt"))
    assert samples
    for sample in samples:
        lines = [line for line in sample.read_text().splitlines() if kind_of(line) == kind]
        assert lines
        for owner, _, names in (line.partition(":") for line in lines):
            assert set(names.split()) <= present[owner], f"{owner}, of {sample.name}"
