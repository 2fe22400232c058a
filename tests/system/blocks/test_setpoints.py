# SPDX-License-Identifier: MIT
"""Long responses of the table and the setpoint generators, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import signal, stats
from support import respond


def run(directory, settings, dt, count, record=("b",), **inputs):
    inputs = {f"b.{pin}": samples for pin, samples in inputs.items()}
    return respond(directory, f"b = {{ {settings} }};", dt, inputs or {"b.hold": np.zeros(count)}, record)


def stairs(rng, values, count, longest):
    """Keeps each of the values for a random number of steps."""
    return np.repeat(values, rng.integers(1, longest, len(values)))[:count]


@pytest.mark.parametrize("order", [1, -1])
def test_table_agrees_with_numpy(tmp_path, order):
    rng = np.random.default_rng(1)
    x, y = np.cumsum(rng.integers(1, 9, 301)), rng.integers(-99, 99, 301)
    probes = np.concatenate([x, rng.uniform(x[0] - 50, x[-1] + 50, 1000)])
    settings = f'type = "table"; x = {x[::order].tolist()}; y = {y[::order].tolist()};'
    got = run(tmp_path, settings, 1, len(probes), **{"in": probes})["b"]
    np.testing.assert_allclose(got, np.interp(probes, x, y), atol=1e-7)


@pytest.mark.parametrize("dt", [0.07, 0.5])
def test_profile_agrees_with_numpy(tmp_path, dt):
    rng = np.random.default_rng(2)
    targets, durations = rng.integers(-99, 99, 200), rng.integers(1, 200, 200) / 100
    settings = f'type = "profile"; targets = {targets.tolist()}; durations = {durations.tolist()};'
    got = run(tmp_path, settings, dt, int(230 / dt), ["b", "b.remaining"])
    times = np.concatenate([[0], np.cumsum(durations)])
    np.testing.assert_allclose(got["b"], np.interp(got["time"], times, [0, *targets]), atol=1e-7)
    np.testing.assert_allclose(got["b.remaining"], np.maximum(times[-1] - got["time"], 0), atol=1e-7)


@pytest.mark.parametrize("mode, shape", [
    ("sine", np.sin),
    ("triangle", lambda angle: signal.sawtooth(angle + np.pi / 2, 0.5)),
    ("sawtooth", signal.sawtooth),
    ("square", signal.square),
])
def test_wave_agrees_with_scipy(tmp_path, mode, shape):
    settings = f'type = "wave"; mode = "{mode}"; period = 1.37; start_time = 0.4001; amplitude = 3;'
    got = run(tmp_path, settings, 0.01, 2000)
    np.testing.assert_allclose(got["b"], 3 * shape(2 * np.pi * (got["time"] + 0.4001) / 1.37), atol=1e-8)


@pytest.mark.parametrize("mode, distribution", [
    ("uniform", stats.uniform(8, 4)),
    ("normal", stats.norm(10, 2)),
])
def test_noise_is_white_and_has_its_distribution(tmp_path, mode, distribution):
    count = 20000
    settings = f'type = "noise"; mode = "{mode}"; amplitude = 2; offset = 10;'
    first, second = (run(tmp_path, f"{settings} seed = {seed};", 1, count)["b"] for seed in (0, 1))
    assert stats.kstest(first, distribution.cdf).pvalue > 0.01
    for lag in range(10):
        for other in (np.roll(first, lag + 1), np.roll(second, lag), np.roll(second, -lag)):
            assert abs(np.corrcoef(first, other)[0, 1]) < 4 / np.sqrt(count)


@pytest.mark.parametrize("mode", ["instant", "buffered"])
@pytest.mark.parametrize("seed", range(3))
def test_motion_keeps_its_limits_whatever_it_is_told(tmp_path, mode, seed):
    rng, dt, count, rest = np.random.default_rng(seed), 0.02, 4000, 1500
    orders = {
        "in": (stairs(rng, rng.uniform(-20, 20, count), count, 200), 7),
        "override": (stairs(rng, rng.choice([0, 30, 99, 100], count), count, 40), 100),
        "stop": (stairs(rng, rng.random(count) < 0.1, count, 40), 0),
    }
    settings = f'type = "motion"; mode = "{mode}"; speed = 8; acceleration = 5; deceleration = 9;'
    got = run(tmp_path, settings, dt, count + rest, ["b", "b.derivative", "b.done"],
              **{pin: np.append(busy, np.full(rest, last)) for pin, (busy, last) in orders.items()})
    position, rate = got["b"], got["b.derivative"]
    gain = np.diff(np.abs(rate)) / dt
    assert np.abs(rate).max() == pytest.approx(8)
    assert (gain.min(), gain.max()) == pytest.approx((-9, 5), abs=1e-5)
    # The trapezoidal rule is off by at most this where the acceleration changes within a step.
    np.testing.assert_allclose(np.diff(position), (rate[1:] + rate[:-1]) / 2 * dt, atol=18 * dt**2 / 8)
    assert (position[-1], got["b.done"][-1]) == (7, 1)


def test_motion_passes_a_target_at_speed_while_the_override_keeps_changing(tmp_path):
    settings = 'type = "motion"; initial = 1e4; speed = 900; end_speed = 70; acceleration = 700; deceleration = 300;'
    got = run(tmp_path, settings, 0.01, 2000, ["b", "b.derivative"], override=99.5 + np.sin(np.arange(2000)) / 2)
    assert got["b"].min() == got["b"][-1] == 0
    assert got["b.derivative"][-1] == pytest.approx(-70)
