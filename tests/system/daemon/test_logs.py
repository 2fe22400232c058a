# SPDX-License-Identifier: MIT
"""Data logs: their rows, formats and files, and what happens when the disk fails."""

import csv
import io
import os
import re
import shutil
import signal
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from daemon import Daemon
from privileges import strace_on, with_small_disk
from probes import storage_alarm
from procfs import threads
from scipy.io import loadmat
from support import one_loop, regelctl, wait_for, write

pytestmark = pytest.mark.threaded
both_formats = pytest.mark.parametrize("form", ["csv", "mat"])

BLOCKS = """n = { type = "value"; in = "prev(n) + 1"; }; on = { type = "value"; in = 1; };
            x = { type = "value"; in = "1 / (n % 5)"; unit = "m³/h"; };"""


def plant(form="csv", keys="", period="2ms", blocks=BLOCKS, signals='{ n = "t.n"; x = "t.x"; }'):
    return one_loop(blocks, "2ms") + f"""logs = {{ Run = {{ signals = {signals}; period = "{period}";
        format = "{form}"; directory = "logs"; flush = "50ms"; {keys} }}; }};"""


def files(daemon):
    return sorted((daemon.directory / "logs").glob("run-[0-9]*Z.???"))


def read(path):
    """Rows of time, n and x."""
    if path.suffix == ".mat":
        return loadmat(io.BytesIO(path.read_bytes()))["data"].T
    _, *rows = csv.reader(path.read_text().splitlines())
    return np.array([[float(cell or "nan") for cell in (row[0], *row[2:])] for row in rows])


def read_all(paths):
    return np.concatenate([read(path) for path in paths])


def state(daemon):
    return daemon.status()["logs"][0]


def wait_rows(daemon, count):
    goal = state(daemon)["rows"] + count
    wait_for(lambda: state(daemon)["rows"] >= goal, f"{count} more rows")


def assert_unbroken(rows):
    assert len(rows) > 1
    assert (np.diff(rows[:, 1]) == 1).all() and (np.diff(rows[:, 0]) > 0).all()
    assert rows[:, 2] == pytest.approx([1 / (n % 5) if n % 5 else np.nan for n in rows[:, 1]], nan_ok=True)


@both_formats
def test_every_row_is_there_with_the_time_of_day(start, form):
    # recipe TwinCAT: FB_CTRL_LOG_MAT_FILE
    began = time.time()
    daemon = start(plant(form, 'description = "Prüflauf";'))
    wait_rows(daemon, 100)
    last = daemon.value("t.n")
    assert re.search(r"run +on +\d+ +0", daemon.ctl("status").stdout)
    daemon.stop()
    path, rows = files(daemon)[0], read_all(files(daemon))
    assert_unbroken(rows)
    assert rows[0, 1] == 1 and rows[-1, 1] >= last and began < rows[0, 0] < rows[-1, 0] < time.time()
    assert path.name == time.strftime(f"run-000001-%Y%m%dT%H%M%SZ.{form}", time.gmtime(rows[0, 0]))
    if form == "mat":
        content = loadmat(path, squeeze_me=True)
        assert list(content["names"]) == ["time", "n", "x"] and content["units"][2] == "m³/h"
        assert content["description"].rstrip() == "Prüflauf"
    else:
        header, first, *_ = csv.reader(path.read_text().splitlines())
        assert header == ["time", "utc", "n", "x"]
        assert datetime.fromisoformat(first[1].replace("Z", "+00:00")).timestamp() == float(first[0])


def test_rows_come_at_the_period_into_the_usual_directory(start, tmp_path):
    daemon = start(plant(period="20ms", signals='["t.n"]').replace('directory = "logs";', ""),
                   env={"LOGS_DIRECTORY": str(tmp_path / "a" / "b")})
    wait_rows(daemon, 20)
    daemon.stop()
    path = min(tmp_path.glob("a/b/run-*"))
    assert path.read_text().startswith("time,utc,t.n\n")
    assert np.median(np.diff(read(path)[:, 0])) == pytest.approx(0.02, abs=0.005)


