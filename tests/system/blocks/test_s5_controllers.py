# SPDX-License-Identifier: MIT
"""PID-REG, IPD-REG, OB 251 and the textbook's algorithms, against models of their equations."""

import numpy as np
import pytest
from controller_support import (
    SAMPLES, assert_rows_agree, drive, integral_step, levels, samples, switch, wander,
)
from scipy import signal

DT = 0.2
WIDE = {"obxa": 1e9, "ubxa": -1e9}
KP, TN, TV, T1 = 1.5, 8, 2, 0.4
ADDITIVE = {"salg": 1, "k0_p": 0.8, "k_ti": 0.3, "k_td": -1.2, "t1": T1}
MULTIPLICATIVE = {"k0_p": KP, "k_ti": TN, "k_td": TV, "t1": T1}


def tustin(num, den, values):
    return signal.lfilter(*signal.bilinear(num, den, 1 / DT), values)


def setpoint_and_measurement(seed):
    """Both start at 0."""
    rng = np.random.default_rng(seed)
    return rng, levels(rng, -3000, 3000) * (np.arange(SAMPLES) > 0), wander(rng, 2000)


@pytest.mark.parametrize("kind, on", [("pid_reg", "sa_e"), ("ipd_reg", "ra_e")])
@pytest.mark.parametrize("bits, num, den", [
    ({}, KP * np.polymul([TN, 1], [TV, 1]), [TN * T1, TN, 0]),
    ({"sde_a": 1}, [KP * TN, KP], [TN, 0]),
    ({"sie_a": 1}, [KP * TV, KP], [T1, 1]),
    ({"t1": 0}, KP * np.polymul([TN, 1], [TV, 1]), [TN * DT / 2, TN, 0]),
])
def test_multiplicative_form(tmp_path, kind, on, bits, num, den):
    _, soll, ist = setpoint_and_measurement(1)
    got = drive(tmp_path, kind, {on: 1} | WIDE | MULTIPLICATIVE | bits, DT,
                {"soll": soll, "ist": ist}, ["xa"])
    assert_rows_agree(got, tustin(num, den, soll - ist))


def additive_parts(soll, ist, p_forward, d_forward):
    return (ADDITIVE["k0_p"] * (p_forward * soll - ist),
            tustin([ADDITIVE["k_ti"]], [1, 0], soll - ist),
            tustin([ADDITIVE["k_td"], 0], [T1, 1], d_forward * soll - ist))


@pytest.mark.parametrize("kind, bits, p_forward, d_forward", [
    ("pid_reg", {"sa_e": 1}, 1, 1),
    ("pid_reg", {"sa_e": 1, "svor": 1}, 1, 1),
    ("pid_reg", {"sa_e": 1, "sruk": 1}, 0, 0),
    ("pid_reg", {"sa_e": 1, "sruk": 1, "svor": 1}, 1, 0),
    ("ipd_reg", {"ra_e": 1}, 1, 1),
    ("ipd_reg", {"ra_e": 1, "sstr": 1}, 0, 0),
    ("ipd_reg", {"ra_e": 1, "sstr": 1, "rstr": 1}, 1, 0),
])
def test_additive_form_in_each_structure(tmp_path, kind, bits, p_forward, d_forward):
    _, soll, ist = setpoint_and_measurement(2)
    parts = additive_parts(soll, ist, p_forward, d_forward)
    got = drive(tmp_path, kind, WIDE | ADDITIVE | bits, DT, {"soll": soll, "ist": ist},
                ["p", "i", "d", "xa"])
    assert_rows_agree(got, np.column_stack([*parts, sum(parts)]))


