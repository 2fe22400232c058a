# SPDX-License-Identifier: MIT
"""The S7's controllers and pulse generator, against models of the manual's equations."""

import numpy as np
import pytest
from controller_support import (
    SAMPLES, assert_rows_agree, drive, integral_step, levels, samples, switch, unwound, wander,
)
from pytest import approx
from support import one_loop, simulate, write

DT = 0.5


def dead_band(error, width):
    return np.sign(error) * max(abs(error) - width, 0)


class Differentiator:
    """td s / (1 + lag s), as a lag in the feedback of a gain."""

    def __init__(self, td, lag):
        self.td, self.lag, self.memory = td, lag, None

    def step(self, value, active):
        if not active or self.memory is None:
            self.memory = value
        out = (value - self.memory) * self.td / (self.lag + DT / 2)
        self.memory += out * DT / self.td
        return out


@pytest.mark.parametrize("p_sel, i_sel, d_sel", [(1, 1, 1), (1, 1, 0), (1, 0, 1), (0, 1, 0)])
def test_cont_c(tmp_path, p_sel, i_sel, d_sel):
    rng = np.random.default_rng(1)
    inputs = {"sp_int": levels(rng, 20, 80), "pv_per": np.round(13824 + wander(rng, 3000)),
              "disv": wander(rng, 5), "man": levels(rng, -20, 120), "man_on": switch(rng, 0.2),
              "int_hold": switch(rng, 0.2), "i_itl_on": switch(rng, 0.1)}
    sheet = {"p_sel": p_sel, "i_sel": i_sel, "d_sel": d_sel, "pvper_on": 1, "pv_fac": 1.2,
             "pv_off": -10, "deadb_w": 1.5, "i_itlval": 30, "lmn_llm": 5, "lmn_hlm": 60,
             "lmn_fac": 0.9, "lmn_off": 2, "cycle": DT}
    gain, ti, differentiator = 2, 20, Differentiator(10, 2)
    i, last, expected = 30 * i_sel, 0, []
    for now in samples(inputs):
        pv = now["pv_per"] * 100 / 27648 * 1.2 - 10
        er = dead_band(now["sp_int"] - pv, 1.5)
        p, d = p_sel * gain * er, differentiator.step(gain * er, d_sel and not now["man_on"])
        if now["man_on"]:
            limited = np.clip(now["man"], 5, 60)
            i, last = i_sel * (limited - p - now["disv"]), 0
        else:
            if i_sel and now["i_itl_on"]:
                i = 30
            elif i_sel:
                i = unwound(i, p, d, now["disv"], 5, 60)
                wanted = 0 if now["int_hold"] else gain * DT / ti * (er + last) / 2
                i += integral_step(wanted, p + i + d + now["disv"], 5, 60)
            limited, last = np.clip(p + i + d + now["disv"], 5, 60), er
        lmn = limited * 0.9 + 2
        expected.append([lmn, round(lmn * 276.48), limited > 60 - 1e-9, limited < 5 + 1e-9,
                         p, i, d, pv, er])

    outputs = ["lmn", "lmn_per", "qlmn_hlm", "qlmn_llm", "lmn_p", "lmn_i", "lmn_d", "pv", "er"]
    assert_rows_agree(drive(tmp_path, "cont_c", sheet, DT, inputs, outputs), expected)


