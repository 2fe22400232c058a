# SPDX-License-Identifier: MIT
"""Adapters that echo, devices that cannot be read or do not answer, function 23, ASCII and UDP."""

import math
import random
import signal

import modbus_mock as mock
import pytest
from conf_writer import analog_in, analog_out, believed, device, digital_out, loop_on, settings, tally
from modbus_mock import Unit
from probes import device_status, wait_bad, wait_values
from support import regelctl, wait_for, without_repeats


def alarms(daemon):
    return [alarm["name"] for alarm in daemon.status()["alarms"]
            if alarm["active"] and not alarm["name"].startswith("overrun")]


def wait_down(daemon):
    wait_for(lambda: "device:d" in alarms(daemon), "the device's alarm")


def echoing(line):
    line.echo = bytes
    return line


@pytest.mark.parametrize("kind, keys, block", [
    ("rtu", {}, digital_out(True, coil=0)),
    ("rtu", {"echo": True}, analog_out(1, holding_register=0)),
    ("rtu", {"mask_write": True}, digital_out(True, holding_register=0, bit=0)),
    ("rtu-over-tcp", {}, analog_out(1, holding_register=0, write="on_change")),
    ("ascii", {"answers_writes": False, "turnaround": "5ms"}, analog_out(1, holding_register=0)),
    ("ascii", {}, analog_out(1, holding_register=0)),
])
def test_an_echo_confirms_no_write(line, start, kind, keys, block):
    unit = Unit(script=lambda request: mock.silence)
    daemon = start(loop_on({"d": device(echoing(line(kind, unit)), timeout="300ms", **keys)}, {"y": block}))
    wait_down(daemon)
    wait_for(lambda: len(unit.writes()) >= 2)
    assert "is up" not in daemon.log()
    unit.script = lambda request: None
    wait_for(lambda: device_status(daemon)["online"])


def test_nor_does_that_of_an_adapter_that_gets_its_power_late(line, start):
    unit = Unit(script=lambda request: mock.silence)
    serial = line("rtu", unit)
    daemon = start(loop_on({"d": device(serial, timeout="200ms")}, {"y": digital_out(True, coil=0)}))
    wait_for(lambda: unit.writes())
    serial.echo = bytes
    unit.wait_requests(4)
    assert "is up" not in daemon.log()
    unit.script = lambda request: None


@pytest.mark.parametrize("kind", ["rtu", "ascii"])
def test_an_echo_is_no_reading_even_where_it_looks_like_one(line, start, kind):
    """In RTU, the request for 24 coils from 0x0300 is also a good reply to itself."""
    unit = Unit(coil={768 + i: 1 for i in range(24)})
    blocks = {f"x{i}": analog_in(coil=768 + i) for i in range(24)}
    daemon = start(loop_on({"d": device(echoing(line(kind, unit)))}, {
        **blocks, "y": analog_out(5, holding_register=0), **tally("wrong", believed("x0", "x0 != 1"))}))
    wait_values(daemon, **{name: 1 for name in blocks})
    unit.wait_requests(10)
    assert (daemon.value("t.wrong"), device_status(daemon)["errors"], unit.holding_register[0]) == (0, 0, 5)


@pytest.mark.parametrize("keys, reads", [({}, 1), ({"echo": False}, 0)])
def test_a_line_without_an_echo_is_tested_for_one_once(line, start, keys, reads):
    unit = Unit()
    start(loop_on({"d": device(line("rtu", unit), **keys)}, {"y": digital_out(True, coil=0)}))
    unit.wait_requests(5)
    assert len(unit.reads()) == reads


def test_a_device_that_ignores_that_test_is_written_all_the_same(line, start):
    unit = Unit(script=lambda request: request.function in mock.READS and mock.silence)
    daemon = start(loop_on({"d": device(line("rtu", unit), timeout="500ms")}, {"y": digital_out(True, coil=0)}))
    wait_for(lambda: device_status(daemon)["online"])
    assert unit.coil[0] == 1 and device_status(daemon)["errors"] == 0


def bits(count, **keys):
    return {f"y{i}": digital_out(True, holding_register=0, bit=i, **keys) for i in range(count)}


