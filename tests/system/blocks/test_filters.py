# SPDX-License-Identifier: MIT
"""The filters against NumPy and SciPy."""

import numpy as np
import pytest
from linear_support import noise, response
from scipy import signal
from support import assert_agrees


def over_windows(statistic, samples, length):
    return [statistic(samples[max(k + 1 - length, 0):k + 1]) for k in range(len(samples))]


@pytest.mark.parametrize("length", [1, 2, 7, 150])
def test_moving_average(tmp_path, length):
    got = response(tmp_path, f'type = "moving_average"; t = {length / 10};', 0.1, noise(1))
    assert_agrees(got, over_windows(np.mean, noise(1), length))


def test_moving_average_keeps_no_rounding_errors(tmp_path):
    """Samples of all sizes leave more in a plain running sum than years of ordinary ones would."""
    rng = np.random.default_rng(2)
    wild = rng.normal(size=5000) * 10.0 ** rng.integers(0, 18, 5000)
    samples = np.concatenate([wild, np.zeros(50)])
    got = response(tmp_path, 'type = "moving_average"; t = 13;', 1, samples)
    assert not got[5000 + 2 * 13:].any()


@pytest.mark.parametrize("length", [1, 2, 5, 64, 1000])
def test_median(tmp_path, length):
    samples = noise(3, 1200).round(1)  # with many equal ones
    got = response(tmp_path, f'type = "median"; samples = {length};', 1, samples)
    assert_agrees(got, over_windows(np.median, samples, length))


def test_running_mean(tmp_path):
    got = response(tmp_path, 'type = "running_mean";', 1, noise(4))
    assert_agrees(got, over_windows(np.mean, noise(4), 1000))


@pytest.mark.parametrize("frequency, width", [(50, 0.25), (3, 1), (400, 0.5)])
def test_notch(tmp_path, frequency, width):
    dt = 0.001
    settings = f'type = "notch"; frequency = {frequency}; relative_width = {width};'
    w = 2 / dt * np.tan(np.pi * frequency * dt)
    num, den = signal.bilinear([1, 0, w * w], [1, width * w, w * w], 1 / dt)
    assert_agrees(response(tmp_path, settings, dt, noise(5)), signal.lfilter(num, den, noise(5)))

    hum = 3 + np.sin(2 * np.pi * frequency * dt * np.arange(3000))
    assert_agrees(response(tmp_path, settings, dt, hum)[-100:], 3)
