# SPDX-License-Identifier: MIT
"""The continuous blocks against SciPy's bilinear transform."""

import numpy as np
import pytest
from linear_support import PERIODS, bilinear, noise
from scipy import signal
from support import assert_agrees, respond


@pytest.mark.parametrize("dt", PERIODS)
@pytest.mark.parametrize("settings, num, den", [
    ('type = "lag"; t = 3; gain = -2.5;', [-2.5], [3, 1]),
    ('type = "integrator"; ti = 0.7;', [1], [0.7, 0]),
    ('type = "transfer"; num = [2, 1]; den = [0.5, 1];', [2, 1], [0.5, 1]),
    ('type = "transfer"; num = [-1, 3]; den = [1, 0.6, 4];', [-1, 3], [1, 0.6, 4]),
    ('type = "transfer"; num = [1]; den = [0.05, 1, 0];', [1], [0.05, 1, 0]),
])
def test_dynamics(tmp_path, dt, settings, num, den):
    samples = noise(1)[1:]
    got = respond(tmp_path, f"b = {{ {settings} }};", dt, {"b.in": samples}, ["b"])
    assert_agrees(got["b"], bilinear(num, den, dt, samples))


def test_transfer_in_z(tmp_path):
    num, den, samples = [0.3, -0.1], [2, -1.2, 0.5], noise(2)
    block = f'b = {{ type = "transfer"; domain = "z"; num = {num}; den = {den}; }};'
    got = respond(tmp_path, block, 0.5, {"b.in": samples}, ["b"])
    assert_agrees(got["b"], signal.dlsim((num, den, 0.5), samples)[1].ravel())


def test_transfer_of_high_order_at_a_short_period(tmp_path):
    """One polynomial in z would lose all accuracy here; a cascade of sections does not."""
    den, samples = [float(x) for x in np.poly([-0.1] * 6)], np.ones(3000)
    block = f'b = {{ type = "transfer"; num = [1e3]; den = {den}; }};'
    expected = 1e3 * samples
    for _ in range(6):
        expected = bilinear([1], [1, 0.1], 0.001, expected)
    assert_agrees(respond(tmp_path, block, 0.001, {"b.in": samples}, ["b"])["b"], expected)


@pytest.mark.parametrize("dt", PERIODS)
@pytest.mark.parametrize("settings, num, den", [
    ("kp = 2; ti = 5; td = 1.5; tf = 0.3;", 2 * np.array([5 * 1.8, 5.3, 1]), [5 * 0.3, 5, 0]),
    ("kp = -2; ti = 5;", [-10, -2], [5, 0]),
    ("kp = 2; td = 4;", [2 * 4.4, 2], [0.4, 1]),
    ('form = "series"; kp = 2; ti = 5; td = 1.5; tf = 0.3;',
     2 * np.polymul([5, 1], [1.5, 1]), [5 * 0.3, 5, 0]),
    ('form = "series"; kp = 2; td = 1.5; tf = 0.3;', [3, 2], [0.3, 1]),
    ('form = "parallel"; kp = 2; ki = 0.4; kd = -3; tf = 0.3;',
     [2 * 0.3 - 3, 2 + 0.4 * 0.3, 0.4], [0.3, 1, 0]),
    ('form = "parallel"; kp = 0; ki = -0.4;', [-0.4], [1, 0]),
])
def test_pid(tmp_path, dt, settings, num, den):
    sp, pv = noise(3), noise(4)
    block = f'b = {{ type = "pid"; min = -1e6; max = 1e6; c = 1; {settings} }};'
    got = respond(tmp_path, block, dt, {"b.sp": sp, "b.pv": pv}, ["b"])
    assert_agrees(got["b"], bilinear(num, den, dt, sp - pv))


def test_pid_setpoint_weights(tmp_path):
    sp, pv = noise(5), noise(6)
    block = """b = { type = "pid"; min = -1e6; max = 1e6;
                     kp = 2; ti = 5; td = 1.5; tf = 0.3; b = 0.6; c = 0.2; };"""
    got = respond(tmp_path, block, 0.1, {"b.sp": sp, "b.pv": pv}, ["b.p", "b.i", "b.d"])
    assert_agrees(got["b.p"], 2 * (0.6 * sp - pv))
    assert_agrees(got["b.i"], bilinear([2], [5, 0], 0.1, sp - pv))
    assert_agrees(got["b.d"], bilinear([3, 0], [0.3, 1], 0.1, 0.2 * sp - pv))
