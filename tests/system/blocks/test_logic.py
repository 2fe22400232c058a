# SPDX-License-Identifier: MIT
"""The timers on random inputs, against their definitions in terms of edge times."""

import numpy as np
import pytest
from support import respond


@pytest.mark.parametrize("dt, ticks", [(0.001, 7), (0.1, 3), (0.07, 1), (60, 5)])
def test_timers(tmp_path, dt, ticks):
    random = np.random.default_rng(ticks)
    signal = np.repeat(np.arange(400) % 2, random.integers(1, 2 * ticks + 2, 400))
    blocks = 'x = { type = "value"; };' + "".join(
        f'{name} = {{ type = "{name}"; in = "x"; t = "{ticks} * {dt}"; }};'
        for name in ["ton", "tof", "tp"])
    got = respond(tmp_path, blocks, dt, {"x": signal}, ["ton", "tof", "tp"])

    on_in_window = np.convolve(signal, np.ones(ticks + 1))[:len(signal)]
    assert list(got["ton"]) == list(on_in_window == ticks + 1)
    assert list(got["tof"]) == list(on_in_window > 0)

    pulses = np.zeros(len(signal))
    for edge in np.flatnonzero(np.diff(signal, prepend=0) > 0):
        if not pulses[edge - 1]:
            pulses[edge:edge + ticks] = 1
    assert list(got["tp"]) == list(pulses)
