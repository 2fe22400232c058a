# SPDX-License-Identifier: MIT
"""The address space, values, writes, alarms and history, as a SCADA system sees them."""

import math
import random
import time

import pytest
from history_support import Virtual, seconds_of
from opcua_service import node, shown
from support import RACK, wait_for

pytestmark = pytest.mark.xdist_group("opcua")

PLANT = RACK + """
templates = { zone = { inputs = { sp = 3; }; outputs = { temp = "temp + 1"; }; blocks = { temp = { type = "value"; in = "sp"; }; }; }; };
loops = { t = { period = "10ms"; description = "Ofen <süd>"; blocks = {
  temp = { type = "analog_in"; device = "rack"; input_register = 0; raw = [0, 1000]; range = [0, 400]; unit = "°C";
           simulate = 20; description = "the chamber"; };
  ctl = { type = "pid"; sp = 50; pv = "temp"; kp = 2; min = 0; max = 80; unit = "%"; };
  limit = { type = "value"; in = 5; min = 1; max = 9; unit = "furlong"; };
  hoa = { type = "choice"; states = ["off", "hand", "auto"]; };
  go = { type = "button"; };
  presses = { type = "ctu"; in = "go"; };
  ratio = { type = "value"; in = "1 / (limit - 1)"; };
  hot = { type = "alarm"; in = "temp"; high = 300; priority = "high"; description = "too hot"; };
  z = { type = "zone"; };
}; }; };"""

ANALOG_ITEM, MULTI_STATE = "ns=0;i=2368", "ns=0;i=2376"


@pytest.fixture
def daemon(start):
    started = start(PLANT, "--simulate")
    started.wait_ticks(3)
    return started


def test_the_address_space_follows_from_the_configuration(daemon, serve):
    client = serve(daemon).connect()
    assert client.value("i=2255")[2] == "urn:regel:plant"
    assert {"folder:plant", "folder:alarms"} < set(client.children("i=85"))

    def pins_below(name):
        for child in client.children(name):
            yield from pins_below(child) if child.startswith("block:") else [child] if "/" not in child else []

    listed = daemon.call("List")["values"]
    assert sorted(pins_below("folder:plant")) == sorted(listed)
    for (name, signal), reading in zip(listed.items(), client.readings(*listed)):
        assert reading["status"] == {None: "Good", "comm": "BadNoCommunication"}[signal.get("reason")], name
        assert reading["value"] == signal["value"] or (signal["value"] is None and "Infinity" in reading["value"]), name

    assert client.children("block:t.ctl")["t.ctl.sp"] == ["2:sp", ANALOG_ITEM]
    assert client.children("block:t.hoa")["t.hoa.out"] == ["2:out", MULTI_STATE]
    assert list(client.children("t.ctl.sp", "Inverse")) == ["block:t.ctl"]
    assert client.ask("translate", path="/2:Plant/2:t/2:ctl.2:sp.EURange") == [node("t.ctl.sp/EURange")]
    assert client.values("block:t", "t.temp.out", attribute="Description") == ["Ofen <süd>", "the chamber"]
    assert client.value("block:t.ctl/BlockType") == "pid"
    assert client.value("t.hoa.out/EnumStrings") == ["off", "hand", "auto"]
    assert [reading["type"] for reading in client.readings("t.ctl.kp", "t.ctl.manual", "t.hoa.out", "t.go.out")] == [
        "Double", "Boolean", "UInt32", "Boolean"]
    assert [(scale["low"], scale["high"]) for scale in client.values(*(
        f"t.{name}/EURange" for name in ("temp.out", "ctl.pv", "ctl.sp", "ctl.out", "limit.in")))] == [(0, 400)] * 3 + [(0, 80), (1, 9)]
    # The ids are those of the OPC Foundation's table of UNECE codes.
    assert [(unit["displayName"], unit["unitId"]) for unit in client.values(*(
        f"t.{name}/EngineeringUnits" for name in ("ctl.sp", "ctl.out", "ctl.ti", "limit.out")))] == [
        ("°C", 4408652), ("%", 20529), ("s", 5457219), ("furlong", -1)]

    # Names are taken as regelctl takes them, also where a template's pin and its block share one.
    assert client.values("T.Limit.OUT", "t.limit", "t.z.temp", "t.z.temp.out") == [5, 5, 4, 3]
    assert set(client.values("t", "t.*", "t.none", "t.limit.out/", "t.limit.out/none", "t.hoa.out/EURange", "/", "x" * 5000)) == {
        "BadNodeIdUnknown"}


