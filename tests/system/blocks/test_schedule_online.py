# SPDX-License-Identifier: MIT
"""A schedule that is set online: against Python's zoneinfo, and as a setting of the daemon."""

import os
import random
import signal
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from support import columns, one_loop, regelctl, wait_for, write

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
STEP = 300
SCHEDULE = one_loop('b = { type = "schedule"; on = ["Mon-Fri 06:00-19:00", "Sat 08:00-13:00"]; };', "10ms")


def random_window(rng):
    """Days, and two times in minutes, which crowd around the hours in which clocks change."""
    times = set()
    while len(times) < 2:
        times.add(5 * rng.randrange(rng.choice([48, 48, 288])))
    return sorted(rng.sample(range(7), rng.randint(1, 7))), *rng.sample(sorted(times), 2)


def window_text(days, begin, end):
    return f"{','.join(DAYS[day] for day in days)} {begin // 60}:{begin % 60:02}-{end // 60}:{end % 60:02}"


def spans(windows, local):
    midnight = local.replace(hour=0, minute=0)
    return [(day + timedelta(minutes=begin), day + timedelta(minutes=begin + (end - begin) % 1440))
            for day in (midnight, midnight - timedelta(days=1)) for days, begin, end in windows if day.weekday() in days]


@pytest.mark.parametrize("zone, day", [
    ("Europe/Berlin", "2025-03-29"), ("Europe/Berlin", "2025-10-25"), ("America/Santiago", "2025-04-05"),
    ("America/Santiago", "2025-09-06"), ("Australia/Lord_Howe", "2025-04-05"), ("Australia/Lord_Howe", "2025-10-04")])
@pytest.mark.parametrize("seed", range(3))
def test_windows_that_are_set_while_the_clocks_change(tmp_path, zone, day, seed):
    rng = random.Random(f"{zone}{day}{seed}")
    settings = {row: [random_window(rng) for _ in range(rng.randint(1, 5))] for row in [0, *rng.sample(range(1, 300), 40)]}
    flags = [word for row, windows in sorted(settings.items()) for word in
             ["--set", f"{row * STEP}s:t.b{rng.choice(['', '.on'])}=" + "; ".join(window_text(*each) for each in windows)]]
    text = 'tasks = { main = { cycle = "5min"; }; };' + SCHEDULE.replace("10ms", "5min")
    data = columns(regelctl("simulate", write(tmp_path / "t.conf", text), "--start", f"{day}T12:00", "--for", "30h",
                            "--record", "t.b,t.b.begins", *flags, env={**os.environ, "TZ": zone}).stdout)
    origin = datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=ZoneInfo(zone)).timestamp()
    times = [datetime.fromtimestamp(origin + time, ZoneInfo(zone)) for time in data["time"]]
    assert times[0].utcoffset() != times[-1].utcoffset() and 0 < data["t.b"].mean() < 1

    latest, windows = times[0].replace(tzinfo=None) - timedelta(seconds=1), []
    for row, time in enumerate(times):
        windows, before = settings.get(row, windows), latest
        # In the repeated hour, the latest that the clocks have shown is the last second before the change.
        latest = max(before, time.replace(tzinfo=None))
        assert data["t.b"][row] == any(begin <= latest < end for begin, end in spans(windows, latest)), time
        assert data["t.b.begins"][row] == any(before < begin <= latest for begin, _ in spans(windows, latest)), time


def windows_of(daemon):
    words = [value["word"] for value in daemon.signals(*(f"t.b.on[{i}]" for i in range(16))).values()]
    return [word for word in words if word != "none"]


@pytest.mark.threaded
def test_it_is_a_setting_like_any_other(start):
    daemon = start(SCHEDULE)
    given = ["monday-wednesday,fri,Sat 7:00 - 18:30:15", "Sun-Mon 22:00-6:00", "Mon-Sun", "Mon-Sun 23:00-24:00"]
    shown = ["Mon-Wed,Fri,Sat 07:00-18:30:15", "Mon,Sun 22:00-06:00", "Mon-Sun", "23:00-24:00"]
    daemon.ctl("set", "t.b=" + ";".join(given))
    assert "set t.b.on[1] from Sat 08:00-13:00 to Mon,Sun 22:00-06:00" in daemon.log()
    assert "set t.b.on[2] from none to Mon-Sun" in daemon.log() and "on[4]" not in daemon.log()

    daemon.stop(signal.SIGKILL)
    daemon.start()
    wait_for(lambda: daemon.value("t.b"))
    assert windows_of(daemon) == shown
    for command in ["diff"], ["show", "t.b"]:
        assert all(window in daemon.ctl(*command).stdout for window in shown)

    for wrong, cause in [("t.b=Mon; Tue 06:00-06:00", '"Tue 06:00-06:00": it ends when it begins'),
                         ("t.b.on[0]=Mo", "the days are Mon, Tue"), ("t.b.on=", "the days are"),
                         ("t.b=Mon 06:00-07:00, Tue", "Mon-Fri 06:00-22:00; Sat"),
                         ("t.b=" + ";".join(["Mon"] * 17), "has room for 16"), ("t.b.on[16]=Mon", "16 items")]:
        assert cause in daemon.ctl("set", wrong, status=1).stderr
    assert windows_of(daemon) == shown


@pytest.mark.parametrize("written, setting, saved", [
    ('["Mon", # early\n "Tue" /* late */ ]', "t.b=Mon; Wed; Thu; Sat", '["Mon", # early\n "Wed", "Thu", "Sat" /* late */ ]'),
    ('["Mon", "Tue"]', "t.b=Sun 6:00-7:00", '["Sun 06:00-07:00", "none"]'),
    ('["Mon"]', "t.b.on[2]=Fri", '["Mon", "none", "Fri"]'),
    ("[]", "t.b=Mon; Tue", '["Mon", "Tue"]'),
    ('"Mon"', "t.b=Tue", '"Tue"'),
    ('"Mon"', "t.b.on[1]=Tue", '["Mon", "Tue"]'),
])
def test_unset_and_save(start, written, setting, saved):
    def text(windows):
        return one_loop(f'b = {{ type = "schedule"; on = {windows}; }};', "10ms")

    daemon = start(text(written))
    before = windows_of(daemon)
    daemon.ctl("set", setting)
    daemon.ctl("unset", "t.b")
    assert windows_of(daemon) == before

    daemon.ctl("set", setting)
    wanted = windows_of(daemon)
    daemon.ctl("save", "--yes")
    assert daemon.configuration.read_text() == text(saved)
    assert windows_of(daemon) == wanted != before and daemon.call("Diff")["settings"] == []
