# SPDX-License-Identifier: MIT
"""The batch tank example, and what loading a sequence reports."""

import re

import numpy as np
import pytest
from support import EXAMPLES, one_loop, regelctl, simulate, wait_for, write

PERIOD = 0.5
IDLE, FILL, HEAT, MIX, DRAIN, FAULT = range(1, 7)
SIGNALS = ["batch", "level", "temp", "profile", "heater", "inlet", "outlet", "stirrer", "tripped"]


def press(button, time):
    return ["--set", f"{time}s:tank.{button}=1", "--set", f"{time + 1}s:tank.{button}=0"]


def run_batch(*options):
    data = simulate(EXAMPLES / "batch_tank.conf", "1h", [f"tank.{name}" for name in SIGNALS],
                    *press("start", 10), *options)
    return {name.removeprefix("tank."): values for name, values in data.items()}


def steps_of(data):
    """The steps in the order in which they ran, and the time at which each began."""
    entries = np.flatnonzero(np.diff(data["batch"], prepend=0))
    return list(data["batch"][entries]), data["time"][entries]


def test_a_batch():
    data = run_batch()
    steps, began = steps_of(data)
    assert steps == [IDLE, FILL, HEAT, MIX, DRAIN, IDLE]
    # The model fills at 0.4 %/s and drains at 0.5 %/s. The profile's 40 min follow a delay of 10 s.
    assert np.diff(began) == pytest.approx([10, 80 / 0.4, 2410, 60, 79 / 0.5], abs=3 * PERIOD)

    step, since = data["batch"], data["time"] - began[2] - 10
    assert list(data["inlet"]) == list(step == FILL)
    assert list(data["outlet"]) == list(step == DRAIN)
    assert list(data["stirrer"]) == list((step == HEAT) | (step == MIX))
    heating = (step == HEAT) & (since >= 0)
    assert not data["heater"][~heating].any() and not data["tripped"].any()
    recipe = np.interp(since, [0, 600, 900, 1500], [20, 50, 50, 70])
    assert np.abs(data["temp"] - recipe)[heating].max() < 2.5
    assert data["temp"][heating][-1] == pytest.approx(70, abs=0.1)


@pytest.mark.parametrize("signal, value", [("temp", 95), ("level", 10), ("temp", "bad"), ("level", "bad")])
def test_the_interlock_stops_the_batch_until_it_is_acknowledged(signal, value):
    data = run_batch("--force", f"1000s:tank.{signal}={value}", "--unforce", f"1060s:tank.{signal}",
                     *press("acknowledge", 1030), *press("acknowledge", 1100))
    time = data["time"]
    assert list(data["tripped"]) == list((time >= 1000) & (time < 1100))

    stopped = (time >= 1000 + PERIOD) & (time <= 1100)
    assert not data["heater"][stopped].any() and not data["stirrer"][stopped].any()
    assert data["stirrer"][time == 1100 + PERIOD] == 1
    assert data["profile"][time == 1101] == 50
    steps, began = steps_of(data)
    assert steps == [IDLE, FILL, HEAT, MIX, DRAIN, IDLE]
    assert began[3] - began[2] >= 2410 + 100


def test_a_stuck_inlet_times_out():
    data = run_batch("--force", "0s:model.level.in=0", *press("acknowledge", 500))
    steps, began = steps_of(data)
    assert (steps, list(began)) == ([IDLE, FILL, FAULT, IDLE], [0, 10, 370, 500])
    assert list(data["inlet"]) == list(data["batch"] == FILL)


def check(tmp_path, steps, status):
    text = one_loop(f'b = {{ type = "sequence"; steps = {{\n{steps}\n}}; }};')
    result = regelctl("check", write(tmp_path / "s.conf", text), status=status)
    return result.stdout + result.stderr


def test_errors_name_the_line_of_the_expression(tmp_path):
    output = check(tmp_path, '''a = { next = "a";
        until = "nothing";
        branches = ( { next = "a";
                       when = "1 +"; } );
        actions = "x(L, never)"; };''', 1)
    for expected in ["s.conf:4: t.b.a.until", "s.conf:6: t.b.a.when1", "s.conf:7: t.b.a.x.t"]:
        assert expected in output


@pytest.mark.parametrize("ending, warned", [
    ('left = { after = 1; next = "idle"; }; right = { after = 2; next = "idle"; };', True),
    ('left = { after = 1; join = "right"; next = "idle"; }; right = { };', False),
])
def test_parallel_branches_that_are_not_joined(tmp_path, ending, warned):
    output = check(tmp_path, 'idle = { after = 1; next = ["left", "right"]; };' + ending, 0)
    assert ("may be entered while it is still active" in output) == warned


def chain(count, actions):
    """Each step leads to the one above it, which is the most work for the loader."""
    names = ", ".join(f'"a{i}"' for i in range(actions))
    return "\n".join(f's{i} = {{ actions = [{names}]; after = 1; next = "s{(i - 1) % count}"; }};'
                     for i in range(count))


def test_the_limits(tmp_path):
    check(tmp_path, chain(250, 3), 0)
    assert "from 1 to 250 steps" in check(tmp_path, chain(251, 0), 1)
    assert "at most 1000 transitions and actions" in check(tmp_path, chain(250, 4), 1)


@pytest.mark.threaded
def test_show_says_what_each_active_step_waits_for(start):
    daemon = start(one_loop('''
        level = { type = "value"; };
        b = { type = "sequence"; steps = {
          idle = { until = true; next = ["fill", "ready"]; };
          fill = { description = "water \\x1b[31m"; until = "level >=\\n80"; next = "full"; timeout = "10ms";
                   branches = ( { when = "level < 0"; after = "5s"; next = "full"; } ); };
          full = { };
          ready = { join = "full"; next = "idle"; };
        }; };''', "10ms"))
    wait_for(lambda: daemon.value("t.b.timed_out"))
    shown = daemon.ctl("show", "t.b").stdout
    assert re.search(r"step fill: water .\[31m, active for \S+, timed out\n"
                     r" +to full after 5s when level < 0 \(false\)\n"
                     r" +to full when level >=.80 \(false\)\n"
                     r" *step ready, active for \S+\n"
                     r" +to idle with full \(not active\)\n", shown), shown
    assert "\x1b" not in shown and "step idle" not in shown

    daemon.ctl("force", "t.level=bad")
    wait_for(lambda: daemon.value("t.b.bad_input"))
    assert "80 (bad: no_value)" in daemon.ctl("show", "t.b").stdout
