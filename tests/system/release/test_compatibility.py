# SPDX-License-Identifier: MIT
"""What a release has named stays: pins, saved state, flags, socket methods, keys and JSON fields."""

import pytest
from public_names import KINDS, SAMPLES, kind_of


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("release", ["0.1.0"])
@pytest.mark.repetitive
def test_no_released_name_is_gone(release, kind, tmp_path):
    present = {owner: set(names) for owner, names in KINDS[kind](release, tmp_path)}
    lines = (SAMPLES / f"names-{release}.txt").read_text().splitlines()
    assert any(line.startswith("block pid: ") for line in lines)
    lines = [line for line in lines if kind_of(line) == kind]
    assert lines
    for owner, _, names in (line.partition(":") for line in lines):
        assert set(names.split()) <= present[owner], owner
