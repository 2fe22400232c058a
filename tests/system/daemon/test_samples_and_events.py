# SPDX-License-Identifier: MIT
"""The methods Samples and Events, as any recorder sees them."""

import time

import pytest
from daemon import Refused
from support import RACK, wait_for

pytestmark = pytest.mark.threaded

PLANT = RACK + """loops = {
  oven = { period = "10ms"; blocks = {
    temp = { type = "analog_in"; device = "rack"; input_register = 0; simulate = 20; unit = "°C"; };
    ctl = { type = "pid"; sp = 50; pv = "temp"; kp = 1; };
    heater = { type = "analog_out"; in = "ctl"; device = "rack"; holding_register = 0; };
    knob = { type = "value"; in = 1; };
    root = { type = "value"; in = "sqrt(knob)"; };
  }; };
  slow = { period = "2s"; blocks = { level = { type = "value"; in = 7; }; }; };
};"""
USUAL = {"oven.temp.out", "oven.heater.out", *(f"oven.ctl.{pin}" for pin in "sp pv out mode manual".split())}


class Stream:
    def __init__(self, connection, **parameters):
        self.connection = connection
        connection.send("Samples", parameters, more=True)
        self.description = connection.receive()["parameters"]

    def names(self):
        return [signal["name"] for signal in self.description["signals"]]

    def second(self):
        """The next second, and for each signal that has a sample in it: hold, value, min, max, fault."""
        while "second" not in (reply := self.connection.receive()["parameters"]):
            self.description = reply
        second = reply["second"]
        faults = {fault["signal"]: fault for fault in second["faults"]}
        samples = zip(self.names(), second["hold_s"], second["values"], second["min"], second["max"], strict=True)
        result = {}
        for i, (name, hold, value, *extremes) in enumerate(samples):
            fault = faults.get(i, {"reason": None, "is_over": True, "throughout": False})
            result[name] = (hold, value if fault["is_over"] else None,
                            *([None, None] if fault["throughout"] else extremes), fault["reason"])
        return second, {name: sample for name, sample in result.items() if sample[0]}

    def until(self, condition):
        for _ in range(60):
            if condition(samples := self.second()[1]):
                return samples
        raise AssertionError("no such second came")


@pytest.mark.parametrize("patterns, names, unmatched", [
    ([], USUAL, []),
    (["OVEN.knob", "!oven.ctl", "oven.ctl.k[p]"], {"oven.temp.out", "oven.heater.out", "oven.knob.out", "oven.ctl.kp"}, []),
    (["!*", "slow.*.out", "kiln.*", "!kiln"], {"slow.level.out"}, ["kiln.*", "!kiln"]),
    (["oven.ctl.kp", "!oven"], set(), []),
], ids=["usual", "block", "only", "last decides"])
def test_patterns_choose_signals(start, patterns, names, unmatched):
    with start(PLANT, "--simulate").connect() as connection:
        stream = Stream(connection, patterns=patterns)
        assert sorted(stream.names()) == sorted(names) and stream.description["unmatched"] == unmatched


def test_a_spike_a_fault_and_a_mode_between_two_samples_show(start):
    daemon = start(PLANT, "--simulate")
    with daemon.connect() as connection:
        stream = Stream(connection, patterns=["oven.knob", "oven.root"])
        assert stream.until(lambda samples: samples)["oven.knob.out"] == (1, 1, 1, 1, None)
        for knob, manual in (81, 1), (-4, 1), (1, 0):
            daemon.set({"oven.knob.in": knob, "oven.ctl.manual": manual})
            daemon.wait_ticks(2)
        seen = []
        stream.until(lambda samples: seen.append(samples) or
                     any(s.get("oven.root.out", [0])[-1] for s in seen) and samples["oven.knob.out"][1] == 1)
    numbers = {name: {x for samples in seen for x in samples.get(name, ())[1:4]} - {None} for name in stream.names()}
    assert numbers["oven.knob.out"] == {-4, 1, 81} and numbers["oven.root.out"] == {1, 9}
    assert "math" in {samples["oven.root.out"][-1] for samples in seen if samples}
    words = stream.description["signals"][stream.names().index("oven.ctl.mode")]["states"]
    assert {words[int(mode)] for mode in numbers["oven.ctl.mode"]} == {"auto", "manual"}


