# SPDX-License-Identifier: MIT
"""The plots and the step response figures of regelctl simulate."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize
from support import EXAMPLES, SOURCE, one_loop, regelctl, regelctl_json, write
from svg_support import Plot

OVEN = EXAMPLES / "oven.conf"


def plot(directory, configuration, *options):
    if isinstance(configuration, str):
        configuration = write(directory / "plant.conf", configuration)
    regelctl("simulate", configuration, "--plot", directory / "plot.svg", *options)
    return Plot(directory / "plot.svg")


def test_like_signals_share_a_panel(tmp_path):
    drawn = plot(tmp_path, OVEN, "--for", "10min", "--record",
                 "oven.ctl.sp,oven.heater,oven.temp,oven.ctl.at_max,oven.ctl,oven.ctl.pv,"
                 "model.heat,oven.ctl.error,oven.ctl.kp")
    assert [(panel.unit, list(panel.series)) for panel in drawn.panels] == [
        ("°C", ["oven.ctl.sp", "oven.temp", "oven.ctl.pv", "model.heat"]),
        ("%", ["oven.heater", "oven.ctl"]),
        ("°C", ["oven.ctl.error"]),
        (None, ["oven.ctl.kp"]),
    ]
    assert [list(lane.series) for lane in drawn.lanes] == [["oven.ctl.at_max"]]
    assert "time (min)" in drawn.texts


def test_a_setpoint_joins_its_measurement_without_units(tmp_path):
    drawn = plot(tmp_path, one_loop("""
        goal = { type = "value"; in = 5; }; level = { type = "lag"; in = "prev(c)"; t = 9; };
        c = { type = "pid"; sp = "goal"; pv = "level"; }; high = { type = "value"; in = "level > 1"; };
        """), "--for", "1min")
    assert [list(panel.series) for panel in drawn.panels] == [["t.goal", "t.level"], ["t.c"]]
    assert [list(lane.series) for lane in drawn.lanes] == [["t.high"]]


def test_the_curve_lies_where_the_axes_say(tmp_path):
    drawn = plot(tmp_path, one_loop('b = { type = "lag"; in = 40; t = 20; };', "10ms"), "--for", "100s")
    (line,) = drawn.lines("t.b")
    times = np.linspace(0, 100, 500)
    assert np.interp(times, *line.T) == pytest.approx(40 * (1 - np.exp(-times / 20)), abs=0.1)


def test_one_sample_in_a_million_is_seen(tmp_path):
    drawn = plot(tmp_path, one_loop('b = { type = "value"; in = 1; };', "1ms"), "--for", "1000s",
                 "--set", "300s:t.b=9", "--set", "300.001s:t.b=1", "--set", "300.002s:t.b=-4",
                 "--set", "300.003s:t.b=1", "--force", "600s:t.b=bad", "--unforce", "600.001s:t.b")
    before, after = drawn.lines("t.b")
    assert before[before[:, 1].argmax()] == pytest.approx([5, 9], abs=0.02)
    assert before[before[:, 1].argmin()] == pytest.approx([5, -4], abs=0.02)
    assert [before[-1, 0], after[0, 0]] == pytest.approx([10, 10], abs=0.02)
    assert len(drawn.panels[0].gaps) == 1
    assert (tmp_path / "plot.svg").stat().st_size < 5000


def test_no_line_crosses_a_gap(tmp_path):
    drawn = plot(tmp_path, OVEN, "--for", "100s", "--record", "oven.temp",
                 "--force", "40s:oven.temp=bad", "--unforce", "60s:oven.temp")
    before, after = drawn.lines("oven.temp")
    assert [before[-1, 0], after[0, 0]] == pytest.approx([39.5, 60], abs=0.05)


def test_users_text_stays_text(tmp_path):
    unit = "</text><script>&amp;]]>\\\"\\x01\uffff"
    drawn = plot(tmp_path, write(tmp_path / "<a&b>.conf", one_loop(
        f'b = {{ type = "value"; in = 1; unit = "{unit}"; }};')), "--for", "1s")
    assert drawn.panels[0].unit.startswith('</text><script>&amp;]]>"')
    assert "<a&b>.conf, simulated" in drawn.texts


@pytest.mark.parametrize("first, then", [
    (0, 0), (1e308, -1e308), (1e308, 1e308), (0, 5e-324), (1, 1 + 1e-15), (1e9, 1e9 + 1), ("bad", "bad")])
@pytest.mark.parametrize("length", ["0s", "3s"])
def test_any_values_fit(tmp_path, first, then, length):
    drawn = plot(tmp_path, one_loop('b = { type = "value"; in = 0; };'), "--for", length,
                 "--force", f"t.b={first}", "--force", f"2s:t.b={then}")
    (panel,) = drawn.panels
    assert 2 <= len(set(panel.ticks.values())) == len(panel.ticks) <= 9
    assert len(panel.series["t.b"]) == (first != "bad")
    assert all(((0 < line) & (line < 900)).all() for line in panel.series["t.b"])


def test_a_plot_that_cannot_be_written_is_refused_before_the_run(tmp_path):
    for name, cause in ("none/a.svg", "No such file"), ("oven.conf", "ends in .svg"):
        result = regelctl("simulate", OVEN, "--for", "1s", "--plot", tmp_path / name, status=1)
        assert cause in result.stderr and not result.stdout


def test_the_plot_in_the_docs_is_what_its_command_draws(tmp_path):
    command = (SOURCE / "docs" / "trends.md").read_text().split("```sh")[1].split("```")[0].replace("\\\n", "").split()
    regelctl(*command[1:command.index("--plot") + 1], tmp_path / "oven.svg", cwd=SOURCE)
    assert (tmp_path / "oven.svg").read_text() == (SOURCE / "docs" / "oven.svg").read_text()


def step(directory, blocks, *options):
    path = write(directory / "plant.conf", one_loop(blocks, "2ms"))
    return regelctl_json("simulate", path, "--every", "10s", *options)["response"]


@pytest.mark.parametrize("damping, goal", [(0.2, 8), (0.5, -4), (0.7, 3)])
def test_step_figures_of_a_second_order_system(tmp_path, damping, goal):
    figures = step(tmp_path, f"""u = {{ type = "value"; in = 2; }};
                   y = {{ type = "transfer"; in = "u"; num = [1]; den = [1, {2 * damping}, 1]; }};""",
                   "--for", "200s", "--set", f"100s:t.u={goal}", "--response", "t.y")
    root, size = math.sqrt(1 - damping**2), abs(goal - 2)

    def error(t):
        return np.exp(-damping * t) * np.sin(root * t + math.acos(damping)) / root

    def reaches(share):
        return optimize.brentq(lambda t: 1 - error(t) - share, 0, math.pi / root)

    t = np.linspace(0, 100, 200001)
    expected = {
        "start": 100, "initial": 2, "final": goal,
        "rise_time": reaches(0.9) - reaches(0.1),
        "settling_time": t[abs(error(t)) > 0.02][-1],
        "overshoot_percent": 100 * math.exp(-math.pi * damping / root),
        "peak_time": math.pi / root,
        "ise": size**2 * (1 + 4 * damping**2) / (4 * damping),
        "iae": size * integrate.simpson(abs(error(t)), x=t),
        "itae": size * integrate.simpson(t * abs(error(t)), x=t),
    }
    assert {name: figures[name] for name in expected} == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("goal, damping", [(5, 0.5), (-3, 0.25), (5, 2)])
def test_the_time_to_first_reach_the_setpoint(tmp_path, goal, damping):
    """With P control, the loop is the standard second-order system."""
    figures = step(tmp_path, f"""y = {{ type = "transfer"; in = "prev(c)"; num = [1]; den = [1, {2 * damping}, 0]; }};
                   c = {{ type = "pid"; sp = 0; pv = "y"; kp = 1; min = -100; }};""",
                   "--for", "50s", "--set", f"1s:t.c.sp={goal}", "--response", "t.y")
    expected = (math.pi - math.acos(damping)) / math.sqrt(1 - damping**2) if damping < 1 else None
    assert figures["reach_time"] == pytest.approx(expected, rel=5e-3)


def test_a_load_step_is_measured_against_the_setpoint(tmp_path):
    figures = step(tmp_path, """load = { type = "value"; in = 0; };
                   y = { type = "lag"; in = "prev(c) - load"; t = 1; };
                   c = { type = "pid"; sp = 10; pv = "y"; kp = 2; ti = 3; };""",
                   "--for", "200s", "--set", "100s:t.load=6", "--response", "100s:t.y")
    assert figures["setpoint"] == "t.c.sp"
    assert figures["rise_time"] is None and figures["overshoot_percent"] is None
    # Without a change of sign, the integral part alone accounts for the load.
    assert figures["iae"] == pytest.approx(6 * 3 / 2, rel=1e-3)


def test_the_step_report_leaves_the_csv_clean():
    plain = regelctl("simulate", OVEN, "--for", "1h")
    measured = regelctl("simulate", OVEN, "--for", "1h", "--response", "oven.temp")
    assert measured.stdout == plain.stdout
    assert all(word in measured.stderr for word in ("rise time", "settling", "overshoot", "IAE"))
    assert "not settled" in regelctl("simulate", OVEN, "--for", "20s", "--response", "oven.temp").stderr
    assert "too few" in regelctl("simulate", OVEN, "--for", "1s", "--response", "1h:oven.temp", status=1).stderr