def test_quality_and_forces_reach_readers_and_subscribers(daemon, serve):
    client = serve(daemon).connect()
    client.monitor("t.temp.out", "t.ctl.pv", "t.ratio.out")
    client.wait_to_be_told({"t.temp.out": 20, "t.ratio.out": 0.25})
    assert client.told("t.temp.out") == [20]

    daemon.call("Force", values={"t.temp": 33})
    assert [(reading["value"], reading["status"]) for reading in client.readings("t.temp.out")] == [(33, "GoodLocalOverride")]
    client.wait_to_be_told({"t.temp.out": "GoodLocalOverride", "t.ctl.pv": 33})
    daemon.call("Force", values={"t.temp": "bad"})
    daemon.set({"t.limit": 1})
    client.wait_to_be_told({"t.temp.out": "BadDeviceFailure", "t.ctl.pv": "BadDeviceFailure", "t.ratio.out": "Bad"})

    # A deadband is taken also while the value is bad: 5 % of the range is 20 degrees.
    client.monitor("t.temp", percent=5)
    daemon.call("Unforce", all=True)
    client.wait_to_be_told({"t.temp": 20})
    for degrees in 35, 45:
        daemon.set({"t.temp": degrees})
        client.wait_to_be_told({"t.ctl.pv": degrees})
    client.wait_to_be_told({"t.temp": 45})
    assert 35 not in client.told("t.temp")


def test_a_write_is_a_set_under_the_users_name_and_right(daemon, serve):
    server = serve(daemon, "--writable")
    anybody, reader, operator, engineer = (server.connect(name) for name in (None, "reader", "operator", "engineer"))
    assert [client.values("t.ctl.sp", "t.ctl.kp", "t.ctl.out", attribute="UserAccessLevel") for client in (anybody, operator, engineer)] == [
        [5, 5, 5], [7, 5, 5], [7, 7, 5]]

    for client, name, kind, value, refusal in [
        (anybody, "t.ctl.sp", "Double", 60, "BadUserAccessDenied"),
        (reader, "t.ctl.sp", "Double", 60, "BadUserAccessDenied"),
        (operator, "t.ctl.kp", "Double", 3, "BadUserAccessDenied"),
        (engineer, "t.ctl.out", "Double", 3, "BadNotWritable"),
        (engineer, "t.ctl.pv", "Double", 3, "BadNotWritable"),
        (engineer, "t.ctl.sp/EURange", "Double", 3, "BadNotWritable"),
        (engineer, "t.limit.in", "Double", 10, "BadOutOfRange"),
        (engineer, "t.ctl.sp", "Double", "NaN", "BadOutOfRange"),
        (engineer, "t.ctl.sp", "Double", "Infinity", "BadOutOfRange"),
        (engineer, "t.limit.min", "Double", "Infinity", "BadOutOfRange"),
        (engineer, "t.hoa.in", "UInt32", 3, "BadOutOfRange"),
        (engineer, "t.ctl.sp", "String", "60", "BadTypeMismatch"),
        (engineer, "t.ctl.sp", "Double", [60], "BadTypeMismatch"),
        (engineer, "t.ctl.sp", "Null", None, "BadTypeMismatch"),
        (engineer, "t.*.sp", "Double", 60, "BadNodeIdUnknown"),
    ]:
        assert client.write(name, kind, value) == refusal, (name, value)
    assert engineer.write("t.ctl.sp", "Double", 60, status="BadSensorFailure") == "BadWriteNotSupported"
    assert engineer.write("t.ctl.sp", "LocalizedText", "x", attribute="Description") == "BadUserAccessDenied"
    assert "(opcua, from" not in daemon.log() and "in is above max" in server.log()

    for client, name, kind, value in [
        (operator, "t.ctl.sp", "Double", 0.1 + 0.2), (operator, "t.ctl.manual", "Boolean", True), (operator, "t.hoa.out", "UInt32", 2),
        (engineer, "t.ctl.ti", "Double", 90.5), (engineer, "t.limit.min", "Double", "-Infinity"), (engineer, "t.period", "Double", 0.02),
    ]:
        assert client.write(name, kind, value) == "Good", name
        wait_for(lambda: anybody.value(name) == value, name)
    assert daemon.values("t.ctl.sp", "t.ctl.ti") == [0.1 + 0.2, 90.5] and daemon.signals("t.hoa")["t.hoa"]["word"] == "auto"
    assert "operator (opcua, from 127.0.0.1) set t.ctl.sp from 50 to 0.3" in daemon.log()

    assert [operator.write("t.go.out", "Boolean", pressed) for pressed in (True, False, True)] == ["Good"] * 3
    wait_for(lambda: anybody.value("t.presses.out") == 2)
    assert daemon.log().count("pressed t.go") == 2


