# SPDX-License-Identifier: MIT
"""Online change: what a reload keeps, changes and refuses, and what diff says of it."""

import json
import math
import random
import re
import signal

import pytest
from conf_writer import analog_in, analog_out, device, digital_out, loop_on, tally
from daemon import Refused
from modbus_mock import Unit
from procfs import NO_HEAP_CACHES, footprint, threads
from support import EXAMPLES, SANITIZERS, regelctl_json, wait_for, write

pytestmark = pytest.mark.threaded

# All but `age` follows from the count of ticks, and `sum` would show one wrong sample for ever.
LOOP = """
  l = { period = "2ms"; task = "main"; blocks = {
    n = { type = "value"; in = "prev(n) + 1"; };
    ctl = { type = "pid"; sp = "50 + 40 * sign(sin(n / 30))"; pv = "prev(plant)"; kp = 3; ti = 0.05; td = 0.004; };
    late = { type = "dead_time"; in = "ctl"; t = "5ms"; };
    plant = { type = "transfer"; in = "late"; num = [1]; den = [1e-3, 0.07, 1]; };
    sum = { type = "value"; in = "prev(sum) + ctl"; };
    age = { type = "ton"; in = true; t = "1d"; };
    %s
  }; };
"""

STEADY = """
loops = { l = { period = "5ms"; blocks = {
  ctl = { type = "pid"; sp = 60; pv = 50; kp = 2; };
  store = { type = "integrator"; };
  knob = { type = "value"; in = 1; };
  dial = { type = "value"; in = 1; };
}; }; };
"""


def edit(daemon, old, new):
    text = daemon.configuration.read_text()
    assert old in text
    daemon.configuration.write_text(text.replace(old, new))


def fill_store(daemon, value):
    daemon.set({"l.store.track": True, "l.store.track_value": value})
    daemon.set({"l.store.track": False, "l.store.track_value": 0})


def test_a_thousand_reloads_change_no_sample_and_no_memory(start, tmp_path):
    def configuration(block="", loop="", task=""):
        return f'tasks = {{ main = {{ cycle = "2ms"; }}; {task} }}; loops = {{ {loop} {LOOP % block} }};'

    good = [configuration(), configuration(block='extra = { type = "lag"; in = "n"; t = 1; };'),
            configuration(task='other = { cycle = "3ms"; };',
                          loop='o = { task = "other"; blocks = { v = { type = "value"; in = "l.n"; }; }; };')]
    bad = [configuration(block='x = { type = "lagg"; };'), configuration(block='x = { type = "value"; in = "x"; };'),
           configuration()[:-40], "\0"]
    daemon, chance = start(good[0], env=NO_HEAP_CACHES), random.Random(2)
    names, seen, sizes = ["l.n", "l.ctl", "l.plant", "l.sum"], {}, []
    rounds = 100 if SANITIZERS else 500
    for _ in range(2):
        for _ in range(rounds):
            text = chance.choice(good + good + bad)
            daemon.configuration.write_text(text)
            if text in good:
                daemon.call("Reload")
            else:
                with pytest.raises(Refused):
                    daemon.call("Reload")
            values = daemon.values(*names)
            seen[int(values[0])] = values
        daemon.configuration.write_text(good[0])
        daemon.call("Reload")
        sizes.append(footprint(daemon.process.pid))

    # The program has run in every tick, and the only ticks left out are those of a loaded machine.
    before = daemon.status()["tasks"][0]
    n, age = daemon.values("l.n", "l.age.elapsed")
    after = daemon.status()["tasks"][0]
    assert before["ticks"] <= n <= after["ticks"] + 1
    assert before["skipped"] <= round(age / 0.002) + 1 - n <= after["skipped"]
    rows = regelctl_json("simulate", write(tmp_path / "plain.conf", good[0]), "--for", max(seen) * 0.002,
                         "--record", ",".join(names))["rows"]
    assert seen == {n: rows[n - 1][1:] for n in seen}
    assert sizes[1].threads == sizes[0].threads
    assert SANITIZERS or sizes[1].memory <= sizes[0].memory * 1.2


def test_a_changed_gain_makes_no_step(start):
    daemon = start(STEADY)
    edit(daemon, "kp = 2", "kp = 7")
    assert daemon.ctl("reload").stdout.split() == ["changed", "l.ctl.kp", "2", "->", "7"]
    assert daemon.values("l.ctl", "l.ctl.p") == [20, 70]
    assert "changed l.ctl.kp: 2 -> 7" in daemon.log()


