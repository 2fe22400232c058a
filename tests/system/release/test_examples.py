# SPDX-License-Identifier: MIT
"""The examples in etc/examples, against their manuals' figures or the physics of their plants."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal
from support import EXAMPLES, simulate, write


def run(name, duration, record, *settings):
    """`name` is an example's, or the path of a variant."""
    path = EXAMPLES / f"{name}.conf" if isinstance(name, str) else name
    return simulate(path, duration, record, *(x for s in settings for x in ("--set", s)))


def variant(directory, name, old, new):
    text = (EXAMPLES / f"{name}.conf").read_text()
    assert text.count(old) == 1
    return write(directory / f"{name}.conf", text.replace(old, new))


def during(result, name, start, end=np.inf):
    values = result[name][(result["time"] >= start) & (result["time"] < end)]
    assert values.size and np.isfinite(values).all(), name
    return values


def step_figures(result, name, start, target):
    """Overshoot in % of the step, and the time after which it stays within 2 %."""
    error = (result[name] - target) / (target - start)
    return 100 * error.max(), result["time"][np.abs(error) > 0.02][-1]


def test_step_controller_settles_and_its_pulses_stop():
    r = run("s5_step_controller", "8min", ["flow.pv", "flow.open", "flow.close"])
    assert during(r, "flow.open", 0, 10).any()
    assert during(r, "flow.pv", 360) == approx(5000, abs=1)
    assert not during(r, "flow.open", 360).any() and not during(r, "flow.close", 360).any()


@pytest.mark.parametrize("sp", [1234, 3333, 7070])
def test_step_controller_between_the_valves_steps(sp):
    """The mean is right without a dead zone, and with one the valve comes to rest within it."""
    target = f"0s:flow.sp.in={sp}"
    r = run("s5_step_controller", "15min", ["flow.pv"], target)
    assert during(r, "flow.pv", 300).mean() == approx(sp, abs=5)

    zone = [f"0s:flow.ctl.{pin}" for pin in ["rta_e=1", "rtpd=1", "abtz=25", "antz=100"]]
    r = run("s5_step_controller", "15min", ["flow.pv"], target, *zone)
    assert np.ptp(during(r, "flow.pv", 600)) < 0.1
    assert during(r, "flow.pv", 600) == approx(sp, abs=100)


def test_heat_off_cool_without_the_pulse_stage(tmp_path):
    path = variant(tmp_path, "s5_heat_off_cool", "10000 * (oven.heat - oven.cool)", "oven.ctl")
    r = run(path, "8min", ["model.wall"])
    overshoot, settling = step_figures(r, "model.wall", -10000, 2000)
    assert overshoot == approx(9.9, abs=0.1)
    assert settling == approx(281, abs=2)

    r = run(path, "8min", ["model.wall"], "0s:oven.ctl.k_td=0")
    assert step_figures(r, "model.wall", -10000, 2000)[0] == approx(12.6, abs=0.1)


def test_heat_off_cool_with_pulses():
    r = run("s5_heat_off_cool", "12min", ["model.wall", "oven.heat", "oven.cool"])
    assert during(r, "model.wall", 600) == approx(2000, abs=50)
    assert during(r, "oven.heat", 600).mean() == approx(0.2, abs=0.005)
    assert r["oven.cool"].any() and not (r["oven.heat"] * r["oven.cool"]).any()


def test_burner():
    """With a gain of 10 on the gas, 4000 needs 400 of gas and 6000 of air."""
    r = run("s5_burner", "1h", ["furnace.temp", "air.flow", "gas.flow", "furnace.ctl"])
    assert during(r, "furnace.temp", 3000) == approx(4000, rel=0.002)
    assert during(r, "air.flow", 3000) == approx(during(r, "furnace.ctl", 3000), abs=20)
    assert during(r, "air.flow", 3000) == approx(6000, rel=0.02)
    air, gas = during(r, "air.flow", 60), during(r, "gas.flow", 60)
    assert gas == approx(air / 15, abs=15)
    assert air.sum() / gas.sum() == approx(15, rel=0.001)


def test_pd_in_the_feedback_path():
    r = run("s5_pd_in_feedback", "40s", ["model.x1"])
    overshoot, settling = step_figures(r, "model.x1", 0, 500)
    assert overshoot == approx(4.3, abs=0.1)
    assert settling == approx(14.7, abs=0.1)

    r = run("s5_pd_in_feedback", "40s", ["model.x1"], "0s:axis.ctl.sruk=false")
    assert step_figures(r, "model.x1", 0, 500)[0] == approx(65, abs=1)


@pytest.mark.parametrize("sruk", [0, 1])
def test_the_structure_does_not_change_the_response_to_a_load(sruk):
    r = run("s5_pd_in_feedback", "90s", ["model.x1"],
            f"0s:axis.ctl.sruk={sruk}", "60s:model.load=100")
    assert during(r, "model.x1", 60).max() - 500 == approx(275, abs=1.5)


