# SPDX-License-Identifier: MIT
"""What must hold for every block that switches a relay, under seeded random use."""

import itertools

import numpy as np
import pytest
from support import BUILD, RACK, execute, one_loop, regelctl, respond, simulate, write

DT = 0.1
MIN_ON, MIN_OFF, REVERSE_WAIT = 5, 3, 8  # ticks
TIMES = f"min_on = {MIN_ON * DT}; min_off = {MIN_OFF * DT};"
REVERSING = f"{TIMES} reverse_wait = {REVERSE_WAIT * DT};"
LISTED = REVERSING.replace("= ", "= [").replace(";", "];")
BY_HAND = 'manual = "manual"; manual_up = "x > 0"; manual_down = "x < 20";'
PWM = f'type = "pwm"; in = "x"; period = 2; mode = "three_point"; {REVERSING} {BY_HAND}'
MOTOR = f'type = "step_output"; travel_time = 5; {REVERSING} {BY_HAND}'
SWITCHING = f'pv = "x"; track = "manual"; track_value = "x"; {TIMES}'

# Each reads x, from -120 to 120, and may read the boolean `manual`: settings, up, down.
BLOCKS = {
    "pwm": (PWM, "b.up", "b.down"),
    "pwm at once": (f'{PWM} update = "at_once"; carry = "none";', "b.up", "b.down"),
    "pwm restart": (f'{PWM} update = "restart"; carry = "short";', "b.up", "b.down"),
    "pwm_group": (f'type = "pwm_group"; in = ["x / 2", "x"]; period = 2; {LISTED}',
                  "b.up[1]", "b.down[1]"),
    "position": (f'{MOTOR} in = "x"; overrun = 1;', "b.up", "b.down"),
    "increment": (f'{MOTOR} in = "x / 50"; mode = "increment";', "b.up", "b.down"),
    "speed": (f'{MOTOR} in = "x"; mode = "speed";', "b.up", "b.down"),
    "stepper": (f'type = "stepper_output"; in = "x"; steps = 20; brake = true; {TIMES} {BY_HAND}',
                "b.up", "b.down"),
    "two_point": (f'type = "two_point"; {SWITCHING}', "b", "0"),
    "three_point": (f'type = "three_point"; up_on = 9; down_on = -9; {SWITCHING} '
                    f'reverse_wait = {REVERSE_WAIT * DT};', "b.up", "b.down"),
    "two_point_adaptive": (f'type = "two_point_adaptive"; period = 2; wait = 3; force_above = 90; '
                           f'{SWITCHING}', "b", "0"),
}
SEEDS = range(3)


def wiring(name):
    """up and down are what the field gets, safe values included."""
    settings, up, down = BLOCKS[name]
    return f"""
        x = {{ type = "value"; }};
        manual = {{ type = "value"; }};
        b = {{ {settings} }};
        up = {{ type = "digital_out"; in = "{up}"; device = "rack"; coil = 0; }};
        down = {{ type = "digital_out"; in = "{down}"; device = "rack"; coil = 1; }};"""


def jumpy(rng, count):
    """Levels that last from one tick to many periods."""
    lengths = rng.choice([1, 2, 5, 30, 80], count, p=[0.4, 0.2, 0.2, 0.15, 0.05])
    return np.repeat(rng.uniform(-120, 120, count), lengths)[:count]


