# SPDX-License-Identifier: MIT
"""The reader of recordings, through simulate --input and tune --data."""

import json
import os
import random
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from support import columns, one_loop, regelctl, wait_for, write

START = datetime(2025, 2, 28, 23, 59, 57, tzinfo=timezone.utc)
VALUES = [1.5, -2, 1234.25, 4, 5, 6]
PLAIN = "".join(f"{k},{value}\n" for k, value in enumerate(VALUES))


@pytest.fixture
def replay(tmp_path):
    path = write(tmp_path / "echo.conf", one_loop('v = { type = "value"; }; w = { type = "value"; };'))

    def run(text, *options, status=0):
        result = regelctl("simulate", path, "--record", "t.v", "--input", write(tmp_path / "in.csv", text), *options,
                          status=status, env={**os.environ, "TZ": "UTC"})
        return (list(columns(result.stdout)["t.v"]), result.stderr) if status == 0 else result.stderr

    return run


def stamped(form, start=START, step=1):
    times = (start + timedelta(seconds=k * step) for k in range(len(VALUES)))
    return [form(time) if callable(form) else time.strftime(form) for time in times]


def table(heading, times):
    return f"{heading};t.v\n" + "".join(f"{time};{value}\n" for time, value in zip(times, VALUES))


DATES = ["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.%f", "%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S",
         "%m/%d/%Y %I:%M:%S %p", "%d-%b-%Y %H:%M:%S", "%b %d, %Y %H:%M:%S", "%a, %d %b %Y %H:%M:%S %z", "%Y%m%dT%H%M%S"]


@pytest.mark.parametrize("heading, form, told", [
    *(("Timestamp", form, "as dates") for form in DATES),
    ("when", "%H:%M:%S", "as time of day"),
    ("time", "%M:%S.0", "as minutes and seconds"),
    ("Date;Time", "%d.%m.%y;%H:%M:%S", "with column 1 'Date'"),
    ("time", lambda t: t.timestamp() + 0.334338, "as Unix time in s"),
    ("ts", lambda t: round(t.timestamp() * 1e3), "as Unix time in ms"),
    ("time", lambda t: round(t.timestamp()) * 10**9, "as Unix time in ns"),
    ("time", lambda t: f"{t.timestamp() / 86400 + 25569:.8f}", "as serial dates"),
    ("time", lambda t: f"{t.timestamp() / 86400 + 719529:.8f}", "as serial dates"),
    ("time_ms", lambda t: (t - START).seconds * 1000, "in ms"),
    ("Time (sec)", lambda t: (t - START).seconds, "in sec"),
    ("time", lambda t: t.astimezone(timezone(timedelta(hours=1 + t.month % 2))).isoformat(), "as dates"),
])
def test_forms_of_time_across_a_months_end(replay, heading, form, told):
    values, said = replay(table(heading, stamped(form)))
    assert values == VALUES and told in said


@pytest.mark.repetitive
def test_random_dates_agree_with_pythons_calendar(tmp_path):
    """Two rows are days apart, and --to picks the first alone only just before the second."""
    rng, path = random.Random(1), write(tmp_path / "a.conf", one_loop('v = { type = "value"; };', "1h"))
    for form in DATES * 2:
        first = datetime(rng.randrange(1971, 2100), rng.choice([2, 12]), rng.randrange(13, 29), rng.randrange(24),
                         tzinfo=timezone.utc)
        hours = rng.randrange(1, 500)
        text = f"time;t.v\n{first.strftime(form)};1\n{(first + timedelta(hours=hours)).strftime(form)};2\n"
        result = regelctl("simulate", path, "--input", write(tmp_path / "in.csv", text), "--start", "2025-01-01T00:00")
        assert list(columns(result.stdout)["t.v"]) == [1] * hours + [2], text


@pytest.mark.parametrize("text, options", [
    ("time t.v\n" + PLAIN.replace(",", "   "), ""),
    ("# t\tt.v\n" + PLAIN.replace(",", "\t"), ""),
    ("  Time (s)   t.v [K]\n  --------   -----\n" + PLAIN.replace(",", " "), ""),
    ("Oven 3, 2025-03-01\nRate,1\n\nt,t.v\ns,K\n" + PLAIN + "\nMean,208\nEnd of data\n", ""),
    ("time,t.v\n,degC\n" + PLAIN, ""),
    ("time,t.v\nUnits,degC\n" + PLAIN, ""),
    ("time,t.v\n" + PLAIN.replace("3,4", "time,t.v\n3,4"), ""),
    ("time,t.v\n" + PLAIN + "0,0\n0,0\n", ""),
    ("time,t.v\n" + PLAIN + "6", ""),
    ("time,t.v\n" + PLAIN.replace("1234.25", '"1,234.25"'), ""),
    ("time;t.v\n" + PLAIN.replace(",", ";").replace(".", ",").replace("1234", "1.234"), ""),
    ("time;t.v\n" + PLAIN.replace(",", ";").replace("1234", "1'234"), ""),
    (PLAIN, "--columns 1,t.v=2"),
    ("Time (sec),a,b,c\n" + PLAIN, "--columns 1,t.v=2"),
    ("time,a\n" + PLAIN.replace("\n", ",0.5\n"), "--columns 1,t.v=2"),
    ("n,Zone [K],clock\n" + "".join(f"9,{v},{k}\n" for k, v in enumerate(VALUES)), "--columns clock,t.v=zone"),
    ("time;t.v\n" + "".join(reversed(table("", stamped(DATES[3])).splitlines(True)[1:])), ""),
    (table("time", stamped("%M:%S")), "--time-format mm:ss"),
    (table("time", range(0, 6000, 1000)), "--time-format ms"),
    (table("time", stamped("%d/%m/%Y %H:%M:%S", START.replace(day=1))), "--time-format dmy"),
    (table("time", stamped("%d/%m/%Y %H:%M:%S", START.replace(day=1, hour=8))), ""),
])
def test_forms_of_table(replay, text, options):
    assert replay(text, *options.split())[0] == VALUES


