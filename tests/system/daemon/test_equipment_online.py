# SPDX-License-Identifier: MIT
"""Motors and interlocks in the running daemon: what an operator is shown, and what outlasts a crash."""

import signal

from support import one_loop, wait_for

PLANT = 'state = { interval = "1min"; };' + one_loop("""
    level = { type = "value"; in = 50; };
    heat = { type = "value"; };
    ok = { type = "interlock"; conditions = { hot = "1 / (1 - heat) > 5";
                                              dry = { when = "level < 10"; max_bypass = "1h"; description = "tank empty"; }; }; };
    duty = { type = "duty"; units = ["pump"]; };
    pump = { type = "motor"; in = "duty.pump"; permit = "ok"; };""", "10ms")


def word(daemon, name):
    return daemon.signals(name)[name].get("word")


def notes(daemon, name):
    return daemon.call("Show", name=name)["notes"]


def saved(daemon):
    try:
        return (daemon.state / "state.jsonl").read_text()
    except FileNotFoundError:
        return ""


def alarms(daemon):
    return [alarm["name"] for alarm in daemon.status()["alarms"] if not alarm["name"].startswith("overrun:")]


def test_show_and_top_say_what_has_stopped_the_pump(start):
    daemon = start(PLANT)
    wait_for(lambda: notes(daemon, "t.duty") == ["pump: duty"])
    daemon.set({"t.level": 5})
    wait_for(lambda: notes(daemon, "t.duty") == ["pump: not available"])
    daemon.set({"t.heat": 1, "t.pump.mode": "hand"})
    wait_for(lambda: daemon.value("t.ok.hot"))
    assert notes(daemon, "t.pump") == ["blocked: it has no permit"]
    assert notes(daemon, "t.ok") == ["hot: present, tripped by being bad (math)", "dry, tank empty: present, tripped first"]
    plates = {plate["name"]: plate for plate in daemon.call("Loops")["loops"]}
    assert [(plates[name]["pv"]["word"], plates[name]["mode"]) for name in ("t.ok", "t.pump")] == [("dry", None), ("blocked", "hand")]


def test_a_bypass_is_an_alarm_until_it_expires(start):
    daemon = start(PLANT)
    daemon.ctl("set", "t.ok.dry.bypass=1")
    wait_for(lambda: alarms(daemon) == ["bypass:t.ok.dry"])
    daemon.ctl("set", "t.level=5")
    daemon.ctl("reload")
    assert "BYPASSED for another " in notes(daemon, "t.ok")[0] and daemon.value("t.ok") == 1
    daemon.ctl("set", "t.ok.dry.max_bypass=10ms")
    wait_for(lambda: word(daemon, "t.ok.first") == "dry" and not alarms(daemon))


def test_a_trip_is_saved_at_once_and_a_crash_ends_a_bypass(start):
    daemon = start(PLANT)
    daemon.ctl("set", "t.ok.dry.bypass=1")
    daemon.ctl("force", "t.heat=0.9", "t.pump.trip=1")
    wait_for(lambda: '"first":"hot"' in saved(daemon) and '"cause":"tripped"' in saved(daemon), timeout=30)
    daemon.stop(signal.SIGKILL)
    daemon.start().wait_ticks(2)
    assert [word(daemon, name) for name in ("t.ok.first", "t.pump.cause")] == ["hot", "tripped"]
    assert daemon.values("t.pump", "t.ok.bypassed") == [0, 0]
    daemon.ctl("set", "t.ok.reset=1", "t.pump.reset=1")
    wait_for(lambda: daemon.value("t.pump") == 1)


def test_run_hours_return_with_their_motor(start):
    daemon = start(PLANT)
    wait_for(lambda: daemon.value("t.pump.hours") > 0)
    daemon.set({"t.pump.mode": "off"})
    wait_for(lambda: word(daemon, "t.pump.state") == "stopped")
    totals = daemon.values("t.pump.hours", "t.pump.starts")
    daemon.configuration.write_text(PLANT.replace("pump", "pmup"))
    assert "the motor t.pump goes" in daemon.ctl("diff").stderr
    daemon.ctl("reload")
    daemon.reload(PLANT)
    daemon.wait_ticks(2)
    assert daemon.values("t.pump.hours", "t.pump.starts") == totals and word(daemon, "t.pump.mode") == "off"
