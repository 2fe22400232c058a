# SPDX-License-Identifier: MIT
"""The field through reloads, stalls and stops, one step at a time."""

import json
import os
import subprocess

import modbus_mock as mock
import pytest
from conf_writer import analog_in, analog_out, device, digital_out, settings
from modbus_mock import Unit
from procfs import NO_HEAP_CACHES, footprint
from support import BUILD, SANITIZERS, running, wait_for, without_repeats

pytestmark = pytest.mark.threaded


class Field:
    def __init__(self, process, path, log_path):
        self.process, self.path, self.log_path = process, path, log_path

    def do(self, *commands):
        for command in commands or ["report"]:
            print(command, file=self.process.stdin, flush=True)
            reply = self.process.stdout.readline()
            assert reply, self.log_path.read_text()
        return json.loads(reply)

    def load(self, devices, first, second=None, period="10ms"):
        """Each of the two tasks gets a loop of blocks."""
        loops = {name: dict(task=name, period=period, blocks=blocks or {"idle": {"type": "value"}})
                 for name, blocks in [("first", first), ("second", second)]}
        tasks = {name: {"cycle": "10ms"} for name in loops}
        self.path.write_text(settings({"devices": devices, "tasks": tasks, "loops": loops}))
        assert self.do(f"load {self.path}")["result"] == 0

    def await_inputs(self):
        assert self.do("await")["result"] == 1, "an input was never tried"

    def reload(self, *arguments, **options):
        self.load(*arguments, **options)
        self.await_inputs()
        self.do("switch", "retire")

    def wait_ticks(self, count=5):
        goal = self.do()["ticks"] + count
        wait_for(lambda: self.do()["ticks"] >= goal)


@pytest.fixture
def field(line, tmp_path):
    log_path = tmp_path / "field.log"
    with log_path.open("w") as log, running(BUILD / "field-fixture", stdin=subprocess.PIPE, stderr=log,
                                            timeout=300, env=os.environ | NO_HEAP_CACHES) as process:
        yield Field(process, tmp_path / "field.conf", log_path)
        process.communicate(timeout=60)
    assert process.returncode == 0, log_path.read_text()


def output(value, address=0, **keys):
    return analog_out(value, holding_register=address, safe=7, **keys)


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
def test_what_is_unchanged_carries_on(line, field, kind):
    """The device is slow to answer during the reload, so only the old reading can be good."""
    unit = Unit(input_register={0: 20})
    wire = line(kind, unit)
    blocks = {
        "x": analog_in(input_register=0), "y": output("2 * x"), "once":
        output(5, 2, write="on_change")
    }
    field.reload({"d": device(wire)}, blocks)
    unit.wait_requests(10)

    with unit.held():
        before = field.do()["devices"]["d"]
        renamed = {name: {**keys, "device": "new"} for name, keys in blocks.items()}
        field.load({"new": device(wire, timeout="9s", max_gap=4)}, None, renamed, "30ms")
        assert field.do("switch", "retire")["devices"]["new"] == before
        field.wait_ticks()

    unit.input_register[0] = 21
    wait_for(lambda: 42 in unit.written(0))
    assert without_repeats(unit.written(0)) == [40, 42] and unit.written(2) == [5]
    assert field.do()["bad_inputs"] == field.do()["devices"]["new"]["reconnects"] == 0


@pytest.mark.parametrize("keys", [{}, {"format": "uint32", "order": "CDAB"}])
def test_an_output_that_moves_to_another_task_has_one_writer(line, field, keys):
    unit = Unit()
    devices = {"d": device(line("tcp", unit))}
    field.reload(devices, {"y": output(1)})
    field.load(devices, None, {"y": output(2, **keys)})
    unit.wait_requests(5)
    assert without_repeats(unit.written(0)) == [1]
    field.do("switch 1")
    unit.wait_requests(10)
    field.do("switch 0", "retire")
    unit.wait_requests(5)
    assert without_repeats(unit.written(0)) == [1, 2]


