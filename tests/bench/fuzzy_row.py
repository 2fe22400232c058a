# SPDX-License-Identifier: MIT
"""The benchmark row that times the fuzzy example beside fuzzylite."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Result, Run, need, output_of
from loops import tick_bench
from support import EXAMPLES, one_loop, simulate, write

SYSTEM = Path(__file__).with_name("fuzzy_gain.fll")
SAMPLES, PASSES = 1000, 101

# Irrational steps spread the samples evenly over both ranges, and no two are alike.
INPUTS = """
    value = { type = "value"; in = "prev(value) + if(prev(value) < 3819.66, 6180.34, -3819.66)"; };
    slope = { type = "value"; in = "prev(slope) + if(prev(slope) < 205.887, 994.113, -1405.887)"; };
"""
RULES = f"""
    rules = {{ type = "fuzzy"; file = "{EXAMPLES}/s5_fuzzy_gain.fcl";
               value = "t.value"; slope = "t.slope"; }};
"""


def in_every_tick(blocks: str) -> str:
    """A loop that is slower than its task would make the mean tick look cheap."""
    return 'tasks = { main = { cycle = "1s"; }; };\n' + one_loop(blocks, "1s")


def fuzzy(run: Run) -> Iterator[Result]:
    need("fuzzylite", "fuzzylite")
    inputs_only = write(run.directory / "inputs.conf", in_every_tick(INPUTS))
    whole = write(run.directory / "whole.conf", in_every_tick(INPUTS + RULES))
    samples = simulate(whole, f"{SAMPLES - 1}s", ["t.value", "t.slope", "t.rules.gain"])
    data, report = run.directory / "inputs.fld", run.directory / "report.tsv"
    np.savetxt(data, np.transpose([samples["t.value"], samples["t.slope"]]))

    def difference(points: int) -> float:
        system = write(run.directory / "system.fll",
                       SYSTEM.read_text().replace("Centroid 100", f"Centroid {points}"))
        gains = output_of("fuzzylite", "-decimals", 12, "-i", system, "-of", "fld", "-d", data,
                          "-dheader", "false", "-dinputs", "false").split()
        return float(np.max(abs(np.array(gains, float) - samples["t.rules.gain"])))

    def regel() -> float:
        with_rules, without = tick_bench(whole, inputs_only)
        return with_rules - without

    def fuzzylite() -> float:
        output_of("fuzzylite", "benchmark", SYSTEM, data, PASSES, report)
        # The report ends with the time of each pass.
        words = report.read_text().split()
        assert "nanoseconds" in words and str(SAMPLES) in words
        return min(map(float, words[-PASSES:])) / SAMPLES

    ours, theirs = run.medians(5, regel, fuzzylite)
    yield Result("one evaluation", f"{ours:.0f} ns, fuzzylite {theirs:.0f} ns", theirs / ours,
                 "x as fast", at_least=10)
    yield Result("off a centroid of 100,000", f"as timed, fuzzylite is {difference(100):.1g} off",
                 difference(100_000), "", at_most=1e-8)