def test_a_setting_stays_unless_the_files_own_value_changed(start):
    daemon = start(STEADY)
    daemon.set({"l.knob": 5, "l.dial": 6, "l.period": "10ms"})
    edit(daemon, 'dial = { type = "value"; in = 1;', 'dial = { type = "value"; in = 2;')
    expected = {"l.period": None, "l.knob.in": None, "l.dial.in": "the file's value has changed"}
    assert {s["name"]: s["dropped"] for s in daemon.call("Diff")["settings"]} == expected
    assert daemon.value("l.dial") == 6
    assert "DROPPED" in daemon.ctl("reload").stdout
    assert daemon.values("l.knob.in", "l.dial.in", "l.period") == [5, 2, 0.01]
    daemon.stop()
    assert daemon.start().values("l.knob", "l.dial") == [5, 2]


def test_forces_stay_and_so_does_what_is_beneath_them(start):
    daemon = start(STEADY)
    fill_store(daemon, 3)
    daemon.ctl("force", "l.store=9", "l.knob.in=8", "l.dial=7")
    edit(daemon, "dial", "renamed")
    assert ["unforced", "l.dial.out"] in [line.split()[:2] for line in daemon.ctl("reload").stdout.splitlines()]
    assert daemon.values("l.store", "l.knob") == [9, 8] and len(daemon.status()["forces"]) == 2
    daemon.ctl("unforce", "--all")
    assert daemon.values("l.store", "l.knob") == [3, 1]


def test_a_signal_that_is_forced_bad_keeps_a_value(start):
    daemon = start(STEADY.replace("store =", """copy = { type = "value"; in = "knob * 180"; };
                                                held = { type = "value"; in = "last_good(copy)"; }; store ="""))
    daemon.ctl("force", "l.copy=bad")
    daemon.ctl("reload")
    daemon.wait_ticks(3)
    assert math.isnan(daemon.value("l.copy")) and daemon.value("l.held") == 180


def test_a_file_with_errors_changes_nothing(start):
    daemon = start(STEADY)
    edit(daemon, "kp = 2", "kp = 9; kdd = 1")
    for command in "reload", "diff":
        assert f"{daemon.configuration}:3: unknown key 'kdd'" in daemon.ctl(command, status=1).stderr
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "the reload for SIGHUP is refused" in daemon.log())
    assert daemon.value("l.ctl.kp") == 2

    edit(daemon, "; kdd = 1", "")
    for _ in range(5):
        daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: daemon.value("l.ctl.kp") == 9)


def test_diff(start):
    daemon = start(STEADY + 'on_stop = "safe";')
    assert daemon.ctl("diff").stdout == "no change in the files\n"
    daemon.configuration.write_text("""
      on_stop = "hold"; tasks = { main = { priority = 5; }; };
      loops = { m = { period = "5ms"; blocks = { v = { type = "value"; }; }; };
        l = { period = "10ms"; blocks = {
          ctl = { type = "pid"; sp = "knob"; pv = 50; kp = 2; form = "series"; };
          store = { type = "lag"; t = 1; };
          knob = { type = "value"; in = 1; }; }; }; };""")
    assert {tuple(d.values()) for d in json.loads(daemon.ctl("diff", "--json").stdout)["differences"]} == {
        ("changed", "on_stop", '"safe" -> "hold"'), ("added", "tasks.main", "{ priority = 5; }"),
        ("added", "m", "loop"), ("removed", "l.dial", "value"), ("changed", "l.period", "0.005 -> 0.01"),
        ("changed", "l.ctl.sp", '60 -> "knob"'), ("changed", "l.ctl.form", "standard -> series"),
        ("restarted", "l.store", "type integrator -> lag"),
    }
    assert daemon.value("l.dial") == 1


def test_tasks_come_go_and_change_and_loops_move_between_them(start):
    daemon = start(STEADY)
    fill_store(daemon, 3)
    for tasks, task in [('a = { cycle = "1ms"; }; b = { cycle = "5ms"; };', "a"),
                        ('a = { cycle = "2ms"; }; b = { cycle = "2500us"; };', "b"),
                        ('c = { }; d = { cycle = "1h"; };', "c"), ("e = { };", "e")]:
        daemon.reload(f"tasks = {{ {tasks} }};" + STEADY.replace('"5ms";', f'"5ms"; task = "{task}";'))
        assert [t["name"] for t in daemon.status()["tasks"]] == re.findall(r"(\w) = \{", tasks)
        daemon.set({"l.knob": ord(task)})
        wait_for(lambda: daemon.values("l.store", "l.knob") == [3, ord(task)])
    assert [name for name, _ in threads(daemon.process.pid) if len(name) == 1] == ["e"]