def test_seconds_keep_their_phase_through_a_reload_and_slow_loops_their_period(start):
    daemon = start(PLANT, "--simulate")
    with daemon.connect() as connection:
        stream = Stream(connection, patterns=["*.level", "*.added"], origin_ns=123_456_789)
        seconds = [stream.second() for _ in range(5)]
        daemon.reload(PLANT.replace("knob = {", 'added = { type = "value"; in = 3; }; knob = {'))
        while "oven.added.out" not in seconds[-1][1]:
            seconds.append(stream.second())
    times = [second["monotonic_ns"] for second, _ in seconds]
    assert {t % 10**9 for t in times} == {123_456_789} and sorted(times) == times
    assert sorted(set(times)) == list(range(times[0], times[-1] + 1, 10**9))
    assert abs(seconds[-1][0]["time_ns"] - times[-1] - (time.time_ns() - time.monotonic_ns())) < 10**9
    slow = [samples.get("slow.level.out") for _, samples in seconds[:5]]
    assert set(slow) == {None, (2, 7, 7, 7, None)}


def test_recorders_are_limited_and_those_that_left_make_room(start):
    daemon = start(PLANT, "--simulate")

    def is_admitted():
        with daemon.connect() as connection:
            return "signals" in Stream(connection).description

    with daemon.connect() as a, daemon.connect() as b, daemon.connect() as c, daemon.connect() as d:
        assert all(Stream(connection).names() for connection in (a, b, c, d)) and not is_admitted()
    daemon.reload(PLANT)
    wait_for(is_admitted, pause=0.1)


def test_events_are_numbered_and_tell_who_changed_what(start):
    daemon = start(PLANT, "--simulate")
    first = wait_for(lambda: (reply := daemon.call("Events"))["events"][-1:] and
                     reply["events"][-1].get("action") == "started" and reply)
    before = time.time_ns()
    daemon.set({"oven.ctl.sp": 60})
    events = daemon.call("Events", run=first["run"], after=len(first["events"]))["events"]
    assert [event["number"] for event in first["events"] + events] == list(range(1, events[-1]["number"] + 1))
    [change] = [event for event in events if event["kind"] == "change"]
    assert [change[key] for key in ("action", "subject", "old", "new")] == ["set", "oven.ctl.sp", "50", "60"]
    assert change["user"] in change["message"] and before <= change["time_ns"] <= time.time_ns()
    assert daemon.call("Events", run="an earlier one", after=99)["events"][0]["number"] == 1
    with pytest.raises(Refused, match="InvalidParameter"):
        daemon.call("Events", after=-1)


def test_a_follower_hears_how_many_it_missed_and_all_up_to_the_stop(start):
    blocks = "".join(f'v{i} = {{ type = "value"; }};' for i in range(1100))
    daemon = start(f'loops = {{ t = {{ period = "50ms"; blocks = {{ {blocks} }}; }}; }};', "--simulate")
    for value in range(10):
        daemon.set({f"t.v{i}.in": value + 1 for i in range(1100)})
    with daemon.connect() as connection:
        connection.send("Events", {}, more=True)
        replies = [connection.receive()]
        while sum(len(reply["parameters"]["events"]) for reply in replies) < 10000:
            replies.append(connection.receive())
        daemon.stop()
        while replies[-1].get("continues"):
            replies.append(connection.receive())
    lost = sum(reply["parameters"]["lost"] for reply in replies)
    events = [event for reply in replies for event in reply["parameters"]["events"]]
    assert lost > 1000 and [event["number"] for event in events] == list(range(lost + 1, lost + 1 + len(events)))
    assert "stopped" in [event.get("action") for event in events if event["kind"] == "daemon"]
