# SPDX-License-Identifier: MIT
"""What a release has named stays."""

import pytest
from public_names import public_names
from support import SOURCE


@pytest.mark.parametrize("release", ["0.1.0"])
def test_no_released_name_is_gone(release):
    present = {owner: set(names) for owner, names in public_names()}
    lines = (SOURCE / "tests" / "system" / "support" / "samples" / f"names-{release}.txt").read_text().splitlines()
    assert any(line.startswith("block pid: ") for line in lines)
    for owner, _, names in (line.partition(":") for line in lines):
        assert set(names.split()) <= present[owner], owner