def bursts(rng, count):
    """Now and then true, for one to twelve ticks."""
    flags = np.zeros(count, bool)
    for first in rng.integers(0, count, count // 150):
        flags[first:first + rng.choice([1, 1, 2, 12])] = True
    return flags


def pulses(sides):
    """(side, first tick, tick after the last) of each pulse."""
    tick = 0
    for side, run in itertools.groupby(sides):
        length = len(list(run))
        if side:
            yield side, tick, tick + length
        tick += length


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", BLOCKS)
def test_minimum_times_through_every_interruption(tmp_path, name, seed):
    rng, count = np.random.default_rng(seed), 8000
    bad, reset, disabled, hold, manual = (bursts(rng, count) for _ in range(5))
    hold |= np.roll(bad, 1) & (rng.random(count) < 0.3)
    got = respond(tmp_path, wiring(name), DT, {
        "x": np.where(bad, np.nan, jumpy(rng, count)), "manual": manual,
        "b.reset": reset, "b.enable": ~disabled, "b.hold": hold,
    }, ["up", "down"])

    assert not np.any(got["up"] * got["down"])
    train = list(pulses(got["up"] - got["down"]))
    reversing = REVERSE_WAIT if "reverse_wait" in BLOCKS[name][0] else 0
    assert len(train) > 50
    for (side, first, end), (next_side, next_first, _) in zip(train, train[1:]):
        assert end - first >= MIN_ON or bad[end] or reset[end] or disabled[end], f"tick {end}"
        assert next_first - end >= max(MIN_OFF, reversing * (side != next_side)), f"tick {end}"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", BLOCKS)
def test_minimum_times_through_missed_ticks(tmp_path, name, seed):
    """Only a case can miss ticks, so blocks in it watch the times. `now` counts cycles."""
    rng, count = np.random.default_rng(seed), 2000
    ticks = np.cumsum(rng.choice([1, 2, 4, 50], count, p=[0.85, 0.08, 0.05, 0.02]))
    demands = jumpy(rng, count)
    rows = "\n".join(f">>{tick * DT:.1f} {tick} {x} -> 0 ." for tick, x in zip(ticks, demands))
    case = f"""case missed ticks
        period {DT}s
        {wiring(name)}
        now = {{ type = "value"; }};
        side = {{ type = "value"; in = "up - down"; }};
        changed = {{ type = "value"; in = "side != prev(side)"; }};
        since = {{ type = "value"; in = "if(changed, now, prev(since))"; }};
        changes = {{ type = "value"; in = "min(prev(changes) + changed, 50)"; }};
        early = {{ type = "value";
                   in = "now - prev(since) < if(prev(side), {MIN_ON}, {MIN_OFF})"; }};
        fault = {{ type = "value"; in = "(up and down) or side * prev(side) < 0 or "
                                        "(changed and prev(changes) > 0 and early)"; }};
        time now x -> fault changes
        {rows}
        {(ticks[-1] + 1) * DT:.1f} {ticks[-1] + 1} . -> 0 50
        """
    execute(BUILD / "run-cases", write(tmp_path / "stalls.case", case))


def whole_periods(rng, low, high, periods=300, ticks=20):
    """A new demand every ten periods."""
    return np.repeat(rng.uniform(low, high, periods // 10), 10 * ticks)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("settings, low, duty", [
    ("period = 2;", 0, lambda x: x / 100),
    (f"period = 2; {TIMES}", 0, lambda x: x / 100),
    (f'period = 2; update = "at_once"; {TIMES}', 0, lambda x: x / 100),
    (f'period = 2; mode = "bipolar"; {TIMES}', -100, lambda x: (x + 100) / 200),
    (f'period = 2; mode = "three_point"; ratio = 0.5; {TIMES}', -100,
     lambda x: np.where(x < 0, x / 200, x / 100)),
    ("", 0, lambda x: x / 100),
])
def test_on_time_never_strays_from_the_integral_of_the_duty(tmp_path, settings, low, duty, seed):
    demand = whole_periods(np.random.default_rng(seed), low, 100)
    got = respond(tmp_path, f'b = {{ type = "pwm"; {settings} }};', DT, {"b.in": demand},
                  ["b.up", "b.down"])
    owed = np.cumsum(duty(demand) - (got["b.up"] - got["b.down"]))[19::20]
    assert np.abs(owed).max() <= (MIN_ON if "min_on" in settings else 0.5) + 1e-6


@pytest.mark.parametrize("demand", [0.7, 33.3, 99.2])
def test_mean_duty_when_the_period_is_no_multiple_of_the_cycle(tmp_path, demand):
    block = f'b = {{ type = "pwm"; period = 1.73; {TIMES} }};'
    got = respond(tmp_path, block, DT, {"b.in": np.full(17300, demand)}, ["b"])
    assert abs(got["b"].sum() - 173 * demand) <= MIN_ON + 1


def test_a_restless_input_does_not_raise_the_duty_by_restarting(tmp_path):
    demand = 30 + np.random.default_rng(0).uniform(-1, 1, 4000)
    block = 'b = { type = "pwm"; period = 2; update = "restart"; };'
    got = respond(tmp_path, block, DT, {"b.in": demand}, ["b"])
    assert got["b"].mean() == pytest.approx(0.3, abs=0.003)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("times", ["", "min_on = [0.2]; min_off = [0.2];"])
def test_a_group_has_the_least_peak_and_each_mean(tmp_path, times, seed):
    demands, count = np.random.default_rng(seed).uniform(20, 80, 6).round(1), 4000
    block = f'b = {{ type = "pwm_group"; period = 2; in = {demands.tolist()}; {times} }};'
    names = [f"b.up[{i}]" for i in range(6)]
    got = respond(tmp_path, block, DT, {"b.enable": np.ones(count)}, names)
    on = np.array([got[name] for name in names])
    np.testing.assert_allclose(on.sum(axis=1), demands / 100 * count, atol=2)
    assert on[:, 60:].sum(axis=0).max() == np.ceil(demands.sum() / 100)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("mode, signal", [("position", "x"), ("increment", "x - prev(x)")])
def test_a_valve_arrives_and_the_pulses_stop(tmp_path, mode, signal, seed):
    demand = np.repeat(np.random.default_rng(seed).uniform(5, 95, 20), 300)
    motor = "travel_time = 20; start_delay = 0.2;"
    got = respond(tmp_path, f"""
        x = {{ type = "value"; }};
        b = {{ type = "step_output"; mode = "{mode}"; in = "{signal}"; {motor} {REVERSING} }};
        valve = {{ type = "motor_valve"; up = "b.up"; down = "b.down"; {motor} }};""",
        DT, {"x": demand}, ["b.up", "b.down", "b.position", "valve"])
    np.testing.assert_allclose(got["b.position"], got["valve"], atol=1e-6)
    shortest_move = 100 * (MIN_ON * DT - 0.2) / 20
    assert np.abs(got["valve"] - demand)[299::300].max() < shortest_move
    assert not (got["b.up"] + got["b.down"]).reshape(20, 300)[:, 250:].any()


@pytest.mark.parametrize("between, wire, warned", [
    ('v = { type = "value"; in = "p and true"; };', "v", False),
    ('s = { type = "select"; in = ["p", "0"]; }; v = { type = "value"; in = "s"; };', "v", False),
    ('v = { type = "tof"; in = "p"; t = 0; fast = true; };', "v", False),
    ('v = { type = "tof"; in = "p"; t = 0; };', "v", True),
    ("", "prev(p)", True),
])
def test_pulses_pass_other_blocks_or_draw_a_warning(tmp_path, between, wire, warned):
    path = write(tmp_path / "a.conf", RACK + one_loop(f"""p = {{ type = "pwm"; in = 30; }}; {between}
        o = {{ type = "digital_out"; in = "{wire}"; device = "rack"; coil = 0; }};"""))
    assert ("looks at the pulses of t.p.out only every 1s" in regelctl("check", path).stderr) == warned
    if not warned:
        assert simulate(path, "9.9s", ["t.o"], "--every", "100ms")["t.o"].mean() == pytest.approx(0.3)


def test_a_motor_does_not_hunt_between_the_readings_of_a_slow_loop(tmp_path):
    path = write(tmp_path / "a.conf", one_loop("""
        valve = { type = "motor_valve"; up = "b.up"; down = "b.down"; travel_time = 10; };
        seen = { type = "value"; in = "prev(valve)"; };
        b = { type = "step_output"; travel_time = 10; in = 44; deadband = 2; readback = "seen"; };"""))
    valve = simulate(path, "20s", ["t.valve"], "--every", "100ms")["t.valve"]
    assert np.diff(valve).min() >= 0 and valve[-1] == pytest.approx(44, abs=1.01)
