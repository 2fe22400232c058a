# SPDX-License-Identifier: MIT
"""The rules of controllers, for those that drive a motor or a relay, after random histories.

They hold on any seed. REGEL_SEEDS=200 tries that many.
"""

import os

import numpy as np
import pytest
from support import respond

DT, TRAVEL_TIME = 0.25, 10
STRIDE = 100 * DT / TRAVEL_TIME  # % in a tick
HISTORY = 600  # ticks
SEEDS = range(int(os.environ.get("REGEL_SEEDS", 3)))

NATIVE = "sp pv ff kp ti deadband travel_time min_on opened closed manual manual_up manual_down reset"
S7 = "sp_int pv_in disv gain ti deadb_w mtr_tm pulse_tm lmnr_hs lmnr_ls lmns_on lmnup lmndn com_rst"


def pins(names, **more):
    """Each type's own names for step_pi's pins."""
    return dict(zip(NATIVE.split(), names.split())) | more


PINS = {
    "step_pi": pins(NATIVE, b="b", min_off="min_off", hold="hold", up="up", down="down"),
    "cont_s": pins(S7, min_off="break_tm", up="qlmnup", down="qlmndn"),
    "tcont_s": pins(S7, b="pfac_sp", min_off="break_tm", up="qlmnup", down="qlmndn"),
    "step_pid": pins(NATIVE, hold="hold", td="td", up="up", down="down"),
}


def play(directory, blocks, inputs, record):
    """The task ticks no faster than the record, so that no pulse goes unseen."""
    return respond(directory, blocks, DT, inputs, record, f'tasks = {{ main = {{ cycle = "{DT}s"; }}; }};')


def ticks(seconds):
    return round(seconds / DT)


def steps(rng, values, count=HISTORY, mean_length=40):
    """Jumps between random ones of the values."""
    return rng.choice(values, count + 1)[np.cumsum(rng.random(count) < 1 / mean_length)]


def sometimes(rng, value=1.0, count=HISTORY):
    return steps(rng, [0, 0, 0, 0, 0, value], count, 15)


def history(rng, sign=1):
    """All numbers are exact in binary. NaN is a bad input."""
    return {
        "sp": steps(rng, np.arange(-100, 300, 0.5)), "ff": steps(rng, np.arange(-90, 90.0)) + sometimes(rng, np.nan),
        "kp": sign * steps(rng, [0.25, 1, 2, 16]), "ti": steps(rng, [0, 1, 8, 64]), "b": steps(rng, [0, 0.5, 1]),
        "deadband": steps(rng, [0, 0, 2]), "td": steps(rng, [0, 0, 1]), "manual": sometimes(rng),
        "manual_up": steps(rng, [0, 1]), "manual_down": steps(rng, [0, 1]), "hold": sometimes(rng),
        "reset": sometimes(rng) * sometimes(rng), "noise": steps(rng, [0, 0, 0, 0, 0, 1, -500, np.nan]),
    }


def then(inputs, seconds, **changes):
    """The inputs go on at their last values, but for the changes."""
    return {name: np.append(values, np.full(ticks(seconds), changes.get(name, values[-1])))
            for name, values in inputs.items()}


CALM = dict.fromkeys(["manual", "hold", "reset", "noise", "td", "deadband"], 0)


def run(directory, kind, inputs, process="0", switches=False, initial=0, speed=1, **settings):
    """The controller on a valve. pv is the input `noise` plus `process`, which may use the lagged valve, x."""
    names = PINS[kind]
    settings = {"manual": 0, "deadband": 0, "min_on": 0, "min_off": 0, "travel_time": TRAVEL_TIME, "pv": '"pv"'} | settings
    if switches:
        settings |= {"opened": '"prev(valve.opened)"', "closed": '"prev(valve.closed)"'}
    keys = " ".join(f"{names[name]} = {value};" for name, value in settings.items() if name in names)
    driven = {f"b.{names[name]}": values for name, values in inputs.items() if name in names}
    return play(directory, f"""
        noise = {{ type = "value"; }};
        pv = {{ type = "value"; in = "noise + {process}"; }};
        b = {{ type = "{kind}"; {keys} }};
        up = {{ type = "digital_out"; in = "b.{names['up']}"; device = "rack"; coil = 0; }};
        down = {{ type = "digital_out"; in = "b.{names['down']}"; device = "rack"; coil = 1; }};
        valve = {{ type = "motor_valve"; up = "up"; down = "down"; travel_time = {TRAVEL_TIME / speed};
                   initial = {initial}; }};
        x = {{ type = "lag"; in = "valve"; t = 10; }};""",
        driven | {"noise": inputs["noise"]}, ["up", "down", "valve", "x"])


def minimum_times(rng):
    return {"min_on": rng.choice([0, DT, 2 * DT]), "min_off": rng.choice([0, DT, 4 * DT])}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("switches", [True, False])