def test_the_old_field_serves_a_task_until_it_switches(line, field):
    unit = Unit(input_register={0: 1})
    devices = {"d": device(line("tcp", unit))}
    field.reload(devices, {"y": output(1, 5)}, {"x": analog_in(input_register=0), "y": output("x")})
    field.load(devices, {"y": output(2, 5)}, {"x": analog_in(input_register=9), "y": output("x")})
    field.await_inputs()
    field.do("switch 0")
    unit.input_register.update({0: 3, 9: 4})
    wait_for(lambda: unit.holding_register == {0: 3, 5: 2})
    field.do("switch 1", "retire")
    wait_for(lambda: unit.holding_register[0] == 4)
    unit.requests.clear()
    unit.wait_requests(10)
    assert {r.address for r in unit.reads()} == {9} and field.do()["bad_inputs"] == 0


def test_what_is_removed_goes_safe_and_closes(line, field):
    kept, dropped = Unit(), Unit()
    devices = {"d": device(line("tcp", kept)), "e": device(other := line("tcp", dropped))}
    field.reload(
        devices,
        {"a": output(1), "b": output(1, 1), "c": analog_out(1, "e", holding_register=0, safe=7)})
    wait_for(lambda: dropped.written(0) and kept.written(1))
    field.reload({"d": devices["d"]}, {"a": output(1)})
    wait_for(lambda: not other.open_connections)
    wait_for(lambda: kept.holding_register[1] == 7)
    kept.wait_requests(5)
    assert without_repeats(kept.written(0)) == [1] and kept.written(1).count(7) == 1
    assert without_repeats(dropped.written(0)) == [1, 7]


def test_a_serial_line_with_new_settings_is_closed_before_it_is_opened(line, field):
    """Otherwise its own lock would keep it out."""
    unit = Unit()
    serial = line("rtu", unit)
    for baud in 57600, 38400:
        field.reload({"d": device(serial, baud=baud)},
                   {"x": analog_in(input_register=0), "y": output(1)})
        unit.wait_requests(6)
        assert serial.baud() == baud
    assert without_repeats(unit.written(0)) == [1] and field.do()["bad_inputs"] == 0
    assert "down" not in field.log_path.read_text()


def test_a_reload_that_is_called_off_leaves_no_trace(line, field):
    unit = Unit()
    tcp = line("tcp", unit)
    field.reload({"d": device(tcp)}, {"y": output(1)})
    field.load({"d": device(tcp, write_function="multiple")}, {"y": output(2), "z": output(2, 5)})
    field.do("cancel")
    unit.wait_requests(5)
    assert without_repeats(unit.written(0)) == [1]
    assert not unit.written(5) and unit.requests[-1].function == 6


def test_no_step_waits_for_a_dead_device_but_a_stop_sees_its_outputs_off(line, field):
    unit = Unit()
    devices = {"d": device(line("tcp", unit), timeout="20s")}
    field.reload(devices, {"y": output(1)})
    with unit.held(mock.WRITES):
        for blocks in None, {"y": output(1)}, None:
            field.reload(devices, blocks)
        assert field.do()["devices"]["d"]["requests"] == 0 and "down" not in field.log_path.read_text()
    assert field.do("stop safe")["result"] == 0
    assert without_repeats(unit.written(0)) == [1, 7]


def test_a_stop_in_the_middle_of_a_reload(line, field):
    unit = Unit()
    devices = {"d": device(line("tcp", unit))}
    field.reload(devices, {"both": output(1), "old": output(1, 2)})
    field.load(devices, {"both": output(2), "new": output(2, 4)})
    assert field.do("stop safe")["result"] == 0
    assert unit.holding_register == {0: 7, 2: 7, 4: 7}


