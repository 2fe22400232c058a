# SPDX-License-Identifier: MIT
"""Driving one controller, named b, with seeded signals."""

import numpy as np
from scipy import signal
from support import assert_agrees, respond

SAMPLES = 600


def levels(rng, low, high, changes=25):
    """A signal that jumps between random levels."""
    return rng.uniform(low, high, SAMPLES + 1)[np.cumsum(rng.random(SAMPLES) < changes / SAMPLES)]


def switch(rng, share_on, changes=25):
    return (levels(rng, 0, 1, changes) < share_on) * 1.0


def wander(rng, size):
    """Like a measurement. It starts at 0."""
    steps = np.concatenate([[0], rng.normal(0, size / 10, SAMPLES - 1)])
    return signal.lfilter([1], [1, -0.98], steps)


def samples(inputs):
    """Each tick's inputs, by name."""
    return (dict(zip(inputs, values)) for values in zip(*inputs.values()))


def drive(directory, kind, settings, dt, inputs, outputs):
    """One row for each tick, with a column for each output."""
    pins = " ".join(f"{name} = {value};" for name, value in settings.items())
    record = [f"b.{name}" for name in outputs]
    got = respond(directory, f'b = {{ type = "{kind}"; {pins} }};', dt,
                  {f"b.{name}": values for name, values in inputs.items()}, record)
    return np.column_stack([got[name] for name in record])


def assert_rows_agree(got, expected):
    assert_agrees(got, np.reshape(expected, got.shape), rtol=1e-8, atol=1e-6)


def integral_step(wanted, level, low, high):
    """Anti-windup: the I part takes the output as far as a limit, and always away from one."""
    if wanted > 0:
        return min(wanted, max(high - level, 0))
    return max(wanted, min(low - level, 0))


def unwound(i, p, d, ff, low, high):
    """The rule against wind-up, on which the manuals are silent: an I part that alone would hold
    the output beyond a limit loses the surplus, as far as that leaves the output at the limit."""
    for side, limit in ((1, high), (-1, low)):
        surplus = min(side * (i + ff + more - limit) for more in (0, p, p + d))
        i -= side * max(surplus, 0)
    return i
