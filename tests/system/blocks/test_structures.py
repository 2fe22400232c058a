# SPDX-License-Identifier: MIT
"""Control structures in closed loops."""

import numpy as np
from pytest import approx
from support import one_loop, simulate, write


def run(directory, blocks, duration, record, *options):
    path = write(directory / "loop.conf", one_loop(blocks))
    return simulate(path, duration, [f"t.{name}" for name in record], *options)


def test_a_smith_predictor_takes_the_dead_time_out_of_the_loop(tmp_path):
    """With a true model, the response is that of the loop with no dead time, 40 s later."""
    gains = 'type = "pid"; sp = 50; kp = 1; ti = 20; max = 1000;'
    r = run(tmp_path, f"""
        ctl = {{ {gains} pv = "smith"; }};
        smith = {{ type = "smith_predictor"; in = "prev(ctl)"; pv = "late";
                   gain = 2; t = 20; dead_time = 40; }};
        plant = {{ type = "lag"; in = "prev(ctl)"; gain = 2; t = 20; }};
        late = {{ type = "dead_time"; in = "plant"; t = 40; }};

        ideal_ctl = {{ {gains} pv = "ideal"; }};
        ideal = {{ type = "lag"; in = "prev(ideal_ctl)"; gain = 2; t = 20; }};
        """, "5min", ["late", "ideal", "smith.mismatch"])
    assert r["t.late"][40:] == approx(r["t.ideal"][:-40], abs=1e-7)
    assert r["t.late"][-1] == approx(50, abs=1e-3)
    assert r["t.smith.mismatch"] == approx(0, abs=1e-7)


def test_a_smith_predictor_with_a_wrong_model_leaves_no_offset(tmp_path):
    r = run(tmp_path, """
        ctl = { type = "pid"; sp = 50; kp = 0.3; ti = 20; pv = "smith"; };
        smith = { type = "smith_predictor"; in = "prev(ctl)"; pv = "late";
                  gain = 2; t = 20; dead_time = 40; };
        plant = { type = "lag"; in = "prev(ctl) - 5"; gain = 2.4; t = 24; };
        late = { type = "dead_time"; in = "plant"; t = 44; };
        """, "20min", ["late"])
    assert r["t.late"][-100:] == approx(50, abs=0.01)


def test_override_keeps_the_limit_and_hands_back(tmp_path):
    """A pump whose flow is u and whose pressure is u times the line's resistance."""
    r = run(tmp_path, """
        resistance = { type = "lag"; in = 1; t = 200; initial = 1; };
        flow = { type = "lag"; in = "prev(ctl)"; t = 10; };
        pressure = { type = "lag"; in = "resistance * prev(ctl)"; t = 5; };
        ctl = { type = "override"; sp = 50; pv = "flow"; kp = 1; ti = 10;
                guard_sp = 80; guard_pv = "pressure"; guard_kp = 0.5; guard_ti = 5; };
        """, "70min", ["flow", "pressure", "ctl", "ctl.overriding"],
        "--set", "10min:t.resistance.in=2", "--set", "40min:t.resistance.in=1")
    assert r["t.flow"][[599, 2399, -1]] == approx([50, 40, 50], abs=0.01)
    assert r["t.pressure"][2399] == approx(80, abs=0.01)
    assert r["t.pressure"].max() < 81 and r["t.flow"][600:].max() < 51
    assert np.abs(np.diff(r["t.ctl.overriding"][600:])).sum() == 2
    assert np.abs(np.diff(r["t.ctl"][600:])).max() < 0.5