def test_signals_between_tasks_neither_go_bad_nor_back(start):
    daemon = start("""
      tasks = { quick = { cycle = "1ms"; }; slow = { cycle = "30ms"; }; };
      loops = {
        a = { task = "quick"; blocks = {
          seen = { type = "value"; in = "b.n"; };
          faults = { type = "value"; in = "prev(faults) + (not good(seen) or seen < prev(seen))"; }; }; };
        b = { task = "slow"; blocks = { n = { type = "value"; in = "prev(n) + 1"; }; }; }; };""")
    wait_for(lambda: daemon.value("a.seen") > 2)
    before = daemon.value("a.faults")
    for _ in range(30):
        daemon.call("Reload")
    assert daemon.value("a.faults") == before and not math.isnan(before)


def test_calls_that_come_during_reloads_are_not_lost(start):
    daemon = start(STEADY + 'tasks = { main = { cycle = "5ms"; }; };')
    with daemon.connect() as one, daemon.connect() as two:
        for k in range(30):
            one.send("Reload", {})
            two.send("Reload", {})
            daemon.set({"l.knob": k})
            assert "error" not in one.receive() and "error" not in two.receive()
            assert daemon.value("l.knob") == k


def test_a_stop_during_reloads_is_orderly(start):
    daemon = start(
        STEADY.replace('"5ms";', '"5ms"; task = "a";') + 'tasks = { a = { }; b = { cycle = "50ms"; }; };')
    for k in range(10):
        daemon.set({"l.knob": k})
        with daemon.connect() as connection:
            connection.send("Reload", {})
            daemon.wait_ticks(k)
            daemon.stop()
        assert daemon.start().value("l.knob") == k


def test_devices_keep_their_connection_and_removed_outputs_go_safe(line, start):
    unit = Unit(input_register={0: 11, 1: 12})
    rack = line("tcp", unit)
    blocks = {"a": analog_in(input_register=0, max_age="1min"), **tally("gaps", "not good(a)"),
              "kept": analog_out(5, holding_register=0, safe=1),
              "gone": analog_out(6, holding_register=7, safe=2)}
    daemon = start(loop_on({"d": device(rack)}, blocks))
    wait_for(lambda: unit.holding_register[7] == 6)
    gaps, writes = daemon.value("t.gaps"), len(unit.written(0))

    del blocks["gone"]
    blocks["b"] = analog_in(input_register=1)
    daemon.configuration.write_text(loop_on({"d": device(rack)}, blocks, period="10ms"))
    for _ in range(10):
        daemon.call("Reload")
    wait_for(lambda: unit.holding_register[7] == 2 and daemon.value("t.b") == 12)
    assert daemon.value("t.gaps") == gaps and set(unit.written(0)[writes:]) == {5}
    assert len(rack.accepted) == 1


@pytest.mark.parametrize("successor, refused", [
    (digital_out(False, holding_register=1, bit=0), True),
    (analog_out(0, holding_register=2), True),
    (analog_out(0, holding_register=0, format="int32"), True),
    (analog_out(0, holding_register=0, format="int64"), False),
    (analog_out(0, holding_register=3), False),
])
def test_an_output_is_not_replaced_only_in_part(line, start, successor, refused):
    unit = Unit()
    devices = {"d": device(line("tcp", unit))}
    daemon = start(loop_on(devices, {"o": analog_out(0x10003, holding_register=1, format="int32")}))
    wait_for(lambda: unit.holding_register[2] == 3)
    daemon.configuration.write_text(loop_on(devices, {"p": successor}))
    for command in "diff", "reload":
        assert ("t.p takes only a part of" in daemon.ctl(command, status=int(refused)).stderr) == refused
    if refused:
        assert daemon.value("t.o") == 0x10003
        daemon.stop()
    wait_for(lambda: unit.holding_register[1] == unit.holding_register[2] == 0)


