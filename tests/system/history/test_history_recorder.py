# SPDX-License-Identifier: MIT
"""The real regel-history beside the real daemon, and on a real disk that is full."""

import shutil
import signal
import sqlite3
import struct
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from history_support import Virtual, ask, events, history, recording, seconds_of
from privileges import with_small_disk
from support import BUILD, RACK, SANITIZERS, execute, wait_for, write

PLANT = RACK + """loops = { oven = { period = "20ms"; blocks = {
    temp = { type = "analog_in"; device = "rack"; input_register = 0; simulate = 20.5; unit = "°C"; };
    ctl = { type = "pid"; sp = 50; pv = "temp"; kp = 1; };
    heater = { type = "analog_out"; in = "ctl"; device = "rack"; holding_register = 0; };
    hot = { type = "alarm"; in = "temp"; high = 100; };
    ware = { type = "choice"; states = ["bisque", "glaze"]; };
    steps = { type = "sequence"; steps = { fill = { until = "temp > 100"; next = "drain"; }; drain = { }; }; };
}; }; };"""


def values(directory, name, part=""):
    return (history(directory, name, "--from", "-1h") or {}).get(name + part, [])


def told(directory):
    return [(event["kind"], event["action"]) for event in events(directory, "--from", "-1h")]


def test_a_night_in_the_plant(start, tmp_path):
    directory, daemon = tmp_path / "h", start(PLANT, "--simulate")
    daemon.set({"oven.ctl.sp": 60})
    with recording(directory, daemon.socket, "--add", "*.added", "--add=*.broken", "--remove", "oven.heater") as recorder:
        recorder.until(lambda: 20.5 in values(directory, "oven.temp"), "a first sample")
        daemon.ctl("force", "oven.temp=150")
        wait_for(lambda: any(alarm["name"] == "oven.hot" for alarm in daemon.call("Alarms")["alarms"]))
        daemon.ctl("unforce", "oven.temp")
        daemon.ctl("ack", "oven.hot")
        daemon.reload(PLANT.replace("hot = {", """added = { type = "value"; in = 3; };
            broken = { type = "value"; in = "sqrt(-temp)"; }; hot = {"""))
        daemon.ctl("set", "oven.ctl.manual=1", "oven.ware=glaze")
        recorder.until(lambda: values(directory, "oven.added")[-2:] == [3, 3], "the reload to show")
        daemon.stop()
        recorder.until(lambda: ("daemon", "stopped") in told(directory), "the stop")
        daemon.start()
        wait_for(lambda: told(directory).count(("daemon", "started")) == 2, "an event's own commit")
        daemon.stop(signal.SIGKILL)
        recorder.until(lambda: ("history", "disconnected") in told(directory), "the kill")

    names = set(ask(directory, "history", "--list").stdout.split())
    assert {"oven.temp.out", "oven.ctl.sp", "oven.ctl.pv", "oven.ctl.out", "oven.steps.out", "oven.steps.drain"} <= names
    assert "oven.heater.out" not in names and "no signal matches '*.added'" in recorder.log()
    assert 150 in values(directory, "oven.temp", " max")
    assert ",,,,math," in ask(directory, "history", "oven.broken", "--min-max", "--quality").stdout
    assert ",manual,glaze," in ask(directory, "history", "oven.ctl.mode", "oven.ware").stdout
    story = iter(told(directory))
    assert all(step in story for step in [
        ("daemon", "started"), ("change", "set"), ("history", "started"), ("change", "forced"), ("change", "unforced"),
        ("alarm", "acknowledged"), ("change", "reloaded"), ("daemon", "stopped"), ("daemon", "started"),
        ("history", "disconnected"), ("history", "stopped")]), told(directory)
    assert ("alarm", "raised") in told(directory) and ("history", "lost") not in told(directory)
    [change] = events(directory, "oven.ctl.sp", "--from", "-1h")
    assert (change["old"], change["new"]) == ("50", "60") and change["user"] and time.time() - 600 < change["time"]


def test_motors_and_valves_are_recorded_and_a_slow_signal_ends_with_its_loop(start, tmp_path):
    def plant(*slow):
        return "loops = {" + "".join(f'{name} = {{ period = "1h"; offset = "0s"; blocks = {{ v = {{ type = "valve"; in = 1; }}; }}; }};'
                                     for name in slow) + """t = { period = "20ms"; blocks = {
            pump = { type = "motor"; in = 1; }; drain = { type = "valve"; in = 0; }; }; }; };"""

    def ends(loop):
        return values(directory, f"{loop}.v", " quality")[-1:] == ["missing"]

    directory, daemon = tmp_path / "h", start(plant("reloaded", "stopped", "unwatched"))
    with recording(directory, daemon.socket) as recorder:
        recorder.until(lambda: 1 in values(directory, "unwatched.v"), "a first sample")
    daemon.reload(plant("reloaded", "stopped"))
    with recording(directory, daemon.socket) as recorder:
        recorder.until(lambda: ends("unwatched") and not ends("reloaded"), "the gap behind the recorder's stop")
        daemon.reload(plant("stopped"))
        recorder.until(lambda: ends("reloaded"), "the gap behind a reload")
        assert values(directory, "stopped.v")[-1] == 1
        daemon.stop()
        write(daemon.configuration, plant())
        daemon.start()
        recorder.until(lambda: ends("stopped"), "the gap behind a stop")
    names = set(ask(directory, "history", "--list").stdout.split())
    assert {f"t.{block}.{pin}" for block in ("pump", "drain") for pin in ("out", "mode", "state", "fault", "cause")} <= names
    assert ",running,auto,clos" in ask(directory, "history", "t.pump.state", "t.pump.mode", "t.drain.state").stdout