class Trapezoid:
    """K0 + KI / s + KD s / (1 + T1 s), each part as its own difference equation."""

    def __init__(self, sheet):
        self.sheet, self.d, self.last, self.last_for_i = sheet, 0, 0, 0

    def step(self, error, for_i):
        """P, the I part's increment, and D."""
        s = self.sheet
        self.d = ((2 * T1 - DT) * self.d + 2 * s["k_td"] * (error - self.last)) / (2 * T1 + DT)
        increment = s["k_ti"] * DT * (for_i + self.last_for_i) / 2
        self.last, self.last_for_i = error, for_i
        return s["k0_p"] * error, increment, self.d


def left_over(cut, part):
    """As much of what a limit cut off as belongs to `part`."""
    return np.sign(cut) * min(abs(cut), abs(part)) if cut * part > 0 else 0


@pytest.mark.parametrize("sd", [0, 1])
@pytest.mark.parametrize("rule", ["sa_e", "sist", "sinst"], ids=["default", "sist", "sinst"])
def test_pid_reg_at_its_limits(tmp_path, rule, sd):
    _, soll, ist = setpoint_and_measurement(3)
    low, high = -3000, 4000
    sheet = ADDITIVE | {"sa_e": 1, "k_ti": 0.05, "k_td": 2.5, "ubxa": low, "obxa": high,
                        "a0": 500, "sd": sd, rule: 1}
    law, i, owed, expected = Trapezoid(sheet), sheet["a0"], 0, []
    for error in soll - ist:
        p, increment, d = law.step(error, error)
        d += owed
        level = p + i + (0 if rule == "sist" else d)
        i += increment if rule == "sinst" else integral_step(increment, level, low, high)
        xa = np.clip(p + i + d, low, high)
        owed = 0 if sd else left_over(p + i + d - xa, d)
        expected.append([xa, i, xa > high - 1e-9, xa < low + 1e-9])

    got = drive(tmp_path, "pid_reg", sheet, DT, {"soll": soll, "ist": ist},
                ["xa", "i", "sanbo", "sanbu"])
    assert_rows_agree(got, expected)
    assert 0.05 < got[:, 2:].sum() / SAMPLES < 0.95


def test_ipd_reg_as_a_velocity_controller(tmp_path):
    """An actuator that integrates xa with TM does what the position algorithm asks."""
    rng, soll, ist = setpoint_and_measurement(4)
    zein, tm = wander(rng, 500), 7
    got = drive(tmp_path, "ipd_reg", WIDE | ADDITIVE | {"ra_e": 1, "ss_g": 1, "tm": tm}, DT,
                {"soll": soll, "ist": ist, "zein": zein}, ["xa"])
    assert_rows_agree(np.cumsum(got) * DT / tm, sum(additive_parts(soll, ist, 1, 1)) + zein)


def test_ipd_reg_loses_no_way_at_its_speed_limit(tmp_path):
    _, soll, ist = setpoint_and_measurement(5)
    soll[400:], ist[400:], tm = soll[399], ist[399], 5
    sheet = ADDITIVE | {"ra_e": 1, "ss_g": 1, "tm": tm, "sie_a": 1}
    got = drive(tmp_path, "ipd_reg", sheet, DT, {"soll": soll, "ist": ist}, ["xa"])
    assert np.abs(got).max() == 10000
    assert got.sum() * DT / tm == pytest.approx(sheet["k0_p"] * (soll[-1] - ist[-1]))


