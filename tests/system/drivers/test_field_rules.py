# SPDX-License-Identifier: MIT
"""The rules of the field on a real wire. tests/field/ has their logic, in virtual time."""

import re
import select
import socket

import modbus_mock as mock
import pytest
from conf_writer import analog_in, analog_out, believed, device, digital_in, digital_out, loop_on, tally
from modbus_mock import KINDS, Unit
from probes import device_status, wait_values
from support import regelctl, wait_for, write


def active_alarms(daemon):
    return {alarm["name"]: alarm["message"] for alarm in daemon.status()["alarms"] if alarm["active"]}


def check(tmp_path, blocks, status=0):
    text = loop_on({"d": dict(driver="modbus-tcp", host="192.0.2.1")}, blocks)
    result = regelctl("check", write(tmp_path / "a.conf", text), status=status)
    return result.stdout + result.stderr


@pytest.mark.parametrize("code", [2, 4, 5, 6])
def test_a_spell_of_exceptions_parts_no_values(line, start, code):
    unit = Unit()

    def count(_):
        unit.input_register.update(dict.fromkeys([0, 1], len(unit.requests)))

    unit.script = count
    daemon = start(loop_on({"d": device(line("tcp", unit))},
                           {"a": analog_in(input_register=0), "b": analog_in(input_register=1),
                            **tally("torn", believed("a", believed("b", "a != b")))}))
    faults = [mock.exception(code)] * 12
    unit.script = lambda request: count(request) or (faults and faults.pop())
    wait_for(lambda: not faults)
    unit.wait_requests(12)
    assert daemon.value("t.torn") == 0 and {r.count for r in unit.requests[-5:]} == {2}
    assert code < 5 or {r.count for r in unit.requests} == {2}


@pytest.mark.parametrize("kind", KINDS)
def test_a_cyclic_output_is_not_repeated_after_a_lost_reply(line, start, kind):
    unit = Unit()
    start(loop_on({"d": device(line(kind, unit), timeout="30ms", write_function="multiple")},
                  {**tally("runs", "1"), "y": analog_out("runs", holding_register=0)}, "50ms"))
    unit.fail_next(mock.silence, mock.WRITES, times=2)
    unit.wait_requests(4)
    written = unit.written(0)
    assert written == sorted(set(written))


def test_a_device_that_hangs_up_after_each_reply(line, start):
    def answer_and_hang_up(exchange):
        mock.honest(exchange)
        with socket.fromfd(exchange.session.fd, socket.AF_INET, socket.SOCK_STREAM) as connection:
            connection.shutdown(socket.SHUT_WR)
        raise EOFError

    unit = Unit(input_register={0: 1, 10: 2}, script=lambda request: answer_and_hang_up)
    daemon = start(loop_on({"d": device(line("tcp", unit))},
                           {"a": analog_in(input_register=0), "b": analog_in(input_register=10), **tally("runs", "1"),
                            "y": analog_out("runs", holding_register=0),
                            "eeprom": analog_out(5, holding_register=9, write="on_change")}, "50ms"))
    wait_for(lambda: len(unit.written(0)) >= 10)
    wait_values(daemon, a=1, b=2)
    written = unit.written(0)
    assert written == sorted(set(written)) and 1 <= len(unit.written(9)) <= 3


@pytest.mark.parametrize("kind", ["rtu-over-tcp", "ascii-over-tcp"])
def test_a_marker_does_not_take_the_one_reply_of_every_connection(line, start, kind):
    def answer_and_drop_the_next(exchange):
        mock.honest(exchange)
        select.select([exchange.session.fd], [], [], 1)
        raise mock.Reset

    faults = [mock.reset]
    unit = Unit(input_register={0: 7}, script=lambda request: faults.pop() if faults else answer_and_drop_the_next)
    daemon = start(loop_on({"d": device(line(kind, unit), timeout="200ms")},
                           {"x": analog_in(input_register=0, max_age="10s")}))
    wait_values(daemon, x=7)


def test_a_marker_takes_whole_values(line, start):
    unit = Unit()
    start(loop_on({"d": device(line("rtu", unit), timeout="100ms")},
                  {"x": analog_in(input_register=12, format="float32")}))
    unit.fail_next(mock.silence)
    unit.wait_requests(3)
    assert {r.count for r in unit.requests} == {2, 4}


def test_a_serial_port_that_has_gone_mute_is_opened_anew(line, start):
    unit = Unit(input_register={0: 1})
    stuck, fresh = line("rtu", unit), line("rtu", Unit(input_register={0: 2}))
    daemon = start(loop_on({"d": device(stuck, timeout="50ms")}, {"x": analog_in(input_register=0)}))
    wait_values(daemon, x=1)
    unit.script = lambda request: mock.silence
    stuck.path.unlink()
    stuck.path.symlink_to(fresh.path.resolve())
    wait_values(daemon, x=2)