@pytest.mark.parametrize("kind", PINS)
def test_no_wind_up_and_the_setpoint_is_reached(tmp_path, kind, switches, seed):
    """Rules 1 and 3. The valve starts anywhere, and is up to a tenth faster than the controller thinks."""
    rng = np.random.default_rng([seed, switches, *kind.encode()])
    sign, side, times = rng.choice([1, -1]), rng.choice([1, -1]), minimum_times(rng)
    stop, target = 50 + 50 * side, rng.uniform(20, 80)
    inputs = then(history(rng, sign), 150, **CALM, sp=sign * (stop + 80 * side), ff=0, kp=sign, ti=rng.choice([1, 20]))
    inputs = then(inputs, 30, ff=side * rng.choice([0, 60]), kp=sign * rng.choice([0.5, 1]))
    turn = len(inputs["sp"])
    inputs = then(inputs, 20, sp=sign * (stop - 4 * side), ti=2)
    inputs = then(inputs, 300, sp=sign * target, ti=20)
    got = run(tmp_path, kind, inputs, f"{sign} * prev(x)", switches, rng.uniform(0, 100), rng.uniform(1, 1.1), **times)

    assert got["x"][turn - 1] == pytest.approx(stop, abs=0.5)
    # With no switch to show the stop, a pulse that is under way is finished: a threshold, and a pause's worth.
    unseen = 0 if switches else 10 / STRIDE + ticks(times["min_off"])
    stops_within = int(2 + ticks(times["min_on"]) + unseen)
    # The I part alone makes at least 0.5 * 3.5 / 2 % a second, and must reach the way of the shortest pulse.
    leaves_within = stops_within + ticks(times["min_off"] + STRIDE * max(1, ticks(times["min_on"])) / 0.875)
    toward_stop = side * (got["up"] - got["down"])[turn:]
    leaves = np.flatnonzero(toward_stop < 0)[0]
    assert leaves <= leaves_within and not toward_stop[stops_within:leaves].any()
    assert got["x"][-ticks(40):].mean() == pytest.approx(target, abs=STRIDE * max(1, ticks(times["min_on"])))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", PINS)
def test_the_zero_of_the_scale_does_not_matter(tmp_path, kind, seed):
    """Rule 2. pv is never 0, which would make the S7's blocks positioners (their manual, 4.5.5)."""
    rng = np.random.default_rng([seed, *kind.encode()])
    inputs, times = history(rng), minimum_times(rng)
    near, far = (run(tmp_path, kind, inputs | {"sp": inputs["sp"] + zero}, f"{zero} + 0.5 + round(prev(x))", True, **times)
                 for zero in (0, -4096))
    assert np.array_equal(near["valve"], far["valve"]) and np.ptp(near["valve"]) > 0


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", PINS)
def test_the_way_back_from_manual_mode(tmp_path, kind, seed):
    """Rule 4. The S7's manual wants the step of GAIN times the error: 4.5.5, for the algorithm of 4.5.2."""
    rng = np.random.default_rng([seed, *kind.encode()])
    error, by_hand = rng.uniform(-12, 12), CALM | {"manual": 1, "manual_up": 0, "manual_down": 1}
    inputs = then(history(rng), 15, **by_hand, sp=50 + error, kp=2, ti=1e6, ff=0)
    inputs = then(then(inputs, 5, manual_up=1, manual_down=0), 2, manual_up=0)
    inputs = then(inputs, 20, manual=0)
    valve = run(tmp_path, kind, inputs, "50", rng.random() < 0.5)["valve"]
    before = valve[-ticks(20)]
    assert before == pytest.approx(50, abs=STRIDE * 1.01)
    assert valve[-1] - before == pytest.approx(2 * error if "cont_s" in kind else 0, abs=STRIDE)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["step_pi", "cont_s", "tcont_s"])