@pytest.mark.parametrize("rabg", [0, 1])
@pytest.mark.parametrize("rtpd", [0, 1])
def test_ipd_reg_through_its_modes(tmp_path, rabg, rtpd):
    rng, soll, ist = setpoint_and_measurement(6)
    inputs = {"soll": soll, "ist": ist, "zein": wander(rng, 500), "hand": levels(rng, -5000, 5000),
              "ra_e": switch(rng, 0.85), "ra_h": switch(rng, 0.3),
              "rispo": switch(rng, 0.2), "risne": switch(rng, 0.2)}
    sheet = ADDITIVE | {"rta_e": 1, "abtz": 400, "antz": 900, "rtpd": rtpd, "rabg": rabg, "sd": 1,
                        "thlg": 4, "shlge": 1, "a0": 700, "raalt": 1, "rea0": 1}
    mode, xa, in_zone, expected, seen = "off", sheet["a0"], False, [], set()
    for now in samples(inputs):
        before, mode = mode, "off" if not now["ra_e"] else "manual" if now["ra_h"] else "auto"
        error = now["soll"] - now["ist"]
        in_zone = mode != "off" and abs(error) <= sheet["antz" if in_zone else "abtz"]
        for_i = 0 if in_zone else error
        error = for_i if rtpd else error
        if mode == "manual":
            xa += np.clip(now["hand"] - xa, -10000 * DT / 4, 10000 * DT / 4)
        elif mode == "auto":
            if before != "auto":
                law, i = Trapezoid(sheet), sheet["a0"] if before == "off" else xa - now["zein"]
            if before == "manual" and rabg:
                law.last, i = error, i - sheet["k0_p"] * error
            p, increment, d = law.step(error, for_i)
            if not now["rispo" if increment > 0 else "risne"]:
                i += integral_step(increment, p + i + d + now["zein"], -10000, 10000)
            xa = np.clip(p + i + d + now["zein"], -10000, 10000)
        expected.append([xa, in_zone])
        seen.add((before, mode))

    assert {("manual", "auto"), ("off", "auto"), ("auto", "manual"), ("auto", "off")} <= seen
    assert_rows_agree(drive(tmp_path, "ipd_reg", sheet, DT, inputs, ["xa", "santz"]), expected)


@pytest.mark.parametrize("geschw", [0, 1])
@pytest.mark.parametrize("xz_ein", [0, 1])
@pytest.mark.parametrize("no_z", [0, 1])
def test_ob251(tmp_path, geschw, xz_ein, no_z):
    """The manual's four formulas for dY, and their sum. R changes on the way."""
    rng = np.random.default_rng(7)
    inputs = {"w": levels(rng, -300, 300), "x": wander(rng, 200), "z": wander(rng, 100),
              "xz": wander(rng, 100), "r": levels(rng, 500, 1500)}
    xw = inputs["w"] - inputs["x"]
    second_difference = signal.lfilter([1, -2, 1], [1], inputs["xz"] if xz_ein else xw)
    dd = signal.lfilter([0.5 * 6], [1, -0.5], second_difference)
    dy = -1.3 * (np.diff(xw, prepend=0) * inputs["r"] / 1000 + 0.04 * xw + dd)
    dy += 0 if no_z else np.diff(inputs["z"], prepend=0)

    sheet = {"auto": 1, "k": -1300, "ti": 40, "td": 6, "bgog": 1e6, "bgug": -1e6,
             "geschw": geschw, "xz_ein": xz_ein, "no_z": no_z}
    got = drive(tmp_path, "ob251", sheet, DT, inputs, ["ya"])
    assert_rows_agree(got, dy if geschw else np.cumsum(dy))


def test_the_textbooks_algorithms(tmp_path):
    # recipe IEC: PID position algorithm
    _, sp, pv = setpoint_and_measurement(8)
    e, inputs, wide = sp - pv, {"sp": sp, "pv": pv}, {"min": -1e9, "max": 1e9}
    position = KP * (e + DT / TN * np.cumsum(e) + TV / DT * np.diff(e, prepend=0))

    got = drive(tmp_path, "pid_velocity", wide | {"kp": KP, "ti": TN, "td": TV}, DT, inputs,
                ["out", "change"])
    assert_rows_agree(got, np.column_stack([position, np.diff(position, prepend=0)]))

    as_pid = {"form": '"parallel"', "kp": KP * (1 + DT / (2 * TN)), "ki": KP / TN, "kd": KP * TV,
              "tf": DT / 2, "c": 1}
    assert_rows_agree(drive(tmp_path, "pid", wide | as_pid, DT, inputs, ["out"]), position)
