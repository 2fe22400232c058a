# SPDX-License-Identifier: MIT
"""The daemon's calendar. The machine's own clock and zone are never touched."""

import math
import os
import shutil
import struct
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from privileges import after_mounting
from support import BUILD, wait_for

pytestmark = pytest.mark.threaded

PLANT = """
tasks = { fast = { cycle = "10ms"; }; slow = { cycle = "50ms"; }; };
loops = {
  t = { task = "fast"; blocks = {
    now = { type = "clock"; };
    timer = { type = "ton"; in = true; t = "1h"; };
    lost = { type = "sr"; set = "not good(now)"; };
  }; };
  other = { task = "slow"; blocks = {
    now = { type = "clock"; };
    sunday = { type = "schedule"; on = "Sun 03:00-20:00"; };
  }; };
};
"""


def test_local_time_is_there_from_the_first_tick(start):
    began = time.time()
    daemon = start(PLANT, env={"TZ": "Asia/Kathmandu"})
    daemon.wait_ticks(5)
    utc, hour, minute, lost = daemon.values("t.now.utc", "t.now.hour", "t.now.minute", "t.lost")
    local = datetime.fromtimestamp(utc, ZoneInfo("Asia/Kathmandu"))
    assert began <= utc <= time.time()
    assert (hour, minute, lost) == (local.hour, local.minute, 0)


def test_a_new_time_zone_is_noticed(start, tmp_path):
    etc = tmp_path / "etc"
    etc.mkdir()
    shutil.copy("/etc/ld.so.cache", etc)

    def choose(zone):
        (etc / "new").symlink_to(f"/usr/share/zoneinfo/{zone}")
        (etc / "new").rename(etc / "localtime")

    choose("Asia/Tokyo")
    daemon = start(PLANT, prefix=["env", "-u", "TZ", *after_mounting('mount --bind "$0" /etc', etc)])
    assert daemon.value("t.now.utc_offset") == 9 * 3600
    choose("Pacific/Honolulu")
    wait_for(lambda: daemon.values("t.now.utc_offset", "other.now.utc_offset") == [-10 * 3600] * 2)


def test_schedules_follow_a_step_of_the_clock_and_timers_do_not(start, tmp_path):
    def set_clock(utc):
        (tmp_path / "new").write_bytes(struct.pack("q", round(utc - time.time())))
        (tmp_path / "new").rename(tmp_path / "offset")

    # Berlin's clocks go from 02:00 to 03:00 on a Sunday.
    change = datetime(2031, 3, 30, 3, tzinfo=ZoneInfo("Europe/Berlin")).timestamp()
    set_clock(86400)
    began = time.monotonic()
    daemon = start(PLANT, env={
        "TZ": "Europe/Berlin",
        "LD_PRELOAD": str(BUILD / "shifted-clock.so"),
        "CLOCK_SHIFT_FILE": str(tmp_path / "offset"),
        "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
    })
    assert all(map(math.isnan, daemon.values("t.now", "other.sunday")))

    elapsed = 0
    for utc, sunday, offset in [(change - 1, 1, 7200), (change - 7200, 0, 3600)]:
        set_clock(utc)
        wait_for(lambda: daemon.values("other.sunday", "t.now.utc_offset") == [sunday, offset])
        assert daemon.value("t.now.date") == 20310330
        before, elapsed = elapsed, daemon.value("t.timer.elapsed")
        assert before < elapsed < time.monotonic() - began
    assert "the system's clock was set by -7" in daemon.log()
    set_clock(time.time())