def test_a_recorder_that_was_away_misses_no_event_or_says_so(start, tmp_path):
    blocks = "".join(f'v{i} = {{ type = "value"; }};' for i in range(1010))
    directory = tmp_path / "h"
    daemon = start(f'loops = {{ t = {{ period = "50ms"; blocks = {{ {blocks} }}; }}; }};', "--simulate")

    def record_up_to_now(value, how):
        daemon.set({"t.v0.in": value})
        with recording(directory, daemon.socket) as recorder:
            recorder.until(lambda: str(value) in [e["new"] for e in events(directory, "t.v0")], "the latest event")
            recorder.stop(how)

    def numbers():
        return [event["number"] for event in events(directory) if event["number"]]

    record_up_to_now(-1, signal.SIGKILL)
    record_up_to_now(-2, signal.SIGTERM)
    assert numbers() == list(range(1, len(numbers()) + 1)) and ("history", "lost") not in told(directory)
    for value in range(10):
        daemon.set({f"t.v{i}.in": value + 1 for i in range(1010)})
    record_up_to_now(-3, signal.SIGTERM)
    kept = numbers()
    assert f"  {max(kept) - len(kept)} events are lost" in ask(directory, "events", "--kind", "alarm").stdout
    daemon.stop()
    daemon.start()
    record_up_to_now(-4, signal.SIGTERM)
    assert "ended unrecorded" in ask(directory, "events", "--kind", "history").stdout


@pytest.mark.skipif(bool(SANITIZERS), reason="the clock is shifted by a preloaded library")
def test_a_clock_that_is_set_back_while_it_records(start, tmp_path):
    directory, shift = tmp_path / "h", tmp_path / "shift"
    shifted = {"LD_PRELOAD": str(BUILD / "shifted-clock.so"), "CLOCK_SHIFT_FILE": str(shift)}
    daemon = start(PLANT, "--simulate", env=shifted)
    with recording(directory, daemon.socket, env=shifted) as recorder:
        recorder.until(lambda: 50 in values(directory, "oven.ctl.sp"), "a first sample")
        daemon.set({"oven.ctl.sp": 51})
        shift.write_bytes(struct.pack("q", -7200))
        daemon.set({"oven.ctl.sp": 52})
        recorder.until(lambda: values(directory, "oven.ctl.sp")[-2:] == [52, 52], "later samples")
    got = history(directory, "oven.ctl.sp", "--from", "-10min")
    seen = [x for x in got["oven.ctl.sp"] if x]
    assert seen == sorted(seen) and got["unix_time"][-1] - got["unix_time"][0] == pytest.approx(got["time"][-1] - 7200, abs=0.01)
    assert np.allclose(np.array(got["unix_time"]) % 1, 0)
    first, second = events(directory, "oven.ctl.sp", "--from", "-10min")
    assert (first["new"], second["new"]) == ("51", "52") and second["time"] < first["time"] - 7000


def test_a_kill_in_the_middle_of_work_loses_only_what_was_not_committed(tmp_path):
    store, rng = Virtual(tmp_path / "h"), np.random.default_rng(1)
    store.described, expected = [f"s{i}" for i in range(8)], []
    for _ in range(6):
        values_now = rng.integers(0, 4096, (1300, 8))
        store.start().record(seconds_of(values_now[:588]))
        store.process.stdin.write(b"seconds\t100\n" + seconds_of(values_now[588:688]).tobytes())
        store.process.stdin.flush()
        time.sleep(rng.random() / 100)
        store.kill()
        got = history(store.directory, "s7")["s7"][len(expected):]
        assert len(got) >= 588 and got == values_now[:len(got), 7].tolist()
        expected += [*got, None]
        store.wait(612)
    assert "damaged" not in store.log()


