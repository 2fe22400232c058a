# SPDX-License-Identifier: MIT
"""The alarm list: what raises, clears and acknowledges an alarm, and what is journaled."""

import json
import signal
import time
import zlib

import pytest
from conf_writer import analog_in, analog_out, device, loop_on
from modbus_mock import Unit, exception, silence
from support import wait_for

pytestmark = pytest.mark.threaded

PLANT = """
loops = { l = { period = "5ms"; blocks = {
  temp = { type = "value"; in = 20; };
  hot = { type = "alarm"; in = "temp"; high = 90; priority = "critical"; latch = true; description = "oven too hot"; };
  button = { type = "r_trig"; };
  blip = { type = "alarm"; condition = "button"; priority = "low"; };
}; }; };
"""


def listed(daemon):
    """A loaded machine may overrun at any time, so that alarm is left out."""
    return [(a["name"], a["active"], a["acknowledged"]) for a in daemon.call("Alarms")["alarms"]
            if not a["name"].startswith("overrun:")]


def test_an_alarm_is_listed_until_it_is_over_and_acknowledged(start):
    daemon = start(PLANT)
    assert listed(daemon) == []
    daemon.set({"l.temp": 95})
    alarm = json.loads(daemon.ctl("--json", "alarms").stdout)["alarms"][0]
    assert (alarm["priority"], alarm["message"]) == ("critical", "oven too hot: 95 is above 90")
    assert abs(alarm["since"] - time.time()) < 600
    assert "ACTIVE, new" in daemon.ctl("alarms").stdout and "oven too hot" in daemon.ctl("status").stdout

    daemon.set({"l.temp": 20})
    assert listed(daemon) == [("l.hot", False, False)] and daemon.value("l.hot") == 1
    assert "did you mean 'l.hot'?" in daemon.ctl("ack", "l.hott", status=1).stderr
    daemon.ctl("ack", "L.Hot")
    assert listed(daemon) == [] and daemon.value("l.hot") == 0
    assert [line.split(" ", 3)[3].split(" (")[0].split(" by ")[0] for line in daemon.log().splitlines() if "alarm l.hot" in line] == [
        "raised: oven too hot: 95 is above 90", "cleared", "acknowledged"]


def test_an_alarm_of_one_tick_is_not_missed_and_the_most_urgent_comes_first(start):
    daemon = start(PLANT)
    daemon.set({"l.temp": 95})
    daemon.set({"l.button.in": True})
    wait_for(lambda: listed(daemon) == [("l.hot", True, False), ("l.blip", False, False)])
    daemon.ctl("ack", "--all")
    assert listed(daemon) == [("l.hot", True, True)]


def test_alarms_survive_a_reload_and_a_restart_but_not_their_block(start):
    daemon = start(PLANT)
    daemon.set({"l.temp": 95})
    daemon.set({"l.temp": 20})
    daemon.ctl("reload")
    daemon.wait_ticks(2)
    assert listed(daemon) == [("l.hot", False, False)] and daemon.log().count("alarm l.hot raised") == 1
    daemon.stop(signal.SIGKILL)
    assert listed(daemon.start()) == [("l.hot", False, False)] and daemon.value("l.hot") == 1
    assert "alarm l.hot restored: oven too hot: 95 is above 90" in daemon.log()
    daemon.reload(PLANT.replace("hot = ", "other = "))
    assert listed(daemon) == []


def test_the_alarms_of_release_0_1_0_go_on_as_they_were(start):
    def block(name, active, cause):
        return {"block": name, "type": "alarm", "state": {
            "phase": 1, "out": 1, "active": active, "unacknowledged": 1 - active, "cause": cause, "above": active,
            "below": 0, "waited_ns": 0, "last_ack": 0, "ack_requested": 0}}

    daemon = start(PLANT.replace("in = 20", "in = 95"))
    daemon.stop()
    header = (daemon.state / "state.jsonl").read_text().splitlines()[0]
    text = "".join(f"{line}\n" for line in [header, *(
        json.dumps(line, separators=(",", ":")) for line in (block("l.hot", 1, 1), block("l.blip", 0, 0)))])
    (daemon.state / "state.jsonl").write_text(f'{text}{{"crc32":"{zlib.crc32(text.encode()):08x}"}}\n')
    assert listed(daemon.start()) == [("l.hot", True, True), ("l.blip", False, False)]
    assert all(text in daemon.ctl("alarms").stdout for text in ("95 is above 90", "an earlier alarm, over"))


