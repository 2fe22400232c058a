# SPDX-License-Identifier: MIT
"""Local time and schedules, against Python's zoneinfo."""

import calendar
import os
import re
from datetime import datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from support import columns, one_loop, regelctl, write

# Among them: changes at midnight, by half an hour, south of the equator, and none at all.
ZONES = [
    "Europe/Berlin", "America/New_York", "America/Santiago", "America/St_Johns",
    "Australia/Lord_Howe", "Pacific/Chatham", "Africa/Casablanca", "Asia/Kathmandu",
]

FIELDS = {
    "out": lambda t: 3600 * t.hour + 60 * t.minute + t.second,
    "year": lambda t: t.year,
    "month": lambda t: t.month,
    "day": lambda t: t.day,
    "hour": lambda t: t.hour,
    "minute": lambda t: t.minute,
    "second": lambda t: t.second,
    "weekday": datetime.isoweekday,
    "date": lambda t: int(t.strftime("%Y%m%d")),
    "day_of_year": lambda t: t.timetuple().tm_yday,
    "days_in_month": lambda t: calendar.monthrange(t.year, t.month)[1],
    "utc": datetime.timestamp,
    "utc_offset": lambda t: t.utcoffset().total_seconds(),
    "summer_time": lambda t: bool(t.dst()),
    "repeated": lambda t: t.fold,
}


def run(tmp_path, zone, blocks, period, *options, status=0):
    cycle = "1h" if period.endswith("h") else period
    text = f'tasks = {{ main = {{ cycle = "{cycle}"; }}; }};' + one_loop(blocks, period)
    return regelctl("simulate", write(tmp_path / "t.conf", text), *options,
                    env={**os.environ, "TZ": zone}, status=status)


def seconds(duration):
    units = {"s": 1, "min": 60, "h": 3600, "d": 86400}
    return sum(int(count) * units[unit] for count, unit in re.findall(r"(\d+)([a-z]+)", duration))


def record(tmp_path, zone, blocks, names, start, period, length):
    """The local time of each row, by zoneinfo, and the rows' columns."""
    result = run(tmp_path, zone, blocks, period, "--start", start.strftime("%Y-%m-%d %H:%M:%S"),
                 "--for", length, "--record", ",".join(f"t.{name}" for name in names))
    data = columns(result.stdout)
    assert len(data["time"]) == seconds(length) // seconds(period) + 1
    origin = start.replace(tzinfo=ZoneInfo(zone)).timestamp()
    return [datetime.fromtimestamp(origin + t, ZoneInfo(zone)) for t in data["time"]], data


def check_clock(tmp_path, zone, start, period, length):
    times, data = record(tmp_path, zone, 'b = { type = "clock"; };', [f"b.{f}" for f in FIELDS],
                         start, period, length)
    for name, field in FIELDS.items():
        assert list(data[f"t.b.{name}"]) == [field(t) for t in times], name
    return times


def changes(zone, year):
    """The last UTC minute before each change of the zone's offset."""
    hours = [datetime(year, 1, 1, tzinfo=timezone.utc) + timedelta(hours=h) for h in range(8760)]

    def differ(t, step):
        return t.astimezone(ZoneInfo(zone)).utcoffset() != (t + step).astimezone(ZoneInfo(zone)).utcoffset()

    minutes = (hour + timedelta(minutes=m) for hour in hours if differ(hour, timedelta(hours=1))
               for m in range(60))
    return [t for t in minutes if differ(t, timedelta(minutes=1))]


@pytest.mark.parametrize("zone", ZONES)
def test_a_leap_year(tmp_path, zone):
    times = check_clock(tmp_path, zone, datetime(2023, 12, 30, 12), "50min7s", "370d")
    assert times[-1].year == 2025


@pytest.mark.parametrize("zone", ZONES[:-1])
def test_each_second_around_both_changes(tmp_path, zone):
    found = changes(zone, 2024)
    assert len(found) == 2
    for change in found:
        start = change.astimezone(ZoneInfo(zone)).replace(tzinfo=None)
        times = check_clock(tmp_path, zone, start, "1s", "63min")
        assert times[59].utcoffset() != times[60].utcoffset()


def test_two_centuries(tmp_path):
    check_clock(tmp_path, "America/New_York", datetime(1970, 1, 1), "269h", "36000d")
    check_clock(tmp_path, "America/New_York", datetime(2068, 1, 1), "269h", "36000d")


@pytest.mark.parametrize("zone", ZONES)
def test_a_schedule_switches_once_for_each_edge_all_year(tmp_path, zone):
    """An edge falls at the first moment at which the clocks show its time or a later one."""
    blocks = 'b = { type = "schedule"; on = ["Mon-Fri 06:00-22:00", "Sat 23:30-01:45", "Sun 02:30-03:15"]; };'
    windows = [(range(5), time(6), 16), ([5], time(23, 30), 2.25), ([6], time(2, 30), 0.75)]
    times, data = record(tmp_path, zone, blocks, ["b"], datetime(2024, 1, 1), "15min", "366d")
    latest = datetime.min
    for t, out in zip(times, data["t.b"]):
        latest = max(latest, t.replace(tzinfo=None))
        starts = [(datetime.combine(day, begin), timedelta(hours=hours))
                  for day in (latest.date(), latest.date() - timedelta(days=1))
                  for days, begin, hours in windows if day.weekday() in days]
        assert out == any(start <= latest < start + length for start, length in starts), t


def first_row(tmp_path, zone, *options, status=0):
    return run(tmp_path, zone, 'b = { type = "clock"; };', "1s", "--for", "0s",
               "--record", "t.b.date,t.b,t.b.utc_offset", *options, status=status)


@pytest.mark.parametrize("options, row", [
    ([], "0,20240101,0,3600"),
    (["--start", "2025-07-01"], "0,20250701,0,7200"),
    (["--start", "2025-07-01 06:30"], "0,20250701,23400,7200"),
    (["--start", "2025-10-26T02:30"], "0,20251026,9000,7200"),
])
@pytest.mark.parametrize("zone", ["Europe/Berlin", ":Europe/Berlin", "CET-1CEST,M3.5.0,M10.5.0/3"])
def test_start(tmp_path, zone, options, row):
    result = first_row(tmp_path, zone, *options)
    assert (result.stdout.splitlines()[1], result.stderr) == (row, "")


@pytest.mark.parametrize("start, message", [
    ("2025-03-30T02:30", "the clocks skip that time"),
    *((text, "is not a date") for text in [
        "", "monday", "2025-02-29", "2025-13-01", "25-01-01", "2151-01-01", "2025-01-01T24:00",
        "2025-01-01T06:00Z", "2025-01-01T06:00:60",
    ]),
])
def test_a_wrong_start(tmp_path, start, message):
    assert message in first_row(tmp_path, "Europe/Berlin", "--start", start, status=2).stderr


def test_a_misspelt_zone_is_not_taken_for_utc_in_silence(tmp_path):
    assert "'Europe/Berln' in TZ is unknown" in first_row(tmp_path, "Europe/Berln").stderr