def test_a_thousand_reloads_leave_memory_flat(line, field):
    """Addresses, units and connections come and go, one of them dead until its outputs are owed."""
    unit, other = Unit(), Unit()
    tcp, spare, dead = line("tcp", {1: unit, 2: Unit()}), line("tcp", other), line("tcp", Unit())
    dead.stop()

    def reload(i):
        extra = [device(tcp, unit_id=2), device(spare), device(dead)][i % 3]
        field.load({"d": device(tcp), "e": extra},
                 {"x": analog_in(input_register=0), "y": output(1), "moving": output(1, 10 + i),
                  "z": analog_out(1, "e", holding_register=i)}, period=f"{10 + i % 2 * 10}ms")
        if i == 0:
            field.await_inputs()
        field.do("switch", "retire")

    def moved_outputs_are_safe(last):
        registers = dict(unit.holding_register)
        return 10 + last in registers and all(registers[address] == 7 for address in registers if address >= 10)

    def settle(last):
        """Only an output that was driven goes safe, so the last one is given the time."""
        wait_for(lambda: unit.holding_register.get(10 + last) == 1, "the last output")
        field.reload({"d": device(tcp)}, {"x": analog_in(input_register=0), "y": output(1)})
        dead.start()
        wait_for(lambda: footprint(field.process.pid).threads == threads + 1,
                 "the other buses to end")
        dead.stop()
        wait_for(lambda: moved_outputs_are_safe(last), "the safe values")
        field.do("trim")
        return footprint(field.process.pid)

    field.do()
    threads = footprint(field.process.pid).threads
    for i in range(100):
        reload(i)
    before = settle(99)
    for i in range(100, 1100):
        reload(i)
    after = settle(1099)
    assert after.descriptors == before.descriptors
    assert SANITIZERS or after.memory - before.memory < 256
    assert without_repeats(unit.written(0)) == [1] and field.do()["bad_inputs"] == 0
    assert len(tcp.accepted) == 1
    assert moved_outputs_are_safe(1099)


def test_outputs_of_a_stalled_task_go_safe_and_its_heartbeat_stops(line, field):
    unit = Unit()
    field.reload({"d": device(line("tcp", unit))},
               {"y": output(1, max_age="300ms"), "patient": output(1, 2, max_age="1h"),
                "beat": digital_out(True, coil=9, write="heartbeat", max_age="300ms")},
               {"other": output(1, 4)})
    wait_for(lambda: unit.written(9))
    field.do("stall 0")
    wait_for(lambda: unit.written(0)[-3:] == [7, 7, 7])
    beats = len(unit.written(9))
    unit.wait_requests(10)
    assert len(unit.written(9)) == beats and unit.holding_register == {0: 7, 2: 1, 4: 1}
    assert "go safe: first.beat was not computed in time" in field.log_path.read_text()
    field.do("resume 0")
    wait_for(lambda: unit.holding_register[0] == 1 and len(unit.written(9)) > beats)


def test_a_stop_that_holds_writes_nothing_more(line, field):
    unit = Unit()
    field.reload({"d": device(tcp := line("tcp", unit))}, {"y": output(1)})
    unit.wait_requests(2)
    field.do("stop hold")
    wait_for(lambda: not tcp.open_connections)
    requests = len(unit.requests)
    field.wait_ticks()
    assert (len(unit.requests), len(tcp.accepted)) == (requests, 1)
    assert without_repeats(unit.written(0)) == [1]


def test_after_a_crash_a_start_and_a_stop_write_just_the_safe_values(line, field):
    first, second, gone = Unit(), Unit(), line("tcp", {})
    gone.stop()
    field.load({"d": device(line("tcp", first)), "e": device(line("rtu", second)), "f": device(gone)},
             {"a": analog_out(50, holding_register=0, safe=25, raw=[0, 1000], range=[0, 100]),
              "b": digital_out(True, "e", coil=3), "c": digital_out(True, "f", coil=3)})
    assert field.do("stop safe")["result"] == 1
    assert first.written(0) == [250] and second.written(3) == [0]
