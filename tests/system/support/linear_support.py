# SPDX-License-Identifier: MIT
"""Driving one linear block, named b, and what SciPy expects of it."""

import numpy as np
from scipy import signal
from support import respond

PERIODS = [0.01, 0.5]


def noise(seed, count=400):
    """Starts at 0, since the derivative part deliberately ignores the jump to the first sample."""
    return np.concatenate([[0], np.random.default_rng(seed).uniform(-10, 10, count)])


def bilinear(num, den, dt, samples):
    return signal.lfilter(*signal.bilinear(num, den, 1 / dt), samples)


def response(tmp_path, settings, dt, samples, output="b"):
    return respond(tmp_path, f"b = {{ {settings} }};", dt, {"b.in": samples}, [output])[output]