def test_bits_are_merged_with_what_reads_back_elsewhere(line, start):
    unit = Unit(holding_register={0: 0b1011_0110, 512: 0x0100})
    daemon = start(loop_on({"d": device(line("tcp", unit), readback_offset=512)}, bits(1)))
    wait_for(lambda: unit.written(0))
    daemon.stop()
    assert without_repeats(unit.written(0)) == [0x0101, 0x0100]
    assert {request.address for request in unit.reads()} == {512}


@pytest.mark.parametrize("mode", ["cyclic", "on_change"])
def test_a_word_of_sixteen_outputs_need_not_be_readable(line, start, mode):
    unit = Unit(functions=[6])
    daemon = start(loop_on({"d": device(line("tcp", unit))}, bits(16, write=mode)))
    wait_for(lambda: unit.holding_register[0] == 0xFFFF)
    daemon.set({"t.y3.in": 0})
    wait_for(lambda: unit.holding_register[0] == 0xFFF7)
    daemon.stop()
    assert without_repeats(unit.written(0)) == [0xFFFF, 0xFFF7, 0]


def test_one_of_fewer_is_not_guessed_at(line, start):
    unit = Unit(functions=[6])
    daemon = start(loop_on({"d": device(line("tcp", unit))}, bits(15)))
    wait_for(lambda: "add write_only = true" in daemon.log())
    assert not unit.writes()
    unit.functions = [3, 6]


@pytest.mark.parametrize("seed", range(4))
def test_a_write_only_word_never_shows_a_bit_that_was_not_asked_for(line, start, seed):
    """Its bits are in loops of different periods and offsets. Each write has them all."""
    rng = random.Random(seed)
    numbers = rng.sample(range(16), 5)
    values, safe = ({n: rng.random() < 0.6 for n in numbers} for _ in range(2))
    loops = {f"l{n}": dict(period=f"{rng.choice([40, 80])}ms", offset=f"{rng.choice([0, 20])}ms", blocks={
        "y": digital_out(values[n], holding_register=7, bit=n, safe=safe[n],
                         write=rng.choice(["cyclic", "on_change"]))}) for n in numbers}
    unit = Unit(holding_register={7: 0x5A5A})
    devices = {"d": device(line(rng.choice(["tcp", "rtu"]), unit), write_only=True)}
    daemon = start(settings({"devices": devices, "loops": loops}))
    expected = []

    def expect(bits):
        expected.append(sum(value << n for n, value in bits.items()))
        wait_for(lambda: unit.written(7)[-1:] == expected[-1:], f"{expected[-1]:#x}")

    expect(values)
    for n in rng.sample(numbers, 2):
        values[n] ^= True
        daemon.set({f"l{n}.y.in": int(values[n])})
        expect(values)
    del loops[f"l{n}"]
    daemon.reload(settings({"devices": devices, "loops": loops}))
    expect({**values, n: safe[n]})
    daemon.stop()
    expect(safe)
    assert without_repeats(unit.written(7)) == without_repeats(expected)


def test_a_restart_does_not_show_in_a_write_only_word(line, start):
    """One bit's loop does not run again for an hour."""
    unit = Unit()
    loops = {name: dict(period=period, task="main", blocks={"y": digital_out(True, holding_register=7, bit=bit)})
             for bit, (name, period) in enumerate([("quick", "20ms"), ("slow", "1h")])}
    daemon = start(settings({"on_stop": "hold", "tasks": {"main": {"cycle": "20ms"}}, "loops": loops,
                             "devices": {"d": device(line("tcp", unit), write_only=True)}}))
    unit.wait_requests(2)
    daemon.stop()
    daemon.start()
    unit.wait_requests(2)
    assert set(unit.written(7)) == {0b11}


def mute_to_writes(request):
    return request.function in mock.WRITES and mock.silence


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
def test_a_device_that_answers_no_write_is_online_by_its_reads(line, start, kind):
    unit = Unit(script=mute_to_writes)
    keys = dict(answers_writes=False, turnaround="5ms", timeout="500ms")
    daemon = start(loop_on({"d": device(line(kind, unit), **keys)}, {
        "y": analog_out(5, holding_register=0, safe=1),
        "z": analog_out(6, holding_register=9, write="on_change")}))
    unit.wait_requests(12)
    assert unit.written(9) == [6] and device_status(daemon)["online"] and not alarms(daemon)

    unit.script = lambda request: mock.silence
    wait_down(daemon)
    unit.script = mute_to_writes
    wait_for(lambda: device_status(daemon)["online"] and len(unit.written(9)) >= 2)
    daemon.stop()
    assert unit.holding_register[0] == 1 and "could not" not in daemon.log()


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
def test_its_refusal_is_still_heard(line, start, kind):
    unit = Unit(missing=[0])
    daemon = start(loop_on({"d": device(line(kind, unit), answers_writes=False, turnaround="3s")},
                           {"y": analog_out(5, holding_register=0)}))
    wait_for(lambda: "refuses t.y: exception 2" in daemon.log())
    daemon.stop(signal.SIGKILL)