def test_a_sequence_stays_in_its_step_through_an_edit_and_a_restart(start):
    daemon = start("""loops = { l = { period = "5ms"; blocks = {
      go = { type = "value"; };
      s = { type = "sequence"; steps = {
        idle = { until = "go"; next = "fill"; };
        fill = { actions = "inlet"; until = "go > 5"; next = "idle"; }; }; }; }; }; };""")
    daemon.set({"l.go": 1})
    wait_for(lambda: daemon.value("l.s.fill.time") > 0.05)
    daemon.set({"l.go": 0})
    edit(daemon, 'idle = { until = "go"; next = "fill"; };',
         'idle = { until = "go"; next = "rinse"; }; rinse = { actions = "drain"; after = 1; next = "fill"; };')
    assert "its definition" in daemon.ctl("reload").stdout
    for _ in range(2):
        assert daemon.values("l.s.idle", "l.s.rinse", "l.s.fill", "l.s.inlet", "l.s.drain") == [0, 0, 1, 1, 0]
        assert daemon.value("l.s.fill.time") > 0.05
        daemon.stop()
        daemon.start()


def test_an_edited_rule_file_is_noticed(start, tmp_path):
    for name in "s5_fuzzy_gain.conf", "s5_fuzzy_gain.fcl":
        write(tmp_path / name, (EXAMPLES / name).read_text())
    daemon = start(tmp_path / "s5_fuzzy_gain.conf", "--simulate")
    assert daemon.call("Diff")["differences"] == []
    write(tmp_path / "s5_fuzzy_gain.fcl", (EXAMPLES / "s5_fuzzy_gain.fcl").read_text() + "// edited\n")
    assert [d["detail"] for d in daemon.call("Reload")["differences"]] == ["its definition"]


@pytest.mark.parametrize("wire", ["prev(limit)", "slow.limit"])
def test_a_limit_that_is_newly_wired_spoils_neither_integral_nor_output(start, wire):
    def configuration(limit, extra=""):
        return f"""devices = {{ d = {{ driver = "modbus-tcp"; host = "127.0.0.1"; port = 1; }}; }};
          loops = {{ slow = {{ period = "200ms"; blocks = {{ {extra} }}; }};
            l = {{ period = "5ms"; blocks = {{ {extra}
              ctl = {{ type = "pid"; ti = 10; initial = 600; max = {limit}; }};
              valve = {{ type = "analog_out"; in = "ctl"; device = "d"; holding_register = 0; }};
              blips = {{ type = "value"; in = "prev(blips) + (valve != 600)"; }}; }}; }}; }};"""

    daemon = start(configuration(1000), "--simulate")
    daemon.configuration.write_text(configuration(f'"{wire}"', 'limit = { type = "value"; in = 1000; };'))
    daemon.call("Reload")
    wait_for(lambda: daemon.value("slow.limit") == 1000)
    daemon.wait_ticks(2)
    assert daemon.values("l.ctl", "l.blips") == [600, 0]


def test_a_loop_that_moves_between_tasks_runs_no_more_and_no_less_often(start):
    def configuration(task):
        counter = 'blocks = { n = { type = "value"; in = "prev(n) + 1"; }; };'
        return f"""tasks = {{ a = {{ cycle = "20ms"; }}; b = {{ cycle = "20ms"; }}; c = {{ cycle = "100ms"; }}; }};
          loops = {{ moves = {{ task = "{task}"; {counter} }}; stays = {{ task = "a"; {counter} }};
                    rare = {{ task = "{task}"; period = "1h"; {counter} }}; }};"""

    daemon = start(configuration("a"))
    for task in "bababa":
        daemon.configuration.write_text(configuration(task))
        daemon.call("Reload")
    moves, stays, rare = daemon.values("moves.n", "stays.n", "rare.n")
    assert rare == 1 and abs(moves - stays) <= sum(task["skipped"] for task in daemon.status()["tasks"])


def test_a_setting_that_no_longer_fits_takes_no_other_with_it(start):
    daemon = start(STEADY)
    daemon.set({"l.ctl.min": 150, "l.ctl.max": 200, "l.ctl.td": 3})
    edit(daemon, "kp = 2", 'kp = 2; form = "parallel"')
    daemon.call("Reload")
    assert daemon.values("l.ctl.min", "l.ctl.max", "l.ctl.td") == [150, 200, 0]


def test_a_new_loop_does_not_shift_automatic_offsets(start):
    loop = '%s = { period = "400ms"; offset = "auto"; blocks = { v = { type = "value"; }; }; };'
    daemon = start("loops = { " + loop % "x" + " };")
    edit(daemon, "loops = {", "loops = {" + loop % "added")
    report = daemon.call("Reload")
    assert [d["name"] for d in report["differences"]] == ["added"] and daemon.value("x.offset") == 0
    assert daemon.call("Diff")["settings"] == []