def test_an_active_alarm_takes_its_new_priority_at_a_reload(start):
    daemon = start(PLANT)
    daemon.set({"l.temp": 95})
    daemon.reload(PLANT.replace("critical", "low"))
    wait_for(lambda: [a["priority"] for a in daemon.call("Alarms")["alarms"] if a["name"] == "l.hot"] == ["low"])


def test_an_active_alarm_takes_its_new_description_at_a_reload(start):
    daemon = start(PLANT)
    daemon.set({"l.temp": 95})
    daemon.set({"l.temp": 99})
    daemon.reload(PLANT.replace("oven too hot", "kiln too hot"))
    assert "kiln too hot: 95 is above 90" in daemon.ctl("alarms").stdout


def test_a_force_is_an_alarm_while_it_lasts(start):
    daemon = start(PLANT)
    daemon.ctl("force", "l.temp=30")
    assert listed(daemon) == [("force:l.temp.out", True, False)]
    daemon.ctl("unforce", "l.temp")
    assert listed(daemon) == []
    assert "forced l.temp.out from 20 to 30" in daemon.log() and "unforced l.temp.out from 30 to 20" in daemon.log()


def test_an_overrun_is_an_alarm(start):
    metronome, daemon = start(PLANT), start(PLANT)
    daemon.process.send_signal(signal.SIGSTOP)
    metronome.wait_ticks(20)
    daemon.process.send_signal(signal.SIGCONT)
    wait_for(lambda: "overrun:main" in daemon.ctl("alarms").stdout)


def test_a_device_that_is_down_is_an_alarm(line, start):
    rack = line("tcp", Unit())
    daemon = start(loop_on({"d": device(rack)}, {"x": analog_in(input_register=0)}))
    wait_for(lambda: daemon.value("t.x") == 0)
    assert listed(daemon) == []
    rack.stop()
    wait_for(lambda: listed(daemon) == [("device:d", True, False)])
    assert "device d is down" in daemon.ctl("alarms").stdout
    rack.start()
    wait_for(lambda: listed(daemon) == [("device:d", False, False)])
    daemon.ctl("ack", "device:d")
    assert listed(daemon) == []


@pytest.mark.parametrize("fault", [silence, exception(2)], ids=["ignored", "refused"])
@pytest.mark.parametrize("point", [analog_in(input_register=9), analog_out(1, holding_register=9)], ids=["in", "out"])
def test_a_point_that_its_device_does_not_serve_is_an_alarm(line, start, point, fault):
    unit = Unit(script=lambda request: fault if request.address == 9 else None)
    daemon = start(loop_on({"d": device(line("tcp", unit), timeout="100ms")}, {"x": analog_in(coil=0), "p": point}))
    wait_for(lambda: "device d answers, but not for t.p" in daemon.ctl("alarms").stdout)
    unit.script = lambda request: None
    wait_for(lambda: ("points:d", False, False) in listed(daemon))


def test_each_outage_raises_a_run_s_alarm_anew_but_a_holding_restart_does_not(start):
    text = """loops = { l = { period = "5ms"; blocks = { p = { type = "profile"; targets = [1]; durations = ["9h"]; }; }; }; };"""
    daemon = start(text)
    wait_for(lambda: daemon.value("l.p.segment") == 1)
    for _ in range(2):
        daemon.stop()
        assert listed(daemon.start()) == [("outage:l.p", True, False)]
        daemon.ctl("ack", "outage:l.p")
        daemon.wait_ticks(2)
    daemon.reload('on_stop = "hold";' + text)
    daemon.stop()
    assert listed(daemon.start()) == [("outage:l.p", True, True)]
