# SPDX-License-Identifier: MIT
"""Synthetic records with the flaws of those from real plants. Each kind returns (process, columns)."""

from dataclasses import replace

import numpy as np
from processes import Process
from scipy import signal


def spread(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_plant(rng):
    """One to three lags and a dead time, with the time counted in rows."""
    lag = spread(rng, 15, 120)
    lags = (lag, *(lag * spread(rng, 0.03, 0.6) for _ in range(rng.integers(3))))
    return Process(rng.choice([-1, 1]) * spread(rng, 0.05, 20), lags, max(lag * spread(rng, 0.02, 0.6), 1))


def with_tail(rng, process):
    """A heater's housing adds a slow part, of 15 to 60 % of the gain."""
    fast = process.lags[0]
    slow, share = fast * spread(rng, 4, 15), spread(rng, 0.15, 0.6)
    return replace(process, lags=(*process.lags, slow), lead=(1 - share) * slow + share * fast)


def pulse_response(process, rows):
    return np.diff(process.step(np.arange(float(rows))), prepend=0)


def wander(rng, rows, memory):
    """Noise with a deviation of 1 that forgets its past in `memory` rows."""
    keep = np.exp(-1 / memory)
    return signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=rows + 1000))[1000:]


def measure(rng, process, moves, drift=0.003, noise=0.003, levels=None):
    """The columns for these moves of out from rest. The flaws are shares of the response."""
    rows = len(moves)
    response = signal.fftconvolve(moves, pulse_response(process, rows))[:rows]
    size = np.ptp(response)
    pv = response + size * (drift * wander(rng, rows, spread(rng, 10, 100)) + rng.normal(0, noise, rows))
    if levels:
        pv = np.round(pv * levels / size + rng.random()) * size / levels
    return np.arange(float(rows)), 40 + moves, 50 + pv


def one_step(rng, process, rest):
    return np.repeat([0.0, rng.choice([-20, 10, 30])], [rest, int(process.duration() * rng.uniform(0.8, 2))])


def many_steps(rng, process, count):
    levels = np.cumsum(rng.uniform(8, 15, count) * (-1) ** np.arange(count))
    lengths = 5 + (process.delay + process.lags[0] * rng.uniform(0.3, 2, count)).astype(int)
    return np.repeat([0, *levels], [30, *lengths])


def wandering_noise(rng):
    process = draw_plant(rng)
    moves = one_step(rng, process, 30) if rng.random() < 0.6 else many_steps(rng, process, 20)
    return process, measure(rng, process, moves, drift=spread(rng, 0.005, 0.03))


def slow_tail(rng):
    fast = draw_plant(rng)
    process = with_tail(rng, fast)
    return process, measure(rng, process, one_step(rng, fast, 30), levels=100)


def coarse_readings(rng):
    process = draw_plant(rng)
    return process, measure(rng, process, one_step(rng, process, 30), levels=spread(rng, 8, 40))


def one_row_of_rest(rng):
    fast = draw_plant(rng)
    process = with_tail(rng, fast) if rng.random() < 0.5 else fast
    return process, measure(rng, process, one_step(rng, fast, 1))


def begins_with_the_step(rng):
    """What out was before the first row is not told."""
    process = draw_plant(rng)
    return process, tuple(column[30:] for column in measure(rng, process, many_steps(rng, process, 4)))


def steps_with_a_gap(rng):
    """Rows are lost around one of the steps."""
    process = draw_plant(rng)
    time, out, pv = measure(rng, process, many_steps(rng, process, 9))
    step = rng.choice(np.flatnonzero(np.diff(out)))
    kept = (time < step - rng.integers(2, 25)) | (time > step + rng.integers(0, 25))
    return process, (time[kept], out[kept], pv[kept])


def control(process, gains, setpoint, pv):
    """A PI controller with a limited output. `pv` is what the process would show if left alone."""
    rows, integral = len(pv), 0
    pulse, out = pulse_response(process, rows), np.zeros(rows)
    for k in range(rows):
        error = setpoint[k] - pv[k]
        integral = np.clip(integral + gains["kp"] * error / gains["ti"], -40, 60)
        out[k] = np.clip(gains["kp"] * error + integral, -40, 60)
        pv[k:] += out[k] * pulse[: rows - k]
    return np.arange(float(rows)), 40 + out, 50 + pv


def some_gains(rng, process):
    gains = process.simc_pi()
    return {**gains, "kp": gains["kp"] * rng.uniform(0.3, 1)}


def closed_loop(rng):
    """The setpoint makes steps or ramps."""
    process = draw_plant(rng)
    gains, length, size = some_gains(rng, process), int(process.duration() * 0.7), 10 * process.gain
    setpoint = size * np.repeat([0, 1, rng.uniform(-1, 0.5)], [30, length, length])
    rows = len(setpoint)
    if rng.random() < 0.4:
        setpoint = signal.lfilter(np.ones(length // 3) / (length // 3), 1, setpoint)
    return process, control(process, gains, setpoint, size * (0.005 * wander(rng, rows, 50) + rng.normal(0, 0.003, rows)))


def disturbed(rng):
    """At some time a load of up to 40 % of the response sets in."""
    process = draw_plant(rng)
    time, out, pv = measure(rng, process, one_step(rng, process, 30) if rng.random() < 0.5 else many_steps(rng, process, 4))
    load = signal.lfilter([1], [1, -np.exp(-1 / process.lags[0])], 1.0 * (time > rng.uniform(0, len(time) - 2)))
    return process, (time, out, pv + load / np.ptp(load) * np.ptp(pv) * rng.uniform(-0.4, 0.4))


def draining_tank(rng):
    """The level's own drift may outweigh the step, and so hide which way that acts."""
    process = Process(rng.choice([-1, 1]) * 0.01, (spread(rng, 3, 30),), spread(rng, 1, 15), integrating=True)
    time, out, pv = measure(rng, process, one_step(rng, process, int(spread(rng, 10, 80))), drift=spread(rng, 0.002, 0.015))
    return process, (time, out, pv + time * process.gain * (out[-1] - out[0]) * rng.uniform(-2.5, 1))


def not_at_rest(rng):
    """pv still answers a step from before the record, of up to three times the size."""
    process = draw_plant(rng)
    moves, cut = one_step(rng, process, int(spread(rng, 5, 80))), int(process.lags[0] * rng.uniform(0.3, 2) + process.delay)
    columns = measure(rng, process, np.r_[np.zeros(cut), moves] + moves[-1] * rng.uniform(-3, 3), drift=spread(rng, 0.001, 0.01))
    return process, tuple(column[cut:] for column in columns)


def only_feedback(rng):
    """The setpoint is still, so out only answers a load."""
    process, time = draw_plant(rng), np.arange(600)
    load = rng.choice([5 * wander(rng, 600, spread(rng, 20, 200)), 10 * (time > 60), 5 * np.sin(time / spread(rng, 10, 80))])
    pv = signal.fftconvolve(load, pulse_response(process, 600))[:600]
    pv += rng.normal(0, np.ptp(pv) * spread(rng, 0.001, 0.02), 600)
    return process, control(process, some_gains(rng, process), 0 * time, pv)


KINDS = (wandering_noise, slow_tail, coarse_readings, one_row_of_rest, begins_with_the_step,
         steps_with_a_gap, closed_loop)

# These may well be refused, but must not get gains that do harm.
MISLEADING_KINDS = (disturbed, draining_tank, not_at_rest, only_feedback)