@pytest.mark.parametrize("kind", KINDS)
def test_a_slow_unit_is_given_its_timeout_once_a_late_reply_shows_that_it_lives(line, start, kind):
    slow = Unit(input_register={0: 2})
    shared = line(kind, {1: Unit(), 2: slow})
    slow.script = lambda request: lambda exchange: shared.stopping.wait(0.2) or mock.honest(exchange)
    daemon = start(loop_on({"d": device(shared, timeout="100ms"), "slow": device(shared, unit_id=2)},
                           {"x": analog_in(input_register=0), "z": analog_in("slow", input_register=0)}))
    wait_values(daemon, z=2)


def test_an_overloaded_bus_raises_an_alarm_and_its_state_is_a_signal(line, start):
    unit = Unit()
    blocks = {f"x{i}": analog_in(input_register=10 * i, max_age="30ms") for i in range(3)}
    daemon = start(loop_on({"d": device(line("tcp", unit), pause="40ms")},
                           {**blocks, "online": digital_in(status="online"), "healthy": digital_in(status="healthy")}))
    assert "is not read in time" in wait_for(lambda: active_alarms(daemon).get("stale:d"))
    wait_values(daemon, online=1, healthy=0)


def test_a_device_with_only_on_change_outputs_is_watched(line, start):
    unit = Unit()
    daemon = start(loop_on({"d": device(line("rtu", unit), timeout="100ms")},
                           {"y": analog_out(5, holding_register=3, write="on_change")}))
    wait_for(lambda: len(unit.reads()) >= 2)
    assert (unit.reads()[0].function, unit.reads()[0].address) == (3, 3)
    unit.script = lambda request: lambda exchange: unit.holding_register.clear()
    wait_for(lambda: not device_status(daemon)["online"])
    unit.script = lambda request: None
    wait_for(lambda: device_status(daemon)["online"] and unit.holding_register[3] == 5)


def test_what_the_format_cannot_hold_is_shown_as_sent_and_flagged(line, start):
    unit = Unit()
    daemon = start(loop_on({"d": device(line("tcp", unit))}, {
        "word": analog_out(0x847C, holding_register=0),
        "speed": analog_out(100, holding_register=1, raw=[0, 65534], range=[0, 100]),
        "below": analog_out(-3, holding_register=2, format="uint16"),
        "rounds": analog_out(32767.25, holding_register=3)}))
    wait_for(lambda: unit.holding_register == {0: 32767, 1: 32767, 2: 0, 3: 32767})
    wait_values(daemon, word=32767, speed=50, below=0, rounds=32767.25)
    assert daemon.values(*(f"t.{name}.out_of_range" for name in ["word", "speed", "below", "rounds"])) == [1, 1, 1, 0]
    daemon.ctl("force", "t.rounds=40000")
    wait_values(daemon, rounds=32767)


@pytest.mark.parametrize("block, words", [
    (analog_out(0x847C, holding_register=0), "'in' of t.p has 33916"),
    (analog_out(1, holding_register=0, safe=-1, format="uint16"), "'safe' of t.p has -1"),
    (analog_out(1, holding_register=0, range=[0, 40000]), "'range' of t.p has 40000"),
    (analog_out(1, holding_register=0, raw=[0, 65535], range=[0, 100]), "holds only -32768 to 32767"),
    (analog_in(input_register=0, raw=[0, 65535], range=[0, 100]), "'raw' of t.p has 65535"),
    (analog_out(0x847C, holding_register=0, format="uint16"), None),
    (analog_out(40000, holding_register=0, raw=[0, 27648], range=[0, 50000]), None),
    (analog_out(50, coil=0), None),
])
def test_check_warns_of_numbers_that_the_format_cannot_hold(tmp_path, block, words):
    said = check(tmp_path, {"p": block})
    assert words in said if words else "warning" not in said


@pytest.mark.parametrize("blocks, words", [
    ({"s": digital_in(status="online")}, "which is never asked"),
    ({"s": digital_in(status="online", coil=1), "x": digital_in(coil=0)}, "'coil'"),
    ({"s": digital_in(status="onlin"), "x": digital_in(coil=0)}, "online"),
    ({"s": digital_out(True, status="online", coil=1)}, "'status'"),
])
def test_a_status_that_makes_no_sense_is_refused(tmp_path, blocks, words):
    assert words in check(tmp_path, blocks, status=1)


@pytest.mark.parametrize("kind, sent, received", [
    ("tcp", "00 00 00 06 01 04 00 00 00 01", "00 00 00 05 01 04 02 12 34"),
    ("rtu", "01 04 00 00 00 01 31 CA", "01 04 02 12 34 B4 47"),
])
def test_the_debug_log_shows_each_frame(line, start, kind, sent, received):
    daemon = start(loop_on({"d": device(line(kind, Unit(input_register={0: 0x1234})))},
                           {"x": analog_in(input_register=0)}))
    assert " sent " not in daemon.log()
    daemon.ctl("log-level", "debug")
    wait_for(lambda: re.search(f"device d: sent .*{sent}\n.*device d: received .*{received}\n", daemon.log()))