@pytest.mark.parametrize("kind, echo", [("rtu", None), ("rtu", bytes), ("ascii-over-tcp", None)])
def test_a_broadcast_reaches_all_and_is_never_online(line, start, kind, echo):
    units = {1: Unit(input_register={0: 7}), 2: Unit()}
    shared = line(kind, units)
    shared.echo = echo
    daemon = start(loop_on({"d": device(shared), "all": device(shared, broadcast=True, turnaround="40ms")}, {
        "x": analog_in(input_register=0), "y": analog_out("x", "all", holding_register=3, safe=1)}, "100ms"))
    wait_for(lambda: units[2].written(3).count(7) >= 4)
    status = device_status(daemon, "all")
    assert (status["online"], status["errors"], alarms(daemon)) == (False, 0, [])
    assert device_status(daemon)["errors"] == 0
    daemon.stop()
    assert [unit.holding_register[3] for unit in units.values()] == [1, 1]
    assert {request.function for request in units[2].requests} == {6}


def test_each_request_after_a_broadcast_waits_for_the_turnaround(line, start):
    unit = Unit()
    start(loop_on({"d": device(line("rtu", unit), broadcast=True, turnaround="100ms", echo=False)},
                  {"y": analog_out(1, holding_register=0)}, "10ms"))
    unit.wait_requests(6)
    assert unit.requests[5].time - unit.requests[0].time > 0.3


EXCHANGE = {"x": analog_in(holding_register=100), "w": analog_in(holding_register=101, format="int32"),
            "y": analog_out(5, holding_register=0), "z": analog_out(6, holding_register=1),
            **tally("wrong", believed("x", "x % 100 != 1"))}
FUNCTION_23 = dict(write_function="read_write", read_with_writes=[100, 102])


@pytest.mark.parametrize("kind", ["tcp", "rtu", "ascii"])
def test_a_device_with_only_function_23_needs_one_request_a_period(line, start, kind):
    unit = Unit(functions=[23], holding_register={100: 1, 102: 9})
    daemon = start(loop_on({"d": device(line(kind, unit), **FUNCTION_23)}, EXCHANGE))
    wait_values(daemon, x=1, w=9)
    unit.holding_register[100] = 101
    wait_values(daemon, x=101, wrong=0)
    wait_for(lambda: [(r.function, r.values) for r in unit.requests[-5:]] == [(23, [5, 6])] * 5)


def test_late_replies_to_function_23_give_no_readings(line, start):
    unit = Unit(holding_register={100: 1})
    daemon = start(loop_on({"d": device(line("rtu", unit), timeout="100ms", **FUNCTION_23)}, EXCHANGE))
    for times in 1, 2, 4:
        unit.fail_next(mock.late, [23], times)
        unit.holding_register[100] += 100
        wait_values(daemon, x=unit.holding_register[100], wrong=0)
    wait_for(lambda: {request.function for request in unit.requests[-5:]} == {23})


def test_inputs_are_read_by_themselves_while_nothing_is_written_and_age_with_their_device(line, start):
    unit = Unit(holding_register={100: 1})
    blocks = {"x": analog_in(holding_register=100), "y": analog_out(5, holding_register=0, write="on_change")}
    daemon = start(loop_on({"d": device(line("tcp", unit), timeout="500ms", **FUNCTION_23)}, blocks))
    for value in 2, 3:
        unit.holding_register[100] = value
        wait_values(daemon, x=value)
    assert [request.function for request in unit.writes()] == [23]
    unit.script = lambda request: mock.silence
    wait_bad(daemon, "x")
    unit.script = lambda request: None


def read(line, status=0, **keys):
    keys = {**line.keys(), "timeout": "10s", "coil": 0, **keys}
    result = regelctl("io", "read", keys.pop("driver"), *(f"{k}={v}" for k, v in keys.items()), status=status)
    return result.stderr if status else result.stdout.split()[-1]


