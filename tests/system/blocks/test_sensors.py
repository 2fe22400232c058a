# SPDX-License-Identifier: MIT
"""The sensors' curves over their whole ranges, against published values."""

import numpy as np
import pytest
from sensor_tables import NIST, NIST_INVERSE, PT100, S5
from support import respond

# The tables are rounded to 1 µV. Where a curve is flat, that alone is more than 0.1 K.
ROUNDING_MV = 0.0005

# The S5 manual's tables predate ITS-90, and lie up to this many K from today's curves.
OLD_SCALE = {"Pt100": 0.8, "T": 0.1, "J": 0.3, "K": 0.4, "S": 0.6}
MISPRINTS = {"T": [-250], "J": [-80, -40]}


@pytest.fixture
def convert(tmp_path):
    def run(sensor, values, inverse=False):
        kind = 'type = "rtd"' if sensor == "Pt100" else f'type = "thermocouple"; sensor = "{sensor}"'
        block = f"b = {{ {kind}; in = 0; inverse = {int(inverse)}; }};"
        return respond(tmp_path, block, 1, {"b.in": values}, ["b"])["b"]

    return run


def numbers(text):
    return np.array(text.split(), dtype=float)


def points(first, text, step):
    values = numbers(text)
    return first + step * np.arange(len(values)), values


def nist_points(sensor):
    first, text, others = NIST[sensor]
    celsius, millivolts = points(first, text, 100)
    return np.append(celsius, list(others)), np.append(millivolts, list(others.values()))


def assert_within(got, expected, tolerance):
    np.testing.assert_allclose(got, expected, rtol=0, atol=tolerance, equal_nan=False)


@pytest.mark.parametrize("sensor", NIST)
def test_thermocouple_gives_the_table_to_its_last_digit(convert, sensor):
    celsius, millivolts = nist_points(sensor)
    assert_within(convert(sensor, celsius, inverse=True), millivolts, ROUNDING_MV)
    assert np.all(convert(sensor, millivolts - ROUNDING_MV) <= celsius + 1e-3)
    assert np.all(convert(sensor, millivolts + ROUNDING_MV) >= celsius - 1e-3)


@pytest.mark.parametrize("sensor", NIST)
def test_thermocouple_agrees_with_the_inverse_polynomials(convert, sensor):
    for lowest, highest, coefficients in NIST_INVERSE[sensor]:
        millivolts = np.linspace(*convert(sensor, [lowest, highest], inverse=True), 500)
        expected = np.polynomial.polynomial.polyval(millivolts, numbers(coefficients))
        assert_within(convert(sensor, millivolts), expected, 0.06)


@pytest.mark.parametrize("sensor", [*NIST, "Pt100"])
def test_temperature_comes_back_from_its_signal(convert, sensor):
    known = points(*PT100, 50)[0] if sensor == "Pt100" else nist_points(sensor)[0]
    celsius = np.linspace(22 if sensor == "B" else known.min(), known.max(), 3000)
    assert_within(convert(sensor, convert(sensor, celsius, inverse=True)), celsius, 1e-3)


def test_pt100_gives_the_table_to_its_last_digit(convert):
    celsius, ohms = points(*PT100, 50)
    assert_within(convert("Pt100", celsius, inverse=True), ohms, 0.005)
    assert_within(convert("Pt100", ohms), celsius, 0.02)


@pytest.mark.parametrize("sensor", S5)
def test_the_s5_manual_agrees_but_for_its_misprints(convert, sensor):
    celsius, values = points(*S5[sensor], 10)
    error = convert(sensor, values if sensor == "Pt100" else values / 1000) - celsius
    assert list(celsius[~(np.abs(error) <= OLD_SCALE[sensor])]) == MISPRINTS.get(sensor, [])
