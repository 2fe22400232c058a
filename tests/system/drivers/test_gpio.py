# SPDX-License-Identifier: MIT
"""The GPIO driver's keys. Its lines need a kernel, so they are tested in tests/guest/."""

import math

import pytest
from support import one_loop, regelctl, wait_for, write


def configuration(chip, *points):
    blocks = "\n".join(f'p{i} = {{ type = "digital_{kind}"; device = "pins"; {keys} }};'
                       for i, (kind, keys) in enumerate(points))
    return f'devices = {{ pins = {{ driver = "gpio"; {chip} }}; }};\n' + one_loop(blocks, "10ms")


CHIP = 'chip = "gpiochip0";'


@pytest.mark.parametrize("chip, points, complaint", [
    ("", [("in", "line = 0;")], "'chip'"),
    ('chip = "";', [("in", "line = 0;")], "'chip' must have from 1 to"),
    (CHIP, [("in", "")], "'line'"),
    *((CHIP, [("in", f"line = {line};")], "a name, or a whole number")
      for line in ["-1", "0.5", "1e10", "true", "[1]"]),
    (CHIP, [("in", f'line = "{32 * "x"}";')], "from 1 to 31 characters"),
    (CHIP, [("in", "line = 0; activelow = true;")], "did you mean 'active_low'?"),
    (CHIP, [("in", 'line = 0; bias = "pullup";')], "did you mean 'pull_up'?"),
    (CHIP, [("out", 'in = 0; line = 0; bias = "pull_up";')], "'bias' is for inputs"),
    (CHIP, [("out", "in = 0; line = 3;"), ("out", "in = 0; line = 3; active_low = true;")],
     "two outputs on one address"),
    (CHIP, [("out", f"in = 0; line = {line};") for line in ['"Pump"', '"fan"', 0, '"PUMP"']],
     "two outputs on one address"),
])
def test_wrong_keys(tmp_path, chip, points, complaint):
    path = write(tmp_path / "a.conf", configuration(chip, *points))
    [line] = regelctl("check", path, status=1).stderr.splitlines()
    assert line.startswith(f"{path}:") and complaint in line


@pytest.mark.parametrize("on_stop, kind, keys, warns", [
    ("hold", "out", "in = 1;", True), ("safe", "out", "in = 1;", False), ("hold", "in", "", False)])
def test_check_warns_that_a_line_may_not_hold(tmp_path, on_stop, kind, keys, warns):
    text = f'on_stop = "{on_stop}";' + configuration(CHIP, (kind, f"line = 3; {keys}"))
    stderr = regelctl("check", write(tmp_path / "a.conf", text)).stderr
    assert ("may not hold t.p0: the kernel releases pins line 3" in stderr) == warns


@pytest.mark.parametrize("exists, complaint", [(False, "no such GPIO chip"),
                                               (True, "it is not a GPIO chip")])
def test_without_its_chip_the_daemon_runs_and_says_why(start, tmp_path, exists, complaint):
    if exists:
        write(tmp_path / "chip", "")
    daemon = start(configuration(f'chip = "{tmp_path}/chip";', ("in", "line = 0;")))
    wait_for(lambda: complaint in daemon.log())
    assert math.isnan(daemon.value("t.p0"))