@pytest.mark.parametrize("kind", ["tcp", "udp"])
@pytest.mark.parametrize("asked, answers, complaint", [
    (255, 0, None), (255, 1, None), (0, 255, None), (1, 0, "takes unit_id = 255"), (1, 2, "from unit 2\n")])
def test_a_server_that_is_no_gateway_may_answer_as_any_unit(line, kind, asked, answers, complaint):
    unit = Unit(coil={0: 1}, script=lambda request: lambda e: e.send(e.frame(e.pdu, answers)))
    text = read(line(kind, {asked: unit}), int(bool(complaint)), unit_id=asked)
    assert complaint in text if complaint else text == "1"


@pytest.mark.parametrize("reply, is_good", [
    (b":01010101FC\r\n", True), (b":01010101fc\r\n", True), (b"\0\r\n:\r\n:0101:01010101FC\r\n", True),
    (b":01010101FD\r\n", False), (b":01010101FC\n\n", False), (b":0101010GFC\r\n", False),
    (b":" + b"01" * 600, False),
])
def test_ascii_frames(line, reply, is_good):
    serial = line("ascii", Unit(script=lambda request: lambda exchange: exchange.send(reply)))
    assert read(serial) == "1" if is_good else "garbled" in read(serial, 1, timeout="500ms")


def test_a_reload_corrects_rtu_to_ascii(line, start):
    """The outputs that were never reached in RTU must not keep the line locked."""
    unit = Unit()
    serial = line("ascii", unit)
    blocks = {"y": analog_out(5, holding_register=0)}
    rtu = dict(driver="modbus-rtu", serial=str(serial.path), parity="none", timeout="100ms")
    daemon = start(loop_on({"d": rtu}, blocks))
    wait_down(daemon)
    daemon.reload(loop_on({"d": device(serial)}, blocks))
    wait_for(lambda: unit.written(0))
    assert unit.written(0)[0] == 5


@pytest.mark.parametrize("kind", ["ascii", "udp", "rtu-over-udp"])
def test_the_longest_frames(line, start, kind):
    unit = Unit(input_register={i: i for i in range(125)})
    start(loop_on({"d": device(line(kind, unit))}, {
        **{f"x{i}": analog_in(input_register=i) for i in range(125)},
        **{f"y{i}": analog_out(f"x{i + 2}", holding_register=i) for i in range(123)}}, "100ms"))
    wait_for(lambda: any(request.values == list(range(2, 125)) for request in unit.writes()))
    assert {request.count for request in unit.reads()} == {125}


@pytest.mark.parametrize("kind", ["tcp", "udp"])
def test_a_reply_that_comes_twice_is_believed_once(line, start, kind):
    def twice(exchange):
        mock.honest(exchange)
        mock.late(exchange)

    unit = Unit(input_register={0: 1, 10: 2}, script=lambda request: twice)
    daemon = start(loop_on({"d": device(line(kind, unit))}, {
        "a": analog_in(input_register=0), "b": analog_in(input_register=10),
        **tally("wrong", believed("a", "a != 1") + " or " + believed("b", "b != 2"))}))
    unit.wait_requests(10)
    wait_values(daemon, a=1, b=2, wrong=0)
    assert device_status(daemon)["errors"] == 0


def test_two_datagrams_never_make_one_reply(line):
    def halves(exchange):
        frame = exchange.frame(exchange.pdu)
        for datagram in b"", frame[:-1], b"\1":
            exchange.send(datagram)

    assert "not one whole frame" in read(line("udp", Unit(script=lambda request: halves)), 1)


def test_a_udp_device_goes_down_and_is_written_again_when_it_returns(line, start):
    unit = Unit(input_register={0: 1})
    udp = line("udp", unit)
    daemon = start(loop_on({"d": device(udp, timeout="200ms")}, {
        "x": analog_in(input_register=0), "y": analog_out(5, holding_register=0, write="on_change")}))
    wait_for(lambda: unit.written(0))
    udp.stop()
    wait_down(daemon)
    wait_for(lambda: math.isnan(daemon.value("t.x")))
    unit.holding_register.clear()
    udp.start()
    wait_for(lambda: unit.holding_register[0] == 5 and daemon.value("t.x") == 1)