@pytest.mark.parametrize("word", ["NaN", "#N/A", "Bad", "I/O Timeout"])
def test_words_for_no_value(replay, word):
    np.testing.assert_array_equal(replay(f"time,t.v\n0,1\n1,{word}\n2,3\n")[0], [1, np.nan, 3])


def test_rows_that_share_a_minute_are_spaced_evenly(replay):
    times = (datetime(2025, 3, 14, 8, 0, 37) + timedelta(seconds=k) for k in range(200))
    values, said = replay("time,t.v\n" + "".join(f"{time:%m/%d/%Y %H:%M},{k}\n" for k, time in enumerate(times)))
    assert values == list(range(200)) and "spaced evenly" in said


def test_elapsed_times_that_repeat_still_act_together(replay):
    assert replay("time,t.v\n" + "".join(f"{k // 2 * 2},{k}\n" for k in range(8))) == ([1, 1, 3, 3, 5, 5, 7], "")


@pytest.mark.parametrize("form, start, end", [
    (lambda t: (t - START).seconds + 100, "102", "104s"),
    (DATES[0], "2s", "4"),
    (DATES[0], "23:59:59", "00:00:01"),
    (DATES[0], "2025-03-01T00:59:59+01:00", "2025-03-01 00:00:01"),
    (DATES[5], "02/28/2025 11:59:59 PM", "2025-03-01T00:00:01"),
    ("%H:%M:%S", "23:59:59", "00:00:01"),
    (datetime.timestamp, START.timestamp() + 2, "2025-03-01T00:00:01Z"),
])
def test_a_stretch(replay, form, start, end):
    assert replay(table("time", stamped(form)), "--from", start, "--to", end)[0] == VALUES[2:5]


def test_a_stretch_begins_with_the_value_in_force(replay):
    assert replay("time,t.v\n0,1\n10,2\n", "--from", "8")[0] == [1, 1, 2]


def test_the_calendar_is_the_recordings(tmp_path):
    path = write(tmp_path / "a.conf", one_loop('v = { type = "value"; }; c = { type = "clock"; };'))
    data = write(tmp_path / "in.csv", table("time", stamped(datetime.timestamp)))
    result = regelctl("simulate", path, "--input", data, "--record", "t.c.hour", env={**os.environ, "TZ": "CET-1"})
    assert list(columns(result.stdout)["t.c.hour"]) == [0, 0, 0, 1, 1, 1]


def test_the_start_of_summer_time_draws_a_warning(replay):
    times = ["2025-03-30 01:59:58", "2025-03-30 01:59:59", "2025-03-30 03:00:00", "2025-03-30 03:00:01"]
    assert "in.csv:4: warning: the time jumps by an hour" in replay(table("time", times), "--for", "1s")[1]


@pytest.mark.parametrize("text, options, message", [
    (table("time", stamped("%d/%m/%Y %H:%M:%S", START.replace(day=1))), "", ":5: the date changes here, and it is open"),
    (table("time", stamped("%H:%M", step=60)), "", ":2: '23:59' may be hours and minutes, or minutes and seconds"),
    (table("time", ["2025-02-28 08:00", "2025-02-29 08:00"]), "", ":3: there is no such day"),
    (table("time", stamped(DATES[4])), "--time-format mdy", ":2: there is no such day"),
    (table("time", ["08:00:00", "8 o'clock", "08:00:02"]), "", ":3: '8 o'clock' is not a time like"),
    (table("time", ["2025-10-26 02:59:59", "2025-10-26 02:00:00"]), "", "if the clocks were put back"),
    (table("time", range(6, 0, -1)), "", ":3: the time in column 1 'time' goes backwards"),
    (table("Time (ticks)", range(6)), "", ":1: the times are numbers, and 'ticks' is no unit"),
    ("a,t.v\n3,1\n2,2\n", "", ":1: no column is named 'time'"),
    ("time,a\n0,1,5\n1,2,5\n", "--columns 1,t.v=2", "with decimal commas"),
    ("time,t.v\n" + PLAIN, "--columns 1,t.v=3", "there is no column 3"),
    ("time,zone\n" + PLAIN, "--columns time,t.v=zoen", "did you mean 'zone'"),
    ("time,t.v\n" + PLAIN, "--from 9", "the rows go from 0 s to 5 s"),
    ("time,t.v\n" + PLAIN, "--from 08:00:00", "--from 08:00:00 is no time in this file"),
])
def test_what_is_ambiguous_or_wrong_is_named(replay, text, options, message):
    assert message in replay(text, *options.split(), status=1)