def test_alarms_are_read_told_and_acknowledged(daemon, serve):
    server = serve(daemon, "--writable")
    anybody, operator = server.connect(), server.connect("operator")
    fields = [f"alarm:t.hot/{field}" for field in ("active", "acknowledged", "state", "priority")]
    summary = [f"folder:alarms/{field}" for field in ("active", "unacknowledged", "names", "states")]

    def seen():
        """The fields, and its state in the list, where a busy machine may add an overrun."""
        *own, active, unacknowledged, names, states = anybody.values(*fields, *summary)
        assert (active, unacknowledged) == (len(states) - states.count("returned"), len(states) - states.count("acknowledged"))
        return [*own, dict(zip(names, states)).get("t.hot")]

    def listed():
        return next(alarm for alarm in daemon.call("Alarms")["alarms"] if alarm["name"] == "t.hot")

    def events():
        return [(message.split(":")[0], severity) for source, message, severity in anybody.ask("news").get("events", []) if source == "t.hot"]

    def raise_alarm():
        daemon.set({"t.temp": 20})
        wait_for(lambda: seen() == [False, True, "normal", "", None])
        daemon.set({"t.temp": 350})
        wait_for(lambda: seen() == [True, False, "unacknowledged", "high", "unacknowledged"])

    assert operator.call("alarm:t.hot") == "BadInvalidState"
    for acknowledge, refusal in [
        (lambda client: client.call("alarm:t.hot"), "BadNotExecutable"),
        (lambda client: client.call("folder:alarms", "t.hot"), "BadNotExecutable"),
        (lambda client: client.write("alarm:t.hot/acknowledged", "Boolean", True), "BadUserAccessDenied"),
    ]:
        raise_alarm()
        assert acknowledge(anybody) == refusal and operator.write("alarm:t.hot/acknowledged", "Boolean", False) == "BadOutOfRange"
        assert not listed()["acknowledged"]
        assert acknowledge(operator) == "Good"
        assert seen() == [True, True, "acknowledged", "high", "acknowledged"]
    assert daemon.log().count("alarm t.hot acknowledged by operator (opcua, from 127.0.0.1)") == 3
    assert anybody.value("alarm:t.hot/since") == pytest.approx(listed()["since"], abs=0.002)
    assert [operator.call("folder:alarms", name) for name in ("", "t.hot\0", "*")] == ["BadInvalidArgument"] * 2 + ["BadInvalidState"]

    # Nothing that came before the subscription is told.
    anybody.ask("monitorEvents")
    raise_alarm()
    wait_for(lambda: len(events()) >= 2, pause=0.05)
    assert events() == [("alarm t.hot cleared", 700), ("alarm t.hot raised", 700)]
    daemon.call("Shelve", names=["t.hot"], for_s=600)
    assert seen()[2::2] == ["shelved", None]


def test_any_stretch_of_the_history_comes_in_pages_in_either_direction(daemon, serve):
    rng, began, server = random.Random(1), int(time.time()) - 3600, serve(daemon)
    client = server.connect()

    def history(name, start, end, most=0):
        return client.ask("history", id=node(name), start=start, end=end, most=most)

    assert history("t.temp.out", began, began + 99)["status"] == "BadDataUnavailable"
    samples = [math.nan if 20 <= second < 23 else rng.randrange(400) for second in range(60)]
    with Virtual(server.history, unix=began) as store:
        store.signals("t.temp.out")
        store.record(seconds_of([[value] for value in samples]))
    [everything] = history("t.temp", began - 99, began + 99)["pages"]
    recorded = {reading["time"]: shown(reading) for reading in everything}
    assert [value if isinstance(value, int) else None for value in recorded.values()] == [None if math.isnan(x) else x for x in samples]
    assert list(recorded) == list(range(began + 1, began + 61))

    for _ in range(12):
        start, end = (began + second for second in rng.sample(range(-5, 66), 2))
        most = rng.choice([0, 3, 7, 20])
        pages = history("t.temp.out", start, end, most)["pages"]
        assert all(len(page) == most for page in pages[:-1]) and len(pages[-1]) <= (most or 60)
        assert [(reading["time"], shown(reading)) for page in pages for reading in page] == [
            (second, recorded[second]) for second in range(start, end, 1 if start < end else -1) if second in recorded]
    assert history("t.temp.out", None, began + 999, 25)["pages"][0] == everything[:-26:-1]
    assert history("t.temp.out", began + 30, began + 30)["pages"] == [[everything[29]]]
    assert [history(*question)["status"] for question in [
        ("t.temp.out", began - 99, began - 9), ("t.ctl.kp", began, began + 9), ("t.none", began, began + 9), ("t.temp.out", began, None),
    ]] == ["GoodNoData", "BadHistoryOperationUnsupported", "BadNodeIdUnknown", "BadHistoryOperationInvalid"]
