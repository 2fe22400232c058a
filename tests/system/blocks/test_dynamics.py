# SPDX-License-Identifier: MIT
"""The dynamics and their derivative outputs against SciPy."""

import numpy as np
import pytest
from linear_support import PERIODS, bilinear, noise, response
from scipy import integrate, signal
from support import assert_agrees, one_loop, simulate, write


@pytest.mark.parametrize("dt", PERIODS)
@pytest.mark.parametrize("settings, num, den", [
    ('type = "lag_chain"; t = [2, 0.7, 5]; gain = 3;', [3], np.polymul([1.4, 2.7, 1], [5, 1])),
    ('type = "lag_chain"; t = [0.4]; repeat = 2;', [1], [0.16, 0.8, 1]),
    ('type = "lead_lag"; t_lead = 4; t_lag = 1.5; gain = -2;', [-8, -2], [1.5, 1]),
    ('type = "lead_lag"; t_lead = 0.2; t_lag = 3;', [0.2, 1], [3, 1]),
    ('type = "derivative"; td = 3; tf = 0.8;', [3, 0], [0.8, 1]),
])
def test_response(tmp_path, dt, settings, num, den):
    assert_agrees(response(tmp_path, settings, dt, noise(1)), bilinear(num, den, dt, noise(1)))


@pytest.mark.parametrize("dt", PERIODS)
@pytest.mark.parametrize("settings, gain, den", [
    ('type = "lag"; t = 3; gain = 2; feedback = 0.5;', 2, [3, 1.5]),
    ('type = "integrator"; ti = 2; feedback = 0.416;', 1, [2, 0.416]),
    ('type = "integrator"; ti = 2; feedback = -0.02;', 1, [2, -0.02]),
    ('type = "second_order"; t = 1.5; damping = 0.2; gain = 2;', 2, [2.25, 0.6, 1]),
    ('type = "second_order"; t = 1; damping = 0;', 1, [1, 0, 1]),
])
def test_response_and_derivative(tmp_path, dt, settings, gain, den):
    for output, num in ("b", [gain]), ("b.derivative", [gain, 0]):
        got = response(tmp_path, settings, dt, noise(2), output)
        assert_agrees(got, bilinear(num, den, dt, noise(2)))


def test_drift_compensation(tmp_path):
    """A trapezoidal integrator, with the mean of its 20 outputs before in the feedback."""
    dt, feedback, samples = 0.1, 0.3, 1 + noise(3, 2000)
    forward = np.array([1, 1]) * dt / 2 / 2
    den = np.convolve(forward, [0, *[feedback / 20] * 20])
    den[:2] += [1, -1]
    settings = f'type = "integrator"; ti = 2; feedback = {feedback}; t_average = 2;'
    assert_agrees(response(tmp_path, settings, dt, samples), signal.lfilter(forward, den, samples))


def test_a_caught_up_derivative_adds_up_to_the_change(tmp_path):
    samples = np.concatenate([noise(4, 50), np.full(400, 7)])
    settings = 'type = "derivative"; td = 2; tf = 0.3; min = -3; max = 3; catch_up = true;'
    got = response(tmp_path, settings, 0.1, samples)
    assert np.abs(got).max() == 3
    assert_agrees(got.sum() * 0.1, 2 * 7)


def test_totaliser(tmp_path):
    got = response(tmp_path, 'type = "totaliser"; per = "1min";', 0.5, noise(5))
    assert_agrees(got, integrate.cumulative_trapezoid(noise(5), dx=0.5, initial=0) / 60)


@pytest.mark.parametrize("period", ["100ms", "2s"])
def test_a_dead_time_keeps_its_delay_through_a_change_of_period(tmp_path, period):
    blocks = 'p = { type = "profile"; targets = [1000]; durations = [1000]; }; x = { type = "dead_time"; in = "p"; t = 10; };'
    run = simulate(write(tmp_path / "a.conf", one_loop(blocks)), "130s", ["t.p", "t.x"], "--set", f"100.1s:t.period={period}")
    assert_agrees((run["t.p"] - run["t.x"])[20:], 10)