def test_a_full_disk_is_reported_once_and_what_waited_is_written_afterwards(tmp_path):
    (tmp_path / "disk").mkdir()
    store = Virtual(tmp_path / "disk" / "h", prefix=with_small_disk(tmp_path / "disk", "1m"), interval=100)
    store.log_path = tmp_path / "log"
    with store:
        disk = Path(f"/proc/{store.process.pid}/root{tmp_path}/disk")
        store.signals("x")
        assert store.record(seconds_of(range(100)))
        with pytest.raises(OSError):
            (disk / "filler").write_bytes(bytes(1 << 20))
        count = 100
        while store.record(seconds_of(range(count, count + 100))):
            count += 100
            with pytest.raises(OSError), (disk / "filler").open("ab") as filler:
                filler.write(bytes(1 << 20))
            assert count < 2000
        store.event("while it was full")
        for _ in range(2):
            with pytest.raises(OSError), (disk / "filler").open("ab") as filler:
                filler.write(bytes(1 << 20))
            store.commit()
        assert not store.record(seconds_of(range(count + 100, count + 4000)))
        (disk / "filler").unlink()
        assert store.commit() and store.record(seconds_of([-1] * 100))
        store.order("close")
        (tmp_path / "copy").mkdir()
        (tmp_path / "copy" / "history.db").write_bytes((disk / "h" / "history.db").read_bytes())
        store.kill()
    got = history(tmp_path / "copy", "x")["x"]
    kept = got.index(None)
    assert got == [*range(kept), None, *[-1] * 100] and kept >= 3600
    assert "the disk is full" in store.log() and store.log().count("cannot write") <= 3
    messages = [event["message"] for event in events(tmp_path / "copy")]
    assert "while it was full" in messages and messages[-1] == "recording has resumed"
    assert f"{count + 4000 - kept} s of samples and 0 events are lost" in messages[-2]


def test_on_a_disk_that_is_nearly_full_it_records_on_in_its_own_room(tmp_path):
    (tmp_path / "disk").mkdir()
    store = Virtual(tmp_path / "disk" / "h", size=16_000_000, prefix=with_small_disk(tmp_path / "disk", "40m"), interval=600)
    store.log_path = tmp_path / "log"
    with store:
        disk = Path(f"/proc/{store.process.pid}/root{tmp_path}/disk")
        (disk / "filler").write_bytes(bytes(33 << 20))
        store.signals(*(f"s{i}" for i in range(50)))
        seconds = seconds_of(*np.random.default_rng(1).random((3, 600, 50)) * 10.0 ** np.arange(50))
        assert all(store.record(seconds) for _ in range(28))
        assert (disk / "h" / "history.db").stat().st_size < 5 << 20
    assert store.log().count("nearly full") == 1


def test_without_room_for_all_of_a_damaged_file_the_newest_samples_are_saved(tmp_path):
    with Virtual(tmp_path / "h", interval=600) as small:
        small.signals("x")
        small.record(seconds_of(np.random.default_rng(1).random(600)))
    with closing(sqlite3.connect(tmp_path / "h" / "history.db")) as db:
        db.executescript("""WITH RECURSIVE n(i) AS (SELECT 600 UNION SELECT i + 600 FROM n WHERE i < 600000)
            INSERT INTO blocks SELECT tier, start_s + i, end_s + i, first_signal, last_signal, checksum, data FROM blocks, n;
            PRAGMA application_id = 1""")
    (tmp_path / "disk").mkdir()
    store = Virtual(tmp_path / "disk" / "h", size=8_000_000, prefix=with_small_disk(tmp_path / "disk", "6m"))
    store.log_path = tmp_path / "log"
    with store:
        there = Path(f"/proc/{store.process.pid}/root{store.directory}/history.db")
        store.order("close")
        there.write_bytes((tmp_path / "h" / "history.db").read_bytes())
        (there.parent / "filler").write_bytes(bytes(shutil.disk_usage(there).free - 2_500_000))
        store.order("open", store.directory, "boot1", *store.limits)
        store.order("close")
        (tmp_path / "h" / "history.db").write_bytes(there.read_bytes())
        store.kill()
    with closing(sqlite3.connect(tmp_path / "h" / "history.db")) as db:
        ends = [end - small.unix for [end] in db.execute("SELECT end_s FROM blocks ORDER BY end_s")]
    assert 100 < len(ends) < 900 and ends == list(range(ends[0], 600_001, 600))


def test_samples_reach_the_disk_unasked(start, tmp_path):
    daemon = start(PLANT, "--simulate")
    with recording(tmp_path / "h", daemon.socket) as recorder:
        wait_for(lambda: len(values(tmp_path / "h", "oven.temp")) >= 5, "a commit", pause=1)
        recorder.stop(signal.SIGKILL)
    assert values(tmp_path / "h", "oven.temp")[-5:] == [20.5] * 5


@pytest.mark.parametrize("flags, complaint", [
    (["--max-size", "5"], "--max-size takes"), (["--max-size", "10kB"], "1MB or more"),
    (["--max-age", "30"], "--max-age takes"), (["oven.temp"], "say --add"), (["--add", ""], "not a pattern"),
])
def test_wrong_flags(tmp_path, flags, complaint):
    assert complaint in execute(BUILD / "regel-history", "--dir", tmp_path, "--socket", "none", *flags, status=2).stderr


def test_a_second_recorder_is_refused_and_the_first_waits_for_its_daemon(tmp_path):
    with recording(tmp_path / "h", tmp_path / "none") as recorder:
        second = execute(BUILD / "regel-history", "--dir", tmp_path / "h", "--socket", tmp_path / "none", status=1)
        assert "another regel-history" in second.stderr
        wait_for(lambda: "no daemon" in recorder.log())
    assert recorder.log().count("no daemon") == 1
