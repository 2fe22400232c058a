# SPDX-License-Identifier: MIT
"""regelctl simulate, and the command line in general."""

import numpy as np
import pytest
from support import EXAMPLES, RACK, columns, one_loop, regelctl, regelctl_json, simulate, write


@pytest.fixture
def echo(tmp_path):
    return write(tmp_path / "echo.conf", one_loop('v = { type = "value"; max = 5000; };', "500ms"))


def test_the_oven_settles_where_the_model_says():
    got = simulate(EXAMPLES / "oven.conf", "1h", ["oven.temp", "oven.heater"])
    assert list(got) == ["time", "oven.temp", "oven.heater"]
    np.testing.assert_allclose(got["time"], np.arange(7201) * 0.5)
    assert (got["oven.temp"][-1], got["oven.heater"][-1]) == pytest.approx((180, 180 / 4), abs=0.01)


def test_rows_follow_the_fastest_recorded_loop_or_every():
    oven = EXAMPLES / "oven.conf"
    assert len(simulate(oven, "1s", ["oven.temp", "model.heat"])["time"]) == 11
    assert list(simulate(oven, "1s", ["oven.temp"], "--every", "400ms")["time"]) == [0, 0.4, 0.8]


def test_events_act_before_the_tick_at_their_time(echo):
    result = regelctl("simulate", echo, "--for", "2.5s", "--set", "0.7s:t.v=1/3", "--set", "0s:t.v=2",
                      "--force", "1.5s:t.v=bad", "--unforce", "2s:t.v")
    assert result.stdout == "time,t.v\n0,2\n0.5,2\n1,0.333333333333333\n1.5,\n2,0.333333333333333\n2.5,0.333333333333333\n"


def test_an_event_after_the_end_is_pointed_out(echo):
    assert "t.v comes after the end" in regelctl("simulate", echo, "--for", "1s", "--set", "5min:t.v=1").stderr


def test_json(echo):
    assert regelctl_json("simulate", echo, "--for", "0.5", "--force", "0.5:t.v=bad") == {
        "columns": ["time", "t.v"], "rows": [[0, 0], [0.5, None]]}


def test_wrong_names_and_values_stop_it_before_the_first_row(echo):
    result = regelctl("simulate", echo, "--for", "1s", "--record", "t.w", "--set", "1s:t.v.inn=1", status=1)
    assert result.stdout == "" and len(result.stderr.splitlines()) == 2


def test_a_value_that_is_refused_later_is_named_with_its_time(echo):
    assert "at 1s: t.v: in is above max" in regelctl("simulate", echo, "--for", "2s", "--set", "1s:t.v=6000", status=1).stderr


def test_an_input_block_takes_its_column_in_place_of_the_model(tmp_path):
    data = write(tmp_path / "in.csv", "time,oven.temp,oven.ctl.sp\n0,170,180\n1,,180\n2,199,200\n")
    got = columns(regelctl("simulate", EXAMPLES / "oven.conf", "--input", data, "--record", "oven.temp,oven.heater").stdout)
    np.testing.assert_array_equal(got["oven.temp"], [170, 170, np.nan, np.nan, 199])
    np.testing.assert_allclose(got["oven.heater"], [20, 20, 0, 0, 2], atol=0.1)


@pytest.mark.parametrize("data", [
    b"time,t.v\n0,1.5\n1,-2\n",
    "\ufeffTime;T.V\r\n0;1,5\r\n1;-2\r\n".encode(),
    "time\tt.v\n0\t1,5\n1\t−2".encode("utf-16"),
    b'Trial 7, oven\n\n"time", "t.v",\n\n0, "1.5",\n,,\n1s, -2e0,\n',
    b'sep=;\n;t.v;time [s]\n1;1.5;0\n2;-2;1\n',
    b'time,t.v\n0,"1,5"\n1,-2\n',
    b"time,t.v,Remarks\n0,1.5,door open\n1,-2,\n",
    b"time,t.v\n# Cold, as found\n0,1.5\n#0.5,7\n####\n1,-2\n",
])
def test_csv_as_people_save_it(echo, tmp_path, data):
    (tmp_path / "in.csv").write_bytes(data)
    assert regelctl("simulate", echo, "--input", tmp_path / "in.csv").stdout == "time,t.v\n0,1.5\n0.5,1.5\n1,-2\n"


def test_a_column_for_a_time_pin_may_have_units(tmp_path):
    data = write(tmp_path / "in.csv", "time,oven.ctl.ti\n0,2min\n")
    assert simulate(EXAMPLES / "oven.conf", "0.5s", ["oven.ctl.ti"], "--input", data)["oven.ctl.ti"][-1] == 120