def test_the_motor_moves_as_the_pi_law_says(tmp_path, kind, seed):
    """Rule 5: dy = kp (b dsp - dpv + e dt / ti) + dff, but for the time in which an input is bad."""
    rng = np.random.default_rng([seed, *kind.encode()])
    length, count, times = ticks(40), 20, minimum_times(rng)
    sp, pv, ff, kp, ti = (np.repeat(rng.uniform(low, high, count), length)
                          for low, high in ((45, 55), (45, 55), (-5, 5), (0.2, 1.5), (4, 40)))
    b = rng.choice([0, 0.4, 1]) if "b" in PINS[kind] else 1
    lost = np.tile(np.arange(length) // 10 == 2, count) & np.repeat(rng.random(count) < 0.3, length)
    got = run(tmp_path, kind, {"sp": sp, "noise": np.where(lost, np.nan, pv), "ff": ff, "kp": kp, "ti": ti}, b=b, **times)

    law = np.cumsum(kp * (b * np.diff(sp, prepend=pv[0]) - np.diff(pv, prepend=pv[0]) + ~lost * (sp - pv) * DT / ti)) + ff
    way = STRIDE * np.cumsum(got["up"] - got["down"])
    threshold = np.maximum(abs(kp * (sp - pv)) / 4, STRIDE * max(1, ticks(times["min_on"])))
    in_a_pause = abs(kp * (sp - pv)) / ti * (times["min_off"] + DT)
    assert np.all((abs(law - way) <= threshold + in_a_pause + STRIDE)[length - 1::length])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("switches", [True, False])
@pytest.mark.parametrize("kind", ["cont_s", "tcont_s"])
def test_a_positioner_s_reckoning_stays_within_the_travel(tmp_path, kind, switches, seed):
    """Rule 5, and the manual's 4.5.5: GAIN times SP_INT is the position, and a negative one closes fully."""
    rng = np.random.default_rng([seed, switches, *kind.encode()])
    length, times = ticks(20), minimum_times(rng)
    demand = np.repeat([-0.1, *rng.uniform(-60, 160, 19)], length)
    gain = np.repeat(rng.choice([0.5, 1, 2], 20), length)
    lost = np.tile(np.arange(length) // 5 == 1, 20) & np.repeat(rng.random(20) < 0.3, length)
    inputs = {"sp": demand / gain, "kp": gain, "noise": np.where(lost, np.nan, 0)}
    valve = run(tmp_path, kind, inputs, switches=switches, initial=rng.uniform(0, 100), ti=0, **times)["valve"]
    assert abs(valve - demand.clip(0, 100))[length - 1::length].max() <= STRIDE * (1 + ticks(times["min_on"]))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("mode", ["increment", "speed"])
def test_demands_do_not_pile_up_against_a_stop(tmp_path, mode, seed):
    """Rules 1 and 6, for a motor with no limit switches behind a velocity controller."""
    rng = np.random.default_rng(seed)
    side, full_speed = rng.choice([1, -1]), STRIDE if mode == "increment" else 100
    inputs = {"b.in": full_speed * steps(rng, [-9, -1, -0.3, 0, 0.1, 1, 9, np.nan]),
              "b.hold": sometimes(rng), "b.manual": sometimes(rng), "b.manual_up": steps(rng, [0, 1])}
    inputs = then(inputs, 3 * TRAVEL_TIME, **{"b.in": side * 1.5 * full_speed, "b.hold": 0, "b.manual": 0})
    got = play(tmp_path, f'b = {{ type = "step_output"; mode = "{mode}"; travel_time = {TRAVEL_TIME}; '
                  "min_off = 2; reverse_wait = 3; };", then(inputs, 5, **{"b.in": -side * 0.1 * full_speed}),
                  ["b.up", "b.down", "b.position"])
    pushes = got["b.up" if side > 0 else "b.down"]
    assert pushes[-ticks(5) - 1] and not pushes[-ticks(5) + 2:].any()
    assert 0 <= np.nanmin(got["b.position"]) and np.nanmax(got["b.position"]) <= 100


PERIOD = 40  # ticks
PWM = 'type = "pwm"; in = "x"; period = 10; min_on = {on}; min_off = {off}; manual = "m"; hold = "h";'
PULSES = {
    f"pwm {update} {carry}": (f'{PWM} mode = "three_point"; reverse_wait = 4; update = "{update}"; carry = "{carry}";', "b.up")
    for update in ("period", "at_once", "restart", "single") for carry in ("all", "short", "none", "rounding")
} | {
    "pwm unipolar": (PWM, "b"),
    "pwm bipolar": (PWM.replace('"x"', '"2 * x - 100"') + ' mode = "bipolar";', "b"),
    "pwm_group": ('type = "pwm_group"; in = [35, "x"]; period = 10; min_on = [{on}]; min_off = [{off}]; hold = "h";',
                  "b.up[1]"),
    "pulsegen": ('type = "pulsegen"; inv = "x"; per_tm = 10; p_b_tm = {on}; man_on = "m";', "b.qpos_p"),
    "tcont_cp": ('type = "tcont_cp"; man = "x"; pulse_on = true; per_tm = 10; p_b_tm = {on};', "b.qpulse"),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", PULSES)
def test_a_pulse_output_owes_nothing_for_long(tmp_path, name, seed):
    """Rule 6. A demand is read within a period, and two more may settle what was owed."""
    rng = np.random.default_rng([seed, *name.encode()])
    settings, output = PULSES[name]
    on, off = rng.choice([0, 0.5, 2]), rng.choice([0, 0.5, 2])
    spells = []
    for demand in (0, 100, 50, 40, 60):
        spells += [{"x": steps(rng, [-100, -7, 0, 3, 17, 50, 88, 97, 100, np.nan], 3 * PERIOD),
                    "m": sometimes(rng, count=3 * PERIOD), "h": sometimes(rng, count=3 * PERIOD)},
                   {"x": np.full(7 * PERIOD, demand), "m": np.zeros(7 * PERIOD), "h": np.zeros(7 * PERIOD)}]
    inputs = {key: np.concatenate([spell[key] for spell in spells]) for key in "xmh"}
    values = " ".join(f'{key} = {{ type = "value"; }};' for key in "xmh")
    got = play(tmp_path, f"{values} b = {{ {settings.format(on=on, off=off)} }};", inputs, [output])[output]
    given = got.reshape(5, 10, PERIOD)[:, 7:].sum(axis=2)
    assert abs(given - np.array([[0, 100, 50, 40, 60]]).T * PERIOD / 100).max() <= 1
    assert not given[0].any() and (given[1] == PERIOD).all()