@pytest.mark.parametrize("gain", [3, -3])
@pytest.mark.parametrize("pfac_sp, conz_on", [(1, 0), (0.6, 0), (0.6, 1), (0, 1)])
def test_tcont_cp(tmp_path, gain, pfac_sp, conz_on):
    rng = np.random.default_rng(2)
    inputs = {"sp_int": levels(rng, 185, 215), "pv_in": 200 + wander(rng, 6),
              "disv": wander(rng, 5), "man": levels(rng, 0, 100), "man_on": switch(rng, 0.15),
              "int_hpos": switch(rng, 0.2), "int_hneg": switch(rng, 0.2),
              "lmn_hlm": levels(rng, 50, 100, 60), "lmn_llm": levels(rng, 0, 45, 60)}
    sheet = {"gain": gain, "pfac_sp": pfac_sp, "conz_on": conz_on, "con_zone": 12, "deadb_w": 0.5,
             "i_itlval": 45}
    ti, differentiator = 40, Differentiator(10, 10 / 5)
    i, last, limited, forced, expected, shifts = 45, 0, None, 0, [], 0
    last_sp = inputs["pv_in"][0]  # the first error counts as a step of the setpoint
    for now in samples(inputs):
        low, high, error = now["lmn_llm"], now["lmn_hlm"], now["sp_int"] - now["pv_in"]
        er, side = dead_band(error, 0.5), np.sign(gain * error)
        forced = side * (conz_on and not now["man_on"] and abs(error) > (0.8 * 12 if forced == side else 12))
        is_open = now["man_on"] or forced
        p, d = gain * er, differentiator.step(gain * er, not is_open)
        if is_open:
            # Outside the zone too: by "Vorteil der Regelzone", only P and D lower the output on entry.
            limited = np.clip(forced * np.inf if forced else now["man"], low, high)
            i, last = limited - p - now["disv"], 0
        else:
            # "P-Anteil bei Sollwertänderung nicht wirksam": what the setpoint adds to P is weakened.
            i -= (1 - pfac_sp) * gain * (er - dead_band(last_sp - now["pv_in"], 0.5))
            wanted = gain * DT / ti * (er + last) / 2
            if now["int_hpos" if wanted > 0 else "int_hneg"]:
                wanted = 0
            if limited is not None and not low <= limited <= high:
                i, wanted, shifts = i - limited + np.clip(limited, low, high), 0, shifts + 1
            i = unwound(i, p, d, now["disv"], low, high)
            i += integral_step(wanted, p + i + d + now["disv"], low, high)
            limited, last = np.clip(p + i + d + now["disv"], low, high), er
        last_sp = now["sp_int"]
        expected.append([limited, p, i, d, er])

    assert shifts > 0
    got = drive(tmp_path, "tcont_cp", sheet, DT, inputs, ["lmn", "lmn_p", "lmn_i", "lmn_d", "er"])
    assert_rows_agree(got, expected)


def test_tcont_cp_step_response(tmp_path):
    """GAIN ER (1 + t / TI + D_F exp(-t D_F / TD)), the step lying midway between two samples."""
    dt, sheet = 0.02, {"man_on": 0, "gain": 2, "ti": 30, "td": 12, "d_f": 8}
    t = (np.arange(SAMPLES) - 0.5) * dt
    got = drive(tmp_path, "tcont_cp", sheet, dt, {"sp_int": 3.0 * (t > 0)}, ["lmn"])
    assert got[1:, 0] == approx(2 * 3 * (1 + t[1:] / 30 + 8 * np.exp(-t[1:] * 8 / 12)), rel=1e-3)


def pulse_lengths(inv, step3_on, st2bi_on, ratiofac, per_tm, p_b_tm):
    """The time for which each output is on in one period."""
    if step3_on:
        share = inv / 100 / max(ratiofac, 1) if inv > 0 else -inv / 100 * min(ratiofac, 1)
    else:
        share = (inv + 100) / 200 if st2bi_on else max(inv, 0) / 100
    length = share * per_tm
    length = 0 if length < p_b_tm else per_tm if length > per_tm - p_b_tm else length
    if not step3_on:
        return length, per_tm - length
    return (length, 0) if inv > 0 else (0, length)


@pytest.mark.parametrize("step3_on, st2bi_on, ratiofac", [
    (1, 0, 1), (1, 1, 0.5), (1, 0, 2), (0, 1, 1), (0, 0, 2),
])
def test_pulsegen_characteristic(tmp_path, step3_on, st2bi_on, ratiofac):
    """Each demand lasts two periods of 50 cycles, of which the second is measured."""
    demands, dt = np.arange(-100, 101, 4.0), 0.02
    sheet = {"step3_on": step3_on, "st2bi_on": st2bi_on, "ratiofac": ratiofac, "p_b_tm": 0.1}
    got = drive(tmp_path, "pulsegen", sheet, dt, {"inv": np.repeat(demands, 100)},
                ["qpos_p", "qneg_p"])
    expected = [pulse_lengths(inv, step3_on, st2bi_on, ratiofac, 1, 0.1 - 1e-9) for inv in demands]
    assert_rows_agree(got.reshape(-1, 2, 50, 2)[:, 1].sum(axis=1) * dt, expected)


