# SPDX-License-Identifier: MIT
"""regelctl tune --data, against processes that NumPy and SciPy compute."""

import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from processes import Process, load_error, overshoot, sensitivity_peak, step_test, write_test
from pytest import approx
from support import regelctl, write
from tuning_benchmark import random_set, score, standard_set

OVEN = Process(2, (60, 15), 5)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def tune(tmp_path):
    def run(columns, *options, status=0):
        path = write_test(tmp_path / "test.csv", *columns)
        return json.loads(regelctl("--json", "tune", "--data", path, *options, status=status).stdout)

    return run


@pytest.mark.parametrize("draw", [lambda _: standard_set(), random_set], ids=["standard", "random"])
@pytest.mark.repetitive
def test_benchmark(draw, tmp_path):
    rng = np.random.default_rng(0)
    peaks, ratios = score(draw(rng), rng, tmp_path)
    assert peaks.max() <= 2.0
    assert np.median(ratios) <= 0.6


def test_the_judges_agree_with_closed_forms():
    # A loop gain of e^(-s) k / s is stable for k below pi / 2; with no swing IAE is ti / kp.
    assert math.isfinite(sensitivity_peak(Process(1, (1,), 1), dict(kp=1.5, ti=1, td=0, tf=0)))
    assert math.isinf(sensitivity_peak(Process(1, (1,), 1), dict(kp=1.6, ti=1, td=0, tf=0)))
    assert load_error(Process(1, (1,), 1), dict(kp=0.3, ti=1, td=0, tf=0)) == approx(1 / 0.3, rel=0.01)
    # Skogestad gives a peak of 1.59 for his rule on a lag with dead time.
    assert sensitivity_peak(Process(3, (2,), 1), Process(3, (2,), 1).simc_pi()) == approx(1.59, abs=0.005)


def assert_is_oven(model, rel=0.1):
    assert model["gain"] == approx(2, rel=rel / 2)
    assert model["dead_time"] + sum(model["lags"]) + 2 * math.prod(
        (model["oscillation"] or {"t": 0}).values()) == approx(80, rel=rel)


def test_model_and_prediction(tune, rng):
    # recipe S7: TUN_ON
    report = tune(step_test(OVEN, rng, noise=0.001))
    model, predicted = report["model"], report["predicted"]
    assert (model["gain"], *model["lags"], model["dead_time"]) == approx((2, 60, 15, 5), rel=0.03)
    assert model["noise"] == approx(0.02, rel=0.15) and model["fit_percent"] > 99
    # Two lags: the steepest rise is at T1 T2 ln(T1 / T2) / (T1 - T2).
    at = 20 * math.log(4)
    tg = 60 * math.exp(at / 60)
    assert (model["tu"], model["tg"]) == approx((5 + at + 75 - tg, tg), rel=0.02)
    assert model["controllability"] == "fair"
    assert predicted["sensitivity_peak"] == approx(sensitivity_peak(OVEN, report), abs=0.1)
    assert predicted["overshoot_percent"] == approx(100 * overshoot(OVEN, report), abs=2.5)


@pytest.mark.parametrize("process, expected", [
    (Process(-0.02, (10,), 4, integrating=True), {"integrating": True, "tg": None, "tu": approx(14, rel=0.05)}),
    (Process(1, (10, 4), 1, -6), {"lead": approx(-6, rel=0.05)}),
    (Process(1, (), 1, pair=(3, 0.3)), {"oscillation": approx({"t": 3, "damping": 0.3}, rel=0.05)}),
    (Process(1e-9, (1e-3,), 1e-2), {"controllability": "poor"}),
    (Process(1e9, (1e5,), 3e3), {"controllability": "good"}),
])
def test_kinds_of_process(tune, rng, process, expected):
    time, out, pv = step_test(process, rng, noise=0.002)
    model = tune((time, out, pv - 50))["model"]
    assert model["gain"] == approx(process.gain, rel=0.02)
    assert {name: model[name] for name in expected} == expected


# For gain 2, Tg 50 and Tu 10, from the rules' published formulas.
@pytest.mark.parametrize("rule, terms, expected", [
    ("ziegler-nichols", "p", (2.5, 0, 0)),
    ("ziegler-nichols", "pi", (2.25, 33.3, 0)),
    ("ziegler-nichols", "pid", (3, 20, 5)),
    ("chr", "pi", (1.5, 40, 0)),
    ("chr", "pid", (2.375, 24, 4.2)),
    ("chr-20", "pi", (1.75, 23, 0)),
    ("chr-20", "pid", (3, 20, 4.2)),
    ("chr-setpoint", "pi", (0.875, 60, 0)),
    ("chr-setpoint", "pid", (1.5, 50, 5)),
    ("chr-setpoint-20", "p", (1.75, 0, 0)),
    ("chr-setpoint-20", "pid", (2.375, 67.5, 4.7)),
    ("simc", "pi", (1.25, 50, 0)),
    ("amigo", "pi", (0.6028, 38.83, 0)),
    ("amigo", "pid", (1.225, 29.33, 4.717)),
])
def test_rules(tune, rng, rule, terms, expected):
    # recipe TwinCAT: Ziegler-Nichols, Chien-Hrones-Reswick
    report = tune(step_test(Process(2, (50,), 10), rng, noise=0), "--rule", rule, "--terms", terms,
                  "--period", "1ms")
    assert (report["kp"], report["ti"], report["td"]) == approx(expected, rel=0.01)


