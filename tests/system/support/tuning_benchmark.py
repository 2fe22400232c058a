# SPDX-License-Identifier: MIT
"""
The benchmark of the default tuning rule. As a program it draws fresh sets of processes:

    python3 tests/system/support/tuning_benchmark.py SEED...
    python3 tests/system/support/tuning_benchmark.py --field COUNT
"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from field_records import KINDS, MISLEADING_KINDS
from processes import Process, load_error, sensitivity_peak, step_test, write_test
from support import regelctl


def standard_set():
    """48 processes, each with the arguments of its step test."""
    processes = [
        *(Process(2, (10,), 10 * ratio) for ratio in (0.01, 0.03, 0.1, 0.3, 1, 3, 10)),
        *(Process(0.5, (20, 20 * r), 20 * d) for r in (0.1, 0.5) for d in (0.01, 0.1, 1, 5)),
        *(Process(-1.5, (5,) * n, 5 * d) for n in (2, 3, 4, 6, 8) for d in (0.01, 1)),
        *(Process(3, tuple(60 * r**i for i in range(n)), 3) for r in (0.2, 0.6) for n in (3, 5, 7)),
        *(Process(0.02, lags, delay, integrating=True)
          for lags, delay in (((), 5), ((10,), 0.1), ((10,), 2), ((10,), 30), ((8, 4), 1))),
        *(Process(1, lags, 0.5, -lead) for lags in ((10, 4), (5, 5, 5)) for lead in (1, 4, 10)),
        *(Process(4, (), delay, pair=(3, z)) for z in (0.2, 0.4, 0.7) for delay in (0.3, 3)),
    ]
    return [(process, {}) for process in processes]


def draw_process(kind, rng):
    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def lags(fewest, most):
        ratio = rng.choice([1, spread(0.1, 1)])
        return tuple(lag * ratio**i for i in range(rng.integers(fewest, most + 1)))

    lag = spread(0.05, 5000)
    process = Process(rng.choice([-1, 1]) * spread(0.01, 100), delay=lag * spread(0.01, 10))
    if kind == "integrating":
        return replace(process, gain=process.gain / lag, lags=lags(0, 2), integrating=True)
    if kind == "inverse":
        return replace(process, lags=lags(2, 4), lead=-lag * spread(0.1, 2))
    if kind == "oscillating":
        return replace(process, lags=lags(0, 1), pair=(lag, rng.uniform(0.15, 0.8)))
    return replace(process, lags=lags(1, 2) if kind == "few lags" else lags(3, 8))


def random_set(rng, count=48):
    """Other signs, scales, record lengths and sample times."""
    kinds = ("few lags", "many lags", "integrating", "few lags", "inverse", "oscillating")
    return [
        (draw_process(kinds[i % len(kinds)], rng),
         {"samples": int(rng.choice([300, 600, 1500, 5000])), "length": rng.uniform(1, 3),
          "rest": rng.uniform(0.02, 0.2), "size": rng.choice([-20, -5, 1, 10])})
        for i in range(count)
    ]


def score(cases, rng, directory):
    """For each case: the true sensitivity peak, and the load error over that of SIMC's PI."""
    peaks, ratios = [], []
    for process, test in cases:
        path = write_test(directory / "test.csv", *step_test(process, rng, **test))
        gains = json.loads(regelctl("--json", "tune", "--data", path).stdout)
        assert gains["tf"] >= gains["td"] / 10
        simc = process.simc_pi()
        peaks.append(sensitivity_peak(process, gains))
        # Where SIMC's loop is unstable there is nothing to compare with, and no credit is taken.
        comparable = np.isfinite(sensitivity_peak(process, simc))
        ratios.append(load_error(process, gains) / load_error(process, simc) if comparable else 1)
    return np.array(peaks), np.array(ratios)


def score_field(kind, seeds, directory):
    """The true sensitivity peak for each record of that kind that gets gains."""
    peaks = []
    for seed in seeds:
        process, columns = kind(np.random.default_rng(seed))
        path = write_test(directory / "test.csv", *columns)
        report = json.loads(regelctl("--json", "tune", "--data", path, status=None).stdout)
        if "kp" in report:
            peaks.append(sensitivity_peak(process, report))
    return np.array(peaks)


def main(arguments, directory):
    if arguments[:1] == ["--field"]:
        for kind in KINDS + MISLEADING_KINDS:
            peaks = score_field(kind, range(1000, 1000 + int(arguments[1])), directory)
            figures = f", peak {np.median(peaks):.2f} median, {peaks.max():.2f} highest" if len(peaks) else ""
            print(f"{kind.__name__}: {len(peaks)} of {arguments[1]} get gains{figures}", flush=True)
        return
    for seed in map(int, arguments):
        rng = np.random.default_rng(seed)
        peaks, ratios = score(random_set(rng) if seed else standard_set(), rng, directory)
        print(f"seed {seed}: peak {np.median(peaks):.2f} median, {peaks.max():.3f} highest; "
              f"load error {np.median(ratios):.3f} of SIMC's, median, {ratios.max():.1f} highest", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