@pytest.mark.parametrize("append", [False, True])
def test_enable(start, append):
    # recipe TwinCAT: FB_CTRL_LOG_DATA
    daemon = start(plant(keys=f'enable = "t.gate"; append = {append}; rotate = "3000d";',
                         blocks=BLOCKS + 'gate = { type = "value"; in = "n % 20 >= 10 and n < 60"; };'))
    wait_for(lambda: state(daemon)["rows"] == 30)
    daemon.wait_ticks(50)
    daemon.stop()
    runs = [list(range(first, first + 10)) for first in (10, 30, 50)]
    assert [list(read(path)[:, 1]) for path in files(daemon)] == ([sum(runs, [])] if append else runs)


@both_formats
def test_rotation_keeps_to_the_cap_and_to_its_own_files(start, tmp_path, form):
    directory = tmp_path / "daemon0" / "logs"
    directory.mkdir(parents=True)
    others = [write(directory / name, "mine") for name in (
        f"run.{form}", f"run-000000-20200101T000000Z.{form}.bak", f"run-000000-20200101T000000Z copy.{form}",
        f"run2-000000-20200101T000000Z.{form}", f"run-1-20200101T000000Z.{form}")]
    link = directory / f"run-000000-20200101T000000Z.{form}"
    link.symlink_to(others[0])
    daemon = start(plant(form, 'max_file_size = "4kB"; max_total_size = "12kB";'))
    wait_rows(daemon, 700)
    daemon.stop()
    own = [path for path in files(daemon) if path not in (link, *others)]
    assert len(own) == 3 and all(path.stat().st_size <= 4000 for path in own)
    assert_unbroken(read_all(own))
    assert read_all(own)[-1, 1] >= 700 and all(path.read_text() == "mine" for path in (link, *others))