def test_simc_uses_the_half_rule_or_a_derivative(tune, rng):
    columns, options = step_test(OVEN, rng, noise=0), ("--rule", "simc", "--period", "1ms")
    pi, pid = tune(columns, *options, "--terms", "pi"), tune(columns, *options)
    assert (pi["kp"], pi["ti"]) == approx((67.5 / 50, 67.5), rel=0.01)
    # 3, 40 and 15 in the series form.
    assert (pid["kp"], pid["ti"], pid["td"]) == approx((3 * 55 / 40, 55, 600 / 55), rel=0.01)


def test_peak_and_terms_are_honoured(tune, rng):
    report = tune(step_test(OVEN, rng, noise=0.001), "--peak", "1.4", "--terms", "pi")
    assert report["td"] == 0
    assert sensitivity_peak(OVEN, report) == approx(1.4, abs=0.03)


def steps(time, moves):
    out = 30 + sum(size * (time >= at) for at, size in moves)
    return time, out, 50 + sum(size * OVEN.step(time - at) for at, size in moves)


def closed_loop(rng, setpoint, load):
    """A PI controller on a lag of 60 s with 5 s of dead time, sampled each second."""
    outs, pvs, state, integral = [0] * 5, [], 0, 0
    for sp, disturbance in zip(setpoint, load):
        pvs.append(state + rng.normal(0, 0.05))
        integral += (sp - pvs[-1]) / 50
        outs.append(1.5 * (sp - pvs[-1] + integral))
        state += (1 - math.exp(-1 / 60)) * (2 * (outs[-6] + disturbance) - state)
    return np.arange(len(pvs)), np.array(outs[5:]), np.array(pvs)


def uneven(rng):
    return steps(np.sort(np.append(rng.uniform(0, 500, 600), 60)), [(60, 10)])


def with_gaps(rng):
    time, out, pv = step_test(OVEN, rng)
    pv[rng.random(len(pv)) < 0.2] = np.nan
    out = np.where((time > 120) & (time < 130), np.nan, out)
    kept = (time < 200) | (time > 260)
    return time[kept], out[kept], pv[kept]


def drifting(rng):
    time, out, pv = step_test(OVEN, rng, rest=0.3)
    return time, out, pv - 0.02 * time


def still_settling(rng):
    time, out, pv = steps(np.arange(600.0), [(-40, 30), (120, 10)])
    return time, out, pv + rng.normal(0, 0.05, len(pv))


def quantised(rng):
    time, out, pv = step_test(OVEN, rng, noise=0)
    return time, out, np.round(pv)


def with_spikes(rng):
    time, out, pv = step_test(OVEN, rng)
    pv[[50, 400, 700]] = (0, 850, -999)
    return time, out, pv


def several_steps(rng):
    time, out, pv = steps(np.arange(900.0), [(30, 5), (200, -12), (330, 4), (600, 8)])
    return time + 1.7e9, out, pv + rng.normal(0, 0.2, len(pv))


def long_log(rng):
    time = np.arange(0, 40000.0)
    pv = np.interp(time - 30000, np.arange(1000.0), 10 * OVEN.step(np.arange(1000.0)))
    return time, 10.0 * (time >= 30000), pv + rng.normal(0, 0.1, len(time))


def long_log_with_a_last_move(rng):
    time, out, pv = long_log(rng)
    return time, out + 30 * (time >= time[-5]), pv


def one_row_of_rest(rng):
    return step_test(OVEN, rng, rest=0.001)


def without_rows(columns, first, count):
    return tuple(np.delete(column, range(first, first + count)) for column in columns)


def short_gap_at_the_step(rng):
    return without_rows(step_test(OVEN, rng, noise=0.001), 100, 4)


@pytest.mark.parametrize("make", [uneven, with_gaps, drifting, still_settling, quantised, with_spikes,
                                  several_steps, long_log, long_log_with_a_last_move, one_row_of_rest,
                                  short_gap_at_the_step])
def test_untidy_records(tune, rng, make):
    report = tune(make(rng))
    assert_is_oven(report["model"])
    assert 1.3 < sensitivity_peak(OVEN, report) <= 2


TANK = Process(0.01, (10,), 5, integrating=True)


