# SPDX-License-Identifier: MIT
"""regelctl tune --data on records with the flaws of real ones, and what it says of its doubts."""

import json
import math

import numpy as np
import pytest
from field_records import KINDS, MISLEADING_KINDS, disturbed, draining_tank, not_at_rest, slow_tail, wandering_noise
from processes import Process, sensitivity_peak, step_test, write_test
from pytest import approx
from scipy import signal
from support import regelctl
from tuning_benchmark import score_field

OVEN = Process(2, (60, 15), 5)


@pytest.fixture
def tune(tmp_path):
    def run(columns, *options):
        result = regelctl("--json", "tune", "--data", write_test(tmp_path / "test.csv", *columns), *options)
        return json.loads(result.stdout) | {"warnings": result.stderr}

    return run


def record(process=OVEN, **options):
    return step_test(process, np.random.default_rng(1), samples=400, **options)


@pytest.mark.repetitive
def test_flawed_records_get_robust_gains(tmp_path):
    peaks = np.concatenate([score_field(kind, range(5 * i, 5 * i + 5), tmp_path) for i, kind in enumerate(KINDS)])
    assert len(peaks) >= 0.95 * 5 * len(KINDS)
    assert peaks.max() <= 2.2 and np.median(peaks) > 1.5


@pytest.mark.parametrize("kind", MISLEADING_KINDS)
def test_misleading_records_get_no_fragile_gains(tmp_path, kind):
    assert (score_field(kind, range(4), tmp_path) <= 2.2).all()


# In these a baseline can stand in for the response, and leave the model the wrong sign or dead time.
@pytest.mark.parametrize("kind, seeds", [
    (wandering_noise, [35]), (slow_tail, [13, 39]), (draining_tank, [7, 27, 125, 2050]), (not_at_rest, [50, 67, 95, 2002]),
])
def test_a_baseline_does_not_take_the_credit(tmp_path, kind, seeds):
    assert (score_field(kind, seeds, tmp_path) <= 2.2).all()


# In these a plain fit follows the load, and has too little dead time or the wrong sign.
@pytest.mark.parametrize("kind, seeds", [(disturbed, [46, 78, 1019, 1068, 1085]), (draining_tank, [74, 1000, 1091])])
def test_a_load_or_a_drift_leaves_the_gains_their_margin(tmp_path, kind, seeds):
    peaks = score_field(kind, seeds, tmp_path)
    assert len(peaks) == len(seeds) and peaks.max() <= 2.2


def test_doubt_does_not_cost_a_tank_its_integral_action(tune):
    process, columns = draining_tank(np.random.default_rng(2104))
    assert tune(columns)["ti"] < 2 * process.simc_pi()["ti"]


def test_a_draught_at_the_step_does_not_hide_the_dead_time(tune):
    process, rng = Process(2, (80,), 4), np.random.default_rng(1)
    time, out, pv = step_test(process, rng, samples=600, length=1.5, noise=0.002)
    draught = 0.8 * np.cos((time - time[60] - 10) / 15)
    assert sensitivity_peak(process, tune((time, out, pv + draught))) <= 2.2


def test_a_gap_at_one_step_of_many_costs_only_that_step(tune):
    time = np.arange(700.0)
    out = np.repeat([0, 20, 5, 15, 0, 10, 0], 100)
    pv = sum(size * OVEN.step(time - 100 * (i + 1)) for i, size in enumerate(np.diff(out[::100])))
    kept = (time < 70) | (time >= 100)
    report = tune((time[kept], out[kept], pv[kept] + np.random.default_rng(1).normal(0, 0.05, kept.sum())))
    assert report["model"]["dead_time"] == approx(5, abs=1) and report["model"]["quality"] == "fair"
    assert "rows are missing" in report["warnings"]


def test_a_quick_process_is_not_taken_for_noise(tune):
    rng = np.random.default_rng(1)
    out = np.repeat(rng.choice([0.0, 10], 150), 2)
    pv = signal.lfilter([0, 0.4], [1, -0.6], out - out[0]) + rng.normal(0, 0.05, len(out))
    model = tune((np.arange(len(out)), out, pv))["model"]
    assert model["gain"] == approx(1, rel=0.02) and model["noise"] == approx(0.05, rel=0.2)


@pytest.mark.parametrize("noise, quality", [(0.005, "good"), (0.03, "fair"), (0.08, "poor")])
def test_quality_follows_the_error(tune, noise, quality):
    report = tune(record(noise=noise))
    assert report["model"]["quality"] == quality and ("model is poor" in report["warnings"]) == (quality == "poor")
    assert report["model"]["longest_dead_time"] >= OVEN.delay


# out steps by 10. The bound is 5 % of a range of 100, or of 20 if out is not in percent; or half of the step.
@pytest.mark.parametrize("start, options, bound", [
    (30, (), 5), (10, (), 1), (300, (), 5), (30, ("--max-noise", "0.7"), 0.7), (10, ("--terms", "p"), 1),
])
def test_noise_in_the_output_is_bounded(tune, start, options, bound):
    time, out, pv = record(Process(2, (60,), 1), noise=0.02)
    report, deviation = tune((time, out - out[0] + start, pv), *options), 0.02 * 20
    td, tf = report["td"], report["tf"]
    law = signal.bilinear(np.trim_zeros([td + tf, 1], "f"), np.trim_zeros([tf, 1], "f"), 1 / time[1])
    noise = abs(report["kp"]) * deviation * np.linalg.norm(signal.lfilter(*law, np.arange(2000) == 0))
    assert noise == approx(bound, rel=0.15) and report["predicted"]["out_noise"] <= bound * 1.001
    assert sensitivity_peak(Process(2, (60,), 1), report) < 2


def test_a_rule_that_passes_more_noise_draws_a_warning(tune):
    assert "out has a noise of" in tune(record(noise=0.03), "--rule", "ziegler-nichols")["warnings"]


# Internal model control: kp = T / (K (lambda + L)), and with Padé's approximation ti = T + L / 2.
@pytest.mark.parametrize("process, options, expected", [
    (Process(2, (50,), 10), "--lambda 40", (0.5, 50, 0)),
    (Process(2, (50,), 10), "--rule lambda", (50 / 120, 50, 0)),
    (Process(2, (5,), 10), "--rule lambda", (5 / 80, 5, 0)),
    (Process(-2, (50,), 10), "--lambda 20s --terms pid", (-1.1, 55, 500 / 110)),
    (Process(0.01, (), 10, integrating=True), "--lambda 1min", (130 / (0.01 * 70**2), 130, 0)),
])
def test_the_lambda_rule(tune, process, options, expected):
    report = tune(record(process, noise=0), "--period", "1ms", *options.split())
    assert (report["kp"], report["ti"], report["td"]) == approx(expected, rel=0.015)
    assert report["rule"] == "lambda" and math.isfinite(sensitivity_peak(process, report))


@pytest.mark.parametrize("options", ["--lambda 0", "--lambda 5 --rule simc", "--max-noise 0", "--max-noise 1 --rule amigo"])
def test_wrong_usage(options):
    regelctl("tune", "--data", "x", *options.split(), status=2)


@pytest.mark.parametrize("drift", [0, 0.02])
def test_a_lone_step_in_a_drift_draws_a_warning(tune, drift):
    time, out, pv = record(noise=0.002)
    assert ("moves by itself" in tune((time, out, pv + drift * time))["warnings"]) == bool(drift)