@pytest.mark.parametrize("kind, pfac_sp", [("cont_s", 1), ("tcont_s", 1), ("tcont_s", 0.4)])
def test_step_controllers(tmp_path, kind, pfac_sp):
    """The valve's way is the PI law's output, and the pulses keep their minimum times."""
    rng = np.random.default_rng(3)
    dt, gain, ti, mtr_tm, pulse_tm, break_tm = 0.1, 1.5, 15, 25, 0.3, 0.2
    slow = {"sp_int": levels(rng, 42, 58, 15), "pv_in": 50 + wander(rng, 2),
            "disv": levels(rng, -5, 5, 10)}
    inputs = {name: np.repeat(values, 10) for name, values in slow.items()}
    sheet = {"lmns_on": 0, "gain": gain, "ti": ti, "mtr_tm": mtr_tm, "pulse_tm": pulse_tm,
             "break_tm": break_tm, "deadb_w": 0.5} | ({"pfac_sp": pfac_sp} if pfac_sp < 1 else {})
    up, down, er = drive(tmp_path, kind, sheet, dt, inputs, ["qlmnup", "qlmndn", "er"]).T

    error = np.array([dead_band(e, 0.5) for e in inputs["sp_int"] - inputs["pv_in"]])
    assert_rows_agree(er, error)
    assert not (up * down).any()

    side = up - down
    edges = np.flatnonzero(np.diff(side)) + 1
    lengths = np.diff(edges) * dt
    assert len(edges) > 100
    assert lengths[side[edges[:-1]] != 0].min() >= pulse_tm - 1e-9
    assert lengths[side[edges[:-1]] == 0].min() >= break_tm - 1e-9

    # pfac_sp weakens that part of the error's change which the setpoint makes.
    sp, pv = inputs["sp_int"], inputs["pv_in"]
    by_setpoint = error - [dead_band(e, 0.5) for e in np.append(pv[0], sp[:-1]) - pv]
    law = gain * (error - (1 - pfac_sp) * np.cumsum(by_setpoint) + np.cumsum(error) * dt / ti) + inputs["disv"]
    last_side = np.concatenate([[0], side[:-1]])
    stride, shortest = 100 * dt / mtr_tm, 100 * pulse_tm / mtr_tm
    since_change = 0
    for k, to_go in enumerate(law - stride * np.cumsum(last_side)):
        since_change += dt
        threshold = np.clip(abs(gain * error[k]) / 4, shortest, 10) - 1e-6
        if not last_side[k]:
            starts = abs(to_go) >= threshold and since_change > break_tm - 1e-9
            assert side[k] == starts * np.sign(to_go), k
        else:
            ends = to_go * last_side[k] <= stride / 2 and since_change > pulse_tm - 1e-9
            assert side[k] == (0 if ends else last_side[k]), k
        since_change *= side[k] == last_side[k]


@pytest.mark.parametrize("controller, up, down", [
    ('type = "cont_s"; deadb_w = 0.2; pulse_tm = 0.1; mtr_tm = 30; gain = 1; ti = 40;'
     'sp_int = "sp"; pv_in = "prev(heat)"; lmnr_hs = "prev(valve.opened)";', "qlmnup", "qlmndn"),
    ('type = "step_pid"; deadband = 0.2; min_on = 0.1; travel_time = 30; kp = 1; ti = 40; td = 2;'
     'sp = "sp"; pv = "prev(heat)"; opened = "prev(valve.opened)";', "up", "down"),
], ids=["cont_s", "step_pid"])
def test_step_control_does_not_wind_up(tmp_path, controller, up, down):
    """An hour at a setpoint out of reach, then one that needs the valve at 40 %."""
    path = write(tmp_path / "valve.conf", one_loop(f"""
        sp = {{ type = "value"; in = 200; }};
        b = {{ {controller} }};
        valve = {{ type = "motor_valve"; up = "b.{up}"; down = "b.{down}"; travel_time = 30; }};
        heat = {{ type = "lag"; in = "1.5 * valve"; t = 40; }};""", "100ms"))
    r = simulate(path, "70min", ["t.heat", "t.valve"], "--set", "1h:t.sp=60")
    assert r["t.valve"][r["time"] == 3599] == approx(100)
    assert r["t.valve"][r["time"] == 3605] < 90
    assert r["t.heat"][r["time"] > 4000] == approx(60, abs=0.3)
    assert np.ptp(r["t.valve"][r["time"] > 4100]) == 0