@pytest.mark.parametrize("form", ["csv", "mat"])
def test_own_logs(start, tmp_path, form):
    daemon = start(one_loop('v = { type = "value"; in = 7.25; };', "10ms") + f"""logs = {{ l = {{ signals = ["t.v"];
        period = "10ms"; flush = "50ms"; format = "{form}"; directory = "{tmp_path}/logs"; }}; }};""")
    wait_for(lambda: any(path.stat().st_size > 1000 for path in tmp_path.glob("logs/l-*")))
    daemon.stop()
    result = regelctl("simulate", write(tmp_path / "a.conf", one_loop('v = { type = "value"; };', "10ms")),
                      "--input", min(tmp_path.glob("logs/l-*")))
    assert set(columns(result.stdout)["t.v"]) == {7.25} and "warning" not in result.stderr


def step_rows(first=0):
    """Time, out and pv of a lag with a gain of 2, which is stepped in row 12."""
    return [(k, 30 + 10 * (k >= 12), round(50 + 20 * (1 - 0.8 ** max(k - 14, 0)), 3)) for k in range(first, 50)]


@pytest.fixture
def tune(tmp_path):
    def run(header, form, *options, rows=None, status=0):
        lines = (form.format(t=t, u=u, y=y) for t, u, y in rows or step_rows())
        path = write(tmp_path / "in.csv", "\n".join([header, *lines, ""]))
        report = json.loads(regelctl("--json", "tune", "--data", path, "--rule", "simc", *options, status=status).stdout)
        return report if status == 0 else " ".join(f"{e['message']}; {e['hint']}" for e in report["errors"])

    return run


@pytest.mark.parametrize("header, form, options", [
    ("t,r,y,u", "{t},0,{y},{u}", ""),
    ("Time (sec), out [%], pv [°C]", "{t}, {u}, {y}", ""),
    ("time,CV,PV", "{t},{u},{y}", ""),
    ("time,CV,MV", "{t},{y},{u}", ""),
    ("time,TIC101.SP,TIC101.PV,TIC101.OP", "{t},0,{y},{u}", ""),
    ("time,TIC101_PV,TIC101_OP,mode", "{t},{y},{u},MAN", ""),
    ("t,T,Q", "{t},{y},{u}", ""),
    ("time,oven.ctl.sp,oven.temp,oven.heater", "{t},0,{y},{u}", ""),
    ("", "{t}  {u}  {y}", ""),
    ("", "{t},{u},0,{y}", "--columns 1,2,4"),
    ("", "{y}\t{u}", "--columns 2,1 --period 1s"),
    ("Time,Heater 1 (%),Heater 2 (%),T1", "{t},0,{u},{y}", "--columns time,3,t1"),
])
def test_columns_for_tuning(tune, header, form, options):
    report, names = tune(header, form, *options.split()), [word.strip("{}") for word in form.replace(",", " ").split()]
    assert (report["model"]["gain"], report["model"]["dead_time"]) == pytest.approx((2, 2), rel=0.02)
    assert [names[report["record"][f"{role}_column"] - 1] for role in ("out", "pv")] == ["u", "y"]


@pytest.mark.parametrize("header, form, options, message", [
    ("time,Heater 1,Heater 2,T1", "{t},{u},0,{y}", "", "out could be column 2 'Heater 1' or column 3 'Heater 2'"),
    ("time,input,output", "{t},{u},{y}", "", "no column is named 'out'"),
    ("", "{t},{u},0,{y}", "", "no header says which"),
    ("", "{t},{u},{y}", "--columns 1,2,2", "takes column 2 twice"),
])
def test_columns_in_doubt_are_not_guessed(tune, header, form, options, message):
    assert message in tune(header, form, *options.split(), status=1)


def test_a_record_that_begins_with_its_step(tune):
    assert "--out-before" in tune("t,u,y", "{t},{u},{y}", rows=step_rows(12), status=1)
    model = tune("t,u,y", "{t},{u},{y}", "--from", "12", "--out-before", "30")["model"]
    assert (model["gain"], model["dead_time"]) == pytest.approx((2, 2), rel=0.02)


@pytest.mark.parametrize("arguments", ["a --from 1", "a --out-before 1", "--data x --columns 1,2", "--data x --time-format y"])
def test_wrong_usage(arguments):
    regelctl("tune", *arguments.split(), status=2)