@pytest.mark.parametrize("rows, first, drift, warned", [(600, 9, -0.15, True), (600, 10, -0.15, False), (40000, 30000, 0, False)])
def test_a_tank_that_drains_or_is_logged_for_long(tmp_path, rng, rows, first, drift, warned):
    time, since = np.arange(float(rows)), np.arange(rows) - first - 5.0
    level = np.where(since > 0, 0.1 * (since - 10 * (1 - np.exp(-np.abs(since) / 10))), 0)
    path = write_test(tmp_path / "test.csv", time, 10.0 * (time >= first), level + drift * time + rng.normal(0, 0.02, rows))
    result = regelctl("--json", "tune", "--data", path)
    report = json.loads(result.stdout)
    assert report["model"]["gain"] == approx(TANK.gain, rel=0.05) and 1.6 < sensitivity_peak(TANK, report) <= 2
    assert ("only if the process was at rest" in result.stderr) == warned


@pytest.mark.parametrize("setpoint", [np.repeat([0, 10, 4], [50, 300, 300]), np.clip(np.arange(650) / 5 - 10, 0, 10)],
                         ids=["steps", "ramp"])
def test_setpoint_changes_in_a_closed_loop(tune, rng, setpoint):
    model = tune(closed_loop(rng, setpoint, np.zeros(650)))["model"]
    assert (model["gain"], model["lags"][0], model["dead_time"]) == approx((2, 60, 5), rel=0.1)


def changed(columns, out=None, pv=None):
    time = columns[0]
    return time, out(time) if out else columns[1], pv(time, columns[2]) if pv else columns[2]


@pytest.mark.parametrize("make, reason", [
    (lambda rng: changed(step_test(OVEN, rng), out=lambda t: 0 * t + 40), "out never changes"),
    (lambda rng: changed(step_test(OVEN, rng), pv=lambda t, _: 0 * t), "pv never changes"),
    (lambda rng: step_test(OVEN, rng, samples=15), "fewer than 20 readings"),
    (lambda rng: step_test(OVEN, rng, noise=0.5), "lost in its noise"),
    (lambda rng: changed(step_test(OVEN, rng), pv=lambda t, _: rng.normal(0, 1, len(t))), "lost in its noise"),
    (lambda rng: changed(step_test(OVEN, rng), pv=lambda t, pv: pv + 8 * np.sin(t / 9)), "no model explains"),
    (lambda rng: changed(step_test(OVEN, rng, noise=0), pv=lambda t, pv: np.round(pv / 10)), "different values"),
    (lambda rng: changed(step_test(OVEN, rng), pv=lambda t, pv: pv * 1e300), "too large"),
    (lambda rng: step_test(OVEN, rng, length=0.06, noise=0.001), "record for longer"),
    (lambda rng: step_test(OVEN, rng, samples=40, length=30), "sample faster"),
    (lambda rng: closed_loop(rng, np.zeros(600), np.repeat([0, 10], [100, 500])), "manual mode"),
    (lambda rng: closed_loop(rng, np.zeros(600), np.zeros(600)), "lost in its noise"),
    (lambda rng: closed_loop(rng, np.zeros(600), 5 * np.sin(np.arange(600) / 10)), "manual mode"),
    (lambda rng: closed_loop(rng, np.zeros(600), 50 * np.sin(np.arange(600) / 50)), "manual mode"),
    (lambda rng: without_rows(step_test(OVEN, rng), 99, 16), "hides the dead time"),
    (lambda rng: changed(step_test(OVEN, rng, rest=0.009, noise=0.001), pv=lambda t, pv: pv - 15 * np.exp(-t / 60)),
     "10 rows before the step"),
])
def test_poor_records_are_refused(tune, rng, make, reason):
    report = tune(make(rng), status=1)
    assert "kp" not in report
    assert reason in report["errors"][0]["message"]


def test_columns_are_found_as_trace_names_them(tmp_path, rng):
    path = write_test(tmp_path / "test.csv", *step_test(OVEN, rng))
    plain = regelctl("tune", "--data", path).stdout
    assert "Tu/Tg" in plain and "sensitivity peak" in plain
    write(path, path.read_text().replace("out,pv", "a.ctl.out,a.ctl.pv"))
    assert regelctl("tune", "--data", path).stdout == plain
    write(path, path.read_text().replace("a.ctl.out", "a.ctl"))
    assert regelctl("tune", "--data", path).stdout == plain
    write(path, path.read_text().replace("a.ctl.pv", "temp"))
    assert "test.csv:1: no column is named 'pv'" in regelctl("tune", "--data", path, status=1).stderr


@pytest.mark.parametrize("noise, status", [(0.01, 0), (0.5, 1)])
def test_plot_is_drawn_also_of_a_refused_record(tune, rng, tmp_path, noise, status):
    tune(step_test(OVEN, rng, noise=noise), "--plot", tmp_path / "test.svg", status=status)
    text = " ".join(ElementTree.parse(tmp_path / "test.svg").getroot().itertext())
    assert "model (fit" in text and "out" in text


@pytest.mark.parametrize("arguments", [
    "", "--apply --data x", "a --undo --apply", "a --last --step 5", "--data x --rule best",
    "--data x --peak 1", "a --step 0", "a --step five", "a --low 5 --high 4", "a --period 1s",
    "--data x --rule simc --peak 1.2", "a --abort --step 5", "a --undo --high 3",
])
def test_wrong_usage(arguments):
    regelctl("tune", *arguments.split(), status=2)