def test_rotation_by_time(start):
    daemon = start(plant(keys='rotate = "1s";'))
    wait_for(lambda: len(files(daemon)) >= 3)
    daemon.stop()
    seconds = [set(read(path)[:, 0] // 1) for path in files(daemon)]
    assert all(len(s) == 1 for s in seconds) and len(set.union(*seconds)) == len(seconds)
    assert_unbroken(read_all(files(daemon)))


def test_a_reload_keeps_an_unchanged_log(start):
    keys = 'rotate = "3000d";'
    daemon = start(plant(keys=keys))
    for i in range(4):
        wait_rows(daemon, 10)
        daemon.reload(plant(keys=keys, blocks=f'p{i} = {{ type = "value"; }};' * (i % 2) + BLOCKS))
    assert len(files(daemon)) == 1
    daemon.reload(plant("mat", keys))
    wait_rows(daemon, 10)
    daemon.reload(one_loop(BLOCKS, "2ms"))
    assert daemon.status()["logs"] == []
    daemon.stop()
    assert [path.suffix for path in files(daemon)] == [".csv", ".mat"] and "storage" not in daemon.log()
    assert_unbroken(read_all(files(daemon)))


def test_a_simulation_writes_nothing(start):
    daemon = start(plant(), "--simulate")
    daemon.ctl("reload")
    daemon.wait_ticks(100)
    daemon.stop()
    regelctl("simulate", daemon.configuration, "--for", "1s")
    assert not (daemon.directory / "logs").exists()


def test_a_second_daemon_waits_for_the_log(start):
    first = start(plant())
    wait_rows(first, 1)
    second = start(first.configuration)
    assert "another regeld" in wait_for(lambda: storage_alarm(second, "logs.run"))
    first.stop()
    wait_for(lambda: not storage_alarm(second, "logs.run"))


def test_a_directory_that_is_deleted_comes_back(start):
    daemon = start(plant("mat"))
    wait_rows(daemon, 1)
    with daemon.suspended():
        shutil.rmtree(daemon.directory / "logs")
    wait_for(lambda: files(daemon))
    wait_rows(daemon, 2)
    daemon.stop()
    assert_unbroken(read_all(files(daemon)))


@both_formats
def test_a_file_cut_at_any_byte_is_mended_at_the_next_start(start, tmp_path, form):
    daemon = start(plant(form, 'rotate = "3000d";'))
    wait_rows(daemon, 10)
    daemon.stop(signal.SIGKILL)
    daemon.start()
    wait_rows(daemon, 1)
    daemon.stop()
    path = files(daemon)[0]
    whole, rows = path.read_bytes(), read(path)
    ends = ([len(whole) - 24 * (len(rows) - 1 - i) for i in range(len(rows))] if form == "mat"
            else [match.end() for match in re.finditer(b"\n", whole)][1:])
    cuts = [0, 5, 100, 128, 200, ends[0] - 30, ends[0] - 1, *range(ends[0], ends[0] + 56)]
    for cut in set(cuts):
        (tmp_path / f"c{cut}-000001-20200101T000000Z.{form}").write_bytes(whole[:cut])
    # After a power cut the end of a file can be zeros.
    (tmp_path / f"zeros-000001-20200101T000000Z.{form}").write_bytes(whole + bytes(5000))
    logs = "".join(f'{name} = {{ signals = ["t.n"]; period = "1s"; enable = "t.n.max"; directory = "{tmp_path}"; }};'
                   for name in ["zeros", *(f"c{cut}" for cut in set(cuts))])
    start(one_loop('n = { type = "value"; max = 0; };') + f"logs = {{ {logs} }};").stop()
    for name, count in [("zeros", len(rows)), *((f"c{cut}", sum(end <= cut for end in ends)) for cut in cuts)]:
        found = list(tmp_path.glob(f"{name}-*"))
        assert len(found) == (count > 0)
        if found:
            np.testing.assert_array_equal(read(found[0]), rows[:count])


def test_a_mat_file_opens_wherever_its_writing_stops(start, tmp_path):
    """Replays the daemon's writes, as strace saw them."""
    daemon = start(plant("mat", 'enable = "t.on"; rotate = "3000d";', "20ms", BLOCKS.replace("in = 1;", "in = 0;")))
    writer = wait_for(lambda: dict(threads(daemon.process.pid)).get("logs"))
    with strace_on(writer, "-e", "trace=pwrite64", "-xx", "-s", 99999, "-o", tmp_path / "calls"):
        daemon.set({"t.on": 1})
        for _ in range(3):
            wait_rows(daemon, 1)
    header, *writes = [(bytes.fromhex(text.replace("\\x", "")), int(at)) for text, at in re.findall(
        r'"(.*)", \d+, (\d+)\) += \d', (tmp_path / "calls").read_text())]
    image, widths = header[0], []
    for content, at in writes:
        within_a_sector = at < len(image) and at // 512 == (at + len(content) - 1) // 512
        for length in [len(content)] if within_a_sector else range(1, len(content) + 1):
            cut = image[:at] + content[:length] + image[at + length:]
            widths.append(loadmat(io.BytesIO(cut))["data"].shape[1])
        image = cut
    assert widths == sorted(widths) and len(set(widths)) >= 3


@both_formats
def test_a_full_disk_raises_an_alarm_and_logging_resumes(tmp_path, form):
    daemon = Daemon(tmp_path, plant(form, 'rotate = "3000d";'), prefix=with_small_disk(tmp_path / "logs", "2m"))
    (tmp_path / "logs").mkdir()
    try:
        daemon.start()
        disk = Path(f"/proc/{daemon.process.pid}/root{tmp_path}/logs")
        wait_rows(daemon, 1)
        with pytest.raises(OSError):
            (disk / "ballast").write_bytes(bytes(2 << 20))
        assert "No space left" in wait_for(lambda: storage_alarm(daemon, "logs.run"))
        daemon.wait_ticks(100)
        last = daemon.value("t.n")
        (disk / "ballast").unlink()
        wait_for(lambda: not storage_alarm(daemon, "logs.run") and state(daemon)["rows"] >= last)
        daemon.reload(one_loop(BLOCKS, "2ms"))
        (path,) = disk.glob("run-*")
        with path.open("rb") as file:
            daemon.stop()
            (tmp_path / path.name).write_bytes(file.read())
    finally:
        daemon.close()
    rows = read(tmp_path / path.name)
    assert_unbroken(rows)
    assert rows[0, 1] == 1 and rows[-1, 1] >= last


def test_rows_that_cannot_wait_any_longer_leave_a_mark(start, tmp_path):
    (tmp_path / "daemon0").mkdir()
    obstacle = write(tmp_path / "daemon0" / "logs", "not a directory")
    daemon = start(plant("mat", signals="{" + "".join(f'c{i} = "t.n";' for i in range(256)) + "}"))
    wait_for(lambda: state(daemon)["lost"] > 10)
    os.remove(obstacle)
    wait_rows(daemon, 1100)
    lost = state(daemon)["lost"]
    daemon.stop()
    n = read_all(files(daemon))[:, 1]
    # A disk that is slow to take the backlog may cost more rows, in a gap of their own.
    gaps = np.flatnonzero(np.isnan(n))
    assert sum(n[gaps + 1] - n[gaps - 1] - 1) == lost == n[-1] - (len(n) - len(gaps))
    assert sum(map(int, re.findall(r"has lost (\d+) rows", daemon.log()))) == lost


@pytest.mark.parametrize("old, new, message", [
    ('"t.x"', '"t.y"', "unknown signal 't.y'"),
    ('"t.x"', "5", "must be"),
    ('x = "t.x"', 'time = "t.x"', "column 'time' of its own"),
    ('{ n = "t.n"; x = "t.x"; }', '["t.n", "T.N"]', "in the log twice"),
    ('{ n = "t.n"; x = "t.x"; }', "[]", "1 to 256 signals"),
    ('"t.x"', '"m.b"', "only when simulating"),
    ('period = "4ms"', 'period = "5ms"', "multiple of 2ms"),
    ('period = "4ms";', "", "lacks 'period'"),
    ("Run", "run-1", "letters, digits and _"),
    ("flush", "flash", "did you mean 'flush'"),
    ('"csv"', '"xls"', "xls"),
    ("flush", "max_total_size = 5000000; flush", "with a unit"),
    ("flush", 'max_file_size = "60MB"; flush', "at most half"),
    ("logs = {", 'logs = { run = { signals = ["t.n"]; period = "1s"; };', "'Run' is given twice"),
])
def test_check_finds_mistakes(tmp_path, old, new, message):
    text = plant(period="4ms").replace(
        "loops = {", 'loops = { m = { simulation = true; period = "2ms"; blocks = { b = { type = "value"; }; }; };')
    errors = regelctl("check", write(tmp_path / "a.conf", text.replace(old, new)), status=1).stderr
    assert re.match(r".*a\.conf:\d+: ", errors) and message in errors


@pytest.mark.parametrize("name", ["LOG_DATA", "FB_CTRL_LOG_MAT_FILE"])
def test_the_manuals_names_lead_to_logs(name):
    assert "logs = {" in " ".join(regelctl("blocks", name).stdout.split())


def test_a_log_of_broken_loops_adds_no_errors(tmp_path):
    text = plant(blocks='n = { type = "nothing"; }; x = { type = "lag"; in = "("; };').replace('"2ms"', "2", 1)
    errors = regelctl("check", write(tmp_path / "a.conf", text), status=1).stderr
    assert "nothing" in errors and "log" not in errors.replace(str(tmp_path), "").replace("analog", "")


@pytest.mark.parametrize("turns", range(1, 4))
def test_a_stop_amid_reloads_leaves_whole_files(start, turns):
    daemon = start(plant())
    with daemon.connect() as tracer, daemon.connect() as reloader:
        tracer.send("Trace", {"names": ["t.n"]}, more=True)
        for turn in range(turns):
            wait_rows(daemon, 2)
            daemon.configuration.write_text(plant(["mat", "csv"][turn % 2]))
            reloader.call("Reload")
        for _ in range(50):
            reloader.send("Reload", {})
        reloader.receive()
        daemon.stop()
    assert_unbroken(read_all(files(daemon)))


def test_rows_that_wait_for_the_disk_outlast_a_reload_that_changes_their_log(start, tmp_path):
    (tmp_path / "daemon0").mkdir()
    obstacle = write(tmp_path / "daemon0" / "logs", "not a directory")
    daemon = start(plant())
    daemon.wait_ticks(50)
    daemon.reload(plant(keys='rotate = "3000d";'))
    assert "Not a directory" in wait_for(lambda: storage_alarm(daemon, "logs.run"))
    os.remove(obstacle)
    wait_rows(daemon, 10)
    daemon.stop()
    rows = read_all(files(daemon))
    assert_unbroken(rows)
    assert rows[0, 1] == 1 and len(files(daemon)) == 2