@pytest.mark.parametrize("text, line, cause", [
    ("0,1\n1,2\n", 1, "no header row"),
    ("time,t.vv\n0,1\n", 1, "did you mean 't.v'?"),
    ("time,t.v,T.V\n0,1,1\n", 1, "two columns"),
    ("time,t.v\n", 1, "no rows"),
    ("time,t.v\n0,1,5\n", 2, "with decimal commas"),
    ("time,t.v\n0,1\n1\n", 3, "has 1 cells"),
    ("time,t.v\n1,1\n0,1\n", 3, "backwards"),
    ("time,t.v\n,1\n", 2, "no time"),
    ("time,t.v\n#DIV/0!,1\n1,2\n", 2, "not a number"),
    ("time;t.v\n0;1\n####;2\n", 3, "not a number"),
    ("time,t.v\n0,open\n", 2, "not a number"),
    ("time,t.v\n0,20 °C\n", 2, "not a number"),
    ("time,t.v\n0,5 m\n", 2, "write no unit"),
    ("time,t.v\n0,3 mS\n", 2, "write no unit"),
    ("time,t.v\n0,1e999\n", 2, "not a number"),
    ('time,t.v\n0,"1,234"\n', 2, "thousands separator"),
    ("time;t.v\n0,5;1.234\n", 2, "thousands separator"),
    ('time,t.v\n0,"1\n', 2, "never closed"),
    ("time,t.v\n0,6000\n", 2, "in is above max"),
])
def test_wrong_csv_is_named(echo, tmp_path, text, line, cause):
    path = write(tmp_path / "in.csv", text)
    message = regelctl("simulate", echo, "--input", path, status=1).stderr
    assert message.startswith(f"{path}:{line}: ") and cause in message


@pytest.mark.parametrize("arguments, cause", [
    ([], "no command"),
    (["chek"], "did you mean 'check'?"),
    (["check"], "usage: regelctl check PATH"),
    (["simulate", "a.conf"], "--for"),
    (["simulate", "a.conf", "--for"], "--for takes TIME"),
    (["simulate", "a.conf", "--for", "soon"], "not a time"),
    (["simulate", "a.conf", "--recrod", "x"], "did you mean --record?"),
    (["set", "a", "=", "1"], "not NAME=VALUE"),
])
def test_wrong_usage(arguments, cause):
    assert cause in regelctl(*arguments, status=2).stderr


def test_no_daemon(tmp_path):
    assert "no daemon at" in regelctl("--socket", tmp_path / "none", "status", status=3).stderr


@pytest.mark.repetitive
def test_every_command_has_help():
    listing = regelctl("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands = [line.split()[0] for line in listing.splitlines()]
    assert {"check", "simulate", "blocks", "status", "list", "show", "get", "set", "force", "unforce"} <= set(commands)
    for command in commands:
        assert regelctl(command, "--help").stdout.startswith(f"Usage: regelctl {command}")


def test_blocks():
    assert "first-order lag" in regelctl("blocks").stdout
    pins = {pin["name"]: pin for pin in regelctl_json("blocks", "PID")["types"][0]["pins"]}
    assert (pins["max"]["default"], pins["b"]["default"], pins["at_max"]["role"]) == (100, 1, "output")
    assert "clamp(x, min, max)" in regelctl("blocks", "clamp").stdout
    assert "did you mean 'integrator'?" in regelctl("blocks", "integrater", status=1).stderr


@pytest.mark.parametrize("source, delay", [("{}", 0), ("prev({})", 1)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_long_chain_of_like_blocks_keeps_its_order(tmp_path, source, delay, order):
    """Blocks that are alike may run together, but only if none needs another's new value."""
    links = [f'b{i + 1} = {{ type = "lag"; t = 0; in = "{source.format(f"b{i}")}"; }};' for i in range(20)]
    blocks = 'b0 = { type = "value"; in = "prev(b0) + 1"; };' + "".join(links[::order])
    run = simulate(write(tmp_path / "chain.conf", one_loop(blocks)), "40s", ["t.b20"])
    assert list(run["t.b20"]) == [max(tick + 1 - 20 * delay, 0) for tick in range(41)]


@pytest.mark.parametrize("keys, options, warned", [
    ("", [], True), ("simulate = 0;", [], False), ('simulate = "1 / prev(x)";', [], False),
    ("", ["--set", "1s:t.x=5"], False), ("", ["--force", "t.x=5"], False), ("", ["--input", "in.csv"], False),
])
def test_an_input_with_nothing_to_read_draws_a_warning(tmp_path, keys, options, warned):
    write(tmp_path / "in.csv", "time,t.x\n0,1\n")
    write(tmp_path / "a.conf", RACK + one_loop(f'x = {{ type = "analog_in"; device = "rack"; coil = 0; {keys} }};'))
    result = regelctl("simulate", "a.conf", "--for", "1s", *options, cwd=tmp_path)
    assert ("a.conf:3: warning: t.x has nothing to read" in result.stderr) == warned


@pytest.mark.parametrize("kind", ["pid", "pid_velocity", "two_point"])
def test_a_controller_with_no_process_value_draws_a_warning(tmp_path, kind):
    path = write(tmp_path / "a.conf", one_loop(f'a = {{ type = "{kind}"; }};\nb = {{ type = "{kind}"; pv = 0; }};'))
    [warning] = regelctl_json("check", path)["errors"]
    assert (warning["line"], warning["warning"], warning["message"]) == (2, True, "'a' has no pv, its process value")


def test_a_model_sees_a_forced_output_as_its_device_would():
    run = simulate(EXAMPLES / "oven.conf", "1s", ["oven.heater", "model.heat.in"], "--force", "oven.heater=500")
    assert (run["oven.heater"][-1], run["model.heat.in"][-1]) == (100, 400)