def test_state_feedback():
    r = run("s5_state_feedback", "90s", ["model.x1"], "40s:model.load=100")
    first = {name: during(r, name, 0, 40) for name in r}
    overshoot, settling = step_figures(first, "model.x1", 0, 500)
    assert overshoot == approx(6, abs=0.5)
    assert settling == approx(14, abs=0.5)
    assert during(r, "model.x1", 85) == approx(500, abs=0.5)


def test_the_observer_finds_the_speed():
    r = run("s5_state_feedback", "30s", ["axis.x2", "model.x2"])
    assert r["axis.x2"][::20] == approx(r["model.x2"][::20], abs=0.01 * r["model.x2"].max())


def test_ob251_furnace():
    """Against the manual's difference equation, closed round the sampled plant."""
    plant, plant_den, _ = signal.cont2discrete(([1], np.polymul([10, 1], [100, 1])), 1)
    law_den = np.polymul([1, -1], [1, -0.5])
    law = law_den + 0.01 * np.array([1, -0.5, 0]) + 5 * np.array([1, -2, 1])
    forward = np.convolve(law, plant.ravel())

    r = run("s5_ob251_furnace", "15min", ["furnace.temp"], "0s:furnace.knob=200")
    expected = signal.lfilter(forward, np.convolve(law_den, plant_den) + forward, np.full(901, 200))
    assert r["furnace.temp"] == approx(expected, abs=0.5)


def test_ob251_furnace_goes_to_automatic_with_a_step():
    """An error of 100 adds 100 for P, 1 for I and 500 for D to the manual value."""
    r = run("s5_ob251_furnace", "60min", ["furnace.temp", "furnace.gas"],
            "0s:furnace.automatic=false", "0s:furnace.knob=600", "30min:furnace.automatic=true")
    assert r["furnace.gas"][1799:1801] == approx([500, 1101], abs=0.1)
    assert r["furnace.temp"][-1] == approx(600, abs=0.1)


def test_cascade():
    """The jacket takes 1.2 K for each % of steam, so 70 °C needs 50 / 1.2 / 0.7 % at the end.

    The inner integral makes up the 18 % with an error of 18 * 60 / 3 K s, and that over the
    product's 600 s is the most that it can cool.
    """
    r = run("cascade", "3h", ["vessel.product", "vessel.jacket", "vessel.valve"],
            "80min:model.steam=0.7")
    assert r["vessel.jacket"].max() < 96
    assert r["vessel.product"].max() < 70.5
    assert during(r, "vessel.product", 3600) == approx(70, abs=0.6)
    assert during(r, "vessel.jacket", 4800).min() < 68
    assert r["vessel.valve"][-1] == approx(50 / 1.2 / 0.7, abs=0.01)


def test_split_range():
    """From 20 °C, 60 °C needs 40 / 0.8 % of heating and 5 °C needs 15 / 1.6 % of cooling."""
    r = run("split_range", "1h",
            ["chamber.temp", "chamber.heater", "chamber.cooler", "chamber.ctl.kp"],
            "30min:chamber.ctl.sp=5")
    ends = [1799, -1]
    assert r["chamber.temp"][ends] == approx([60, 5], abs=0.01)
    assert r["chamber.heater"][ends] == approx([50, 0], abs=0.01)
    assert r["chamber.cooler"][ends] == approx([0, 15 / 1.6], abs=0.01)
    assert r["chamber.ctl.kp"][ends] == approx([6, 3])
    assert r["time"][r["chamber.cooler"] > 0][0] - r["time"][r["chamber.heater"] > 0][-1] >= 30


def test_heating_circuit():
    """The curve gives 20 + 50 (20 - outdoor) / 35, at which the model's room settles at 20 °C."""
    r = run("heating_circuit", "14h", ["circuit.flow", "circuit.sp"], "2h:model.outdoor.in=-10")
    assert r["circuit.sp"][[0, -1]] == approx([20 + 50 * 15 / 35, 20 + 50 * 30 / 35], abs=0.01)
    assert during(r, "circuit.flow", 1800) == approx(during(r, "circuit.sp", 1800), abs=1.5)
    assert r["circuit.flow"][-1] == approx(r["circuit.sp"][-1], abs=0.55)


def test_heating_circuit_keeps_the_room_warm_and_spares_the_motor(tmp_path):
    probe = """      room    = { type = "analog_in"; device = "rack"; input_register = 2;
                           simulate = "model.room"; };
               starts  = { type = "ctu"; in = "ctl != 0"; fast = true; };
               moves   = { type = "value"; in = "starts"; };
               felt    ="""
    path = variant(tmp_path, "heating_circuit", "      felt    =", probe)
    r = run(path, "14h", ["circuit.room", "circuit.moves"], "2h:model.outdoor.in=-10")
    assert r["circuit.room"][-1] == approx(20, abs=0.3)
    assert np.ptp(during(r, "circuit.moves", 12 * 3600)) <= 2 < r["circuit.moves"][-1]
