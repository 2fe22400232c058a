# SPDX-License-Identifier: MIT
"""Linear processes, their recorded tests, and what a controller does on them, by NumPy and SciPy."""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, signal


@dataclass
class Process:
    """gain (1 + lead s) e^(-delay s) over its lags, an integrator, and a pair (time, damping)."""

    gain: float
    lags: tuple = ()
    delay: float = 0
    lead: float = 0
    integrating: bool = False
    pair: tuple = ()

    def polynomials(self, unit=1):
        """Numerator and denominator, with time counted in that unit."""
        den = np.array([1 / unit, 0]) if self.integrating else np.ones(1)
        for lag in self.lags:
            den = np.polymul(den, [lag / unit, 1])
        if self.pair:
            time, damping = self.pair
            den = np.polymul(den, [(time / unit) ** 2, 2 * damping * time / unit, 1])
        return self.gain * np.trim_zeros(np.array([self.lead / unit, 1]), "f"), den

    def at(self, s):
        num, den = self.polynomials()
        return np.polyval(num, s) / np.polyval(den, s) * np.exp(-self.delay * s)

    def duration(self):
        """Roughly how long a step takes to show all that there is to see."""
        ringing = 3 * self.pair[0] / self.pair[1] if self.pair else 0
        lags = sum(self.lags) + 4 * np.sqrt(sum(lag**2 for lag in self.lags))
        return (self.delay + lags + ringing) * (3 if self.integrating else 1)

    def step(self, times):
        """The response at any times to a unit step at time 0."""
        unit = self.duration()
        fine = np.linspace(0, max(times.max(), unit) / unit, 4001)
        _, response = signal.step(self.polynomials(unit), T=fine)
        return np.interp((times - self.delay) / unit, fine, response)

    def simc_pi(self):
        """Skogestad's PI, by the half rule. An oscillating pair counts as two equal lags."""
        lags = sorted([*self.lags, *self.pair[:1] * 2], reverse=True) + [0, 0]
        if self.integrating:
            delay = self.delay - self.lead + lags[0] / 2 + sum(lags[1:])
            return {"kp": 1 / (2 * self.gain * delay), "ti": 8 * delay, "td": 0, "tf": 0}
        lag, delay = lags[0] + lags[1] / 2, self.delay - self.lead + lags[1] / 2 + sum(lags[2:])
        return {"kp": lag / (2 * self.gain * delay), "ti": min(lag, 8 * delay), "td": 0, "tf": 0}


def controller_at(gains, s, b=1, c=1):
    integral = 1 / (gains["ti"] * s) if gains["ti"] else 0
    return gains["kp"] * (b + integral + c * gains["td"] * s / (1 + gains["tf"] * s))


def sensitivity_peak(process, gains):
    """Infinite if the loop is not stable, by the turns of 1 + L around 0."""
    if gains["ti"] and gains["kp"] * process.gain < 0:
        return np.inf
    s = 1j * np.geomspace(1e-4, 1e5, 60000) / process.duration()
    distance = 1 + process.at(s) * controller_at(gains, s)
    angle = np.unwrap(np.angle(distance))
    angle -= 2 * np.pi * (angle[0] > np.pi / 2)
    return 1 / np.abs(distance).min() if abs(angle[-1]) < np.pi / 2 else np.inf


def step_response(transfer, horizon, count=1 << 16):
    """The inverse Laplace transform of transfer(s) / s, by an FFT along a line right of the axis."""
    times, shift = np.arange(count) * 2 * horizon / count, 5 / horizon
    s = shift + 2j * np.pi * np.fft.rfftfreq(count, times[1])
    response = np.fft.irfft(transfer(s) / s, count) / times[1] * np.exp(shift * times)
    return times[: count // 2], response[: count // 2]


def load_error(process, gains):
    """The integrated absolute error after a unit step at the process's input."""
    times, pv = step_response(
        lambda s: process.at(s) / (1 + process.at(s) * controller_at(gains, s)),
        8 * process.duration() + 8 * gains["ti"],
    )
    return integrate.trapezoid(np.abs(pv), times)


def overshoot(process, gains):
    _, pv = step_response(
        lambda s: process.at(s) * controller_at(gains, s, gains["b"], 0)
        / (1 + process.at(s) * controller_at(gains, s)),
        8 * process.duration(),
    )
    return max(pv.max() - 1, 0)


def step_test(process, rng, samples=1000, length=1.3, noise=0.01, rest=0.1, size=10):
    """Columns time, out and pv. The noise's deviation is a share of the response."""
    dt = length * process.duration() / (samples * (1 - rest))
    time, first = np.arange(samples) * dt, int(samples * rest)
    response = size * process.step(time - time[first])
    pv = 50 + response + rng.normal(0, noise * abs(response[-1]), samples)
    return time, 30 + size * (np.arange(samples) >= first), pv


def write_test(path, time, out, pv):
    rows = (",".join("" if np.isnan(x) else f"{x:.12g}" for x in row) for row in zip(time, out, pv))
    path.write_text("\n".join(["time,out,pv", *rows, ""]))
    return path
