# SPDX-License-Identifier: MIT
"""What goes over the wire to a device that behaves."""

import os
import struct
import time

import pytest
from conf_writer import (analog_in, analog_out, believed, device, digital_in, digital_out, loop_on,
                         settings, tally)
from modbus_mock import Unit, in_pieces
from privileges import need_ipv6
from probes import device_status, wait_bad, wait_values
from procfs import threads
from support import wait_for

FORMATS = {
    "int16": ("h", -12345),
    "uint16": ("H", 54321),
    "int32": ("i", -123456789),
    "uint32": ("I", 3456789012),
    "int64": ("q", -0x123456789ABCD),
    "uint64": ("Q", 0xF123456789ABC800),
    "float32": ("f", 123456.0),
    "float64": ("d", -1234.5678e90),
}
ORDERS = ["ABCD", "CDAB", "BADC", "DCBA"]


def registers(code, value, order="ABCD"):
    data = struct.pack(">" + code, value)
    words = struct.unpack(("<" if order in ("BADC", "DCBA") else ">") + "H" * (len(data) // 2),
                          data)
    return list(reversed(words) if order in ("CDAB", "DCBA") else words)


def holds(table, first, words):
    return [table[first + i] for i in range(len(words))] == words


def shapes(requests):
    return {(r.function, r.address, r.count) for r in requests}


def one_input(line, **keys):
    return loop_on({"d": device(line, **keys)}, {"x": analog_in(input_register=0)})


@pytest.fixture
def run(line, start):
    """Runs blocks on one unit."""
    return lambda unit, blocks, period="20ms", kind="tcp", **keys: start(
        loop_on({"d": device(line(kind, unit), **keys)}, blocks, period))


def test_the_reference_for_byte_orders():
    assert [registers("f", 123456.0, order) for order in ORDERS] == [
        [0x47F1, 0x2000], [0x2000, 0x47F1], [0xF147, 0x0020], [0x0020, 0xF147]]


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
def test_every_format_in_every_order(run, kind):
    unit, blocks, expected, words = Unit(), {}, {}, []
    for name, (code, value) in FORMATS.items():
        for order in ORDERS:
            at, keys = len(words), dict(format=name, order=order)
            blocks[f"x{at}"] = analog_in(input_register=at, **keys)
            blocks[f"y{at}"] = analog_out(float(value), holding_register=at, **keys)
            expected[f"x{at}"] = value
            words += registers(code, value, order)
    unit.input_register.update(enumerate(words))
    wait_values(run(unit, blocks, kind=kind), **expected)
    wait_for(lambda: holds(unit.holding_register, 0, words))
    assert shapes(unit.requests) == {(4, 0, len(words)), (16, 0, len(words))}


def test_a_device_gives_its_points_an_order(run):
    unit = Unit(input_register={0: 0x2000, 1: 0x47F1})
    blocks = {"a": analog_in(input_register=0, format="float32"),
              "b": analog_in(input_register=0, format="uint32", order="ABCD")}
    wait_values(run(unit, blocks, order="CDAB"), a=123456, b=0x200047F1)


def test_values_are_rounded_and_clamped_never_wrapped(run):
    most = struct.unpack(">f", bytes.fromhex("7f7fffff"))[0]
    cases = [
        ("int16", 32767.6, 32767),
        ("int16", -32768.7, -32768),
        ("int16", 2.5, 3),
        ("int16", -2.6, -3),
        ("uint16", 65535.5, 65535),
        ("uint16", -0.7, 0),
        ("int32", 3e9, 2**31 - 1),
        ("int32", -3e9, -2**31),
        ("uint32", 5e9, 2**32 - 1),
        ("int64", 2.0**63, 2**63 - 1),
        ("int64", -2.0**63, -2**63),
        ("int64", -1e300, -2**63),
        ("uint64", 2.0**64, 2**64 - 1),
        ("uint64", -1e300, 0),
        ("float32", 1e300, most),
        ("float32", -1e39, -most),
    ]
    unit, blocks, words = Unit(), {}, []
    for name, value, sent in cases:
        blocks[f"y{len(words)}"] = analog_out(value, holding_register=len(words), format=name)
        words += registers(FORMATS[name][0], sent)
    run(unit, blocks)
    assert wait_for(unit.writes)[0].values == words


def test_all_four_tables_by_reference_and_counted_from_one(run):
    unit = Unit(coil={4: 1}, discrete_input={5: 1}, input_register={6: 66, 65535: 88},
                holding_register={7: 77})
    references = dict(a=5, b=10006, c=30007, e=40008, f=400008, g=365536)
    blocks = {name: analog_in(reference=number) for name, number in references.items()}
    blocks |= dict(h=digital_in(coil=5), i=digital_in(discrete_input=6),
                   j=analog_in(input_register=65536), k=analog_in(holding_register=8))
    wait_values(run(unit, blocks, count_from=1), a=1, b=1, c=66, e=77, f=77, g=88, h=1, i=1, j=88,
                k=77)
    assert shapes(unit.requests) == {(1, 4, 1), (2, 5, 1), (3, 7, 1), (4, 6, 1), (4, 65535, 1)}


def test_many_coils_keep_their_places(run):
    pattern = [int(bit) for bit in "1011001110001111010"]
    unit = Unit(discrete_input=dict(enumerate(pattern, 3)))
    blocks = {f"x{i}": digital_in(discrete_input=3 + i) for i in range(len(pattern))}
    blocks |= {f"y{i}": digital_out(f"x{i}", coil=5 + i) for i in range(len(pattern))}
    run(unit, blocks)
    wait_for(lambda: holds(unit.coil, 5, pattern))
    assert shapes(unit.requests) == {(2, 3, 19), (15, 5, 19)}


@pytest.mark.parametrize("order", ORDERS)
def test_bits_of_a_register_are_read(run, order):
    number = 0x8142_3C05
    unit = Unit(input_register=dict(enumerate(registers("I", number, order))))
    blocks = {
        f"x{i}": digital_in(input_register=0, format="uint32", order=order, bit=i)
        for i in range(32)
    }
    wait_values(run(unit, blocks), **{f"x{i}": number >> i & 1 for i in range(32)})
    assert shapes(unit.requests) == {(4, 0, 2)}


@pytest.mark.parametrize("mask_write, functions", [(False, {3, 6}), (True, {22})])
@pytest.mark.parametrize("kind", ["tcp", "rtu"])
def test_bits_of_a_register_are_written_and_the_others_kept(run, kind, mask_write, functions):
    unit = Unit(holding_register={4: 0b0101_0000_0000_0110})
    blocks = {f"y{bit}": digital_out(on, holding_register=4, bit=bit)
              for bit, on in [(0, True), (1, False), (15, True)]}
    daemon = run(unit, blocks, kind=kind, mask_write=mask_write)
    wait_for(lambda: unit.holding_register[4] == 0b1101_0000_0000_0101)
    daemon.stop()
    assert unit.holding_register[4] == 0b0101_0000_0000_0100
    tests_for_echo = kind == "rtu"
    assert {r.function for r in unit.requests[tests_for_echo:]} == functions


@pytest.mark.parametrize("keys, addresses, expected", [
    ({}, [0, 1, 2, 4, 9], [(0, 3), (4, 1), (9, 1)]),
    ({"max_gap": 3}, [0, 1, 2, 4, 9], [(0, 5), (9, 1)]),
    ({"max_gap": 4}, [0, 1, 2, 4, 9], [(0, 10)]),
    ({"max_gap": 2000}, [0, 124, 125], [(0, 125), (125, 1)]),
    ({"max_registers": 2}, [0, 1, 2], [(0, 2), (2, 1)]),
])
def test_reads_are_merged_up_to_max_gap(run, keys, addresses, expected):
    unit = Unit(input_register={i: i + 1 for i in addresses})
    daemon = run(unit, {f"x{i}": analog_in(input_register=i) for i in addresses}, **keys)
    wait_values(daemon, **{f"x{i}": i + 1 for i in addresses})
    assert shapes(unit.requests) == {(4, *shape) for shape in expected}


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
def test_the_size_limits_are_kept_and_no_value_is_parted(run, kind):
    blocks = {f"x{i}": analog_in(input_register=i, format="float32") for i in range(0, 130, 2)}
    blocks |= {f"y{i}": analog_out(1, holding_register=i) for i in range(125)}
    blocks |= {f"c{i}": digital_in(coil=i) for i in (0, 1999, 2000)}
    blocks["apart"] = analog_out(1, holding_register=126)
    unit = Unit()
    run(unit, blocks, "100ms", kind, max_gap=2000)
    expected = {(4, 0, 124), (4, 124, 6), (16, 0, 123), (16, 123, 2), (6, 126, 1), (1, 0, 2000),
                (1, 2000, 1)}
    wait_for(lambda: shapes(unit.requests) >= expected)
    assert shapes(unit.requests) == expected


@pytest.mark.parametrize("choice, expected", [
    ("auto", {(6, 0, 1), (16, 2, 3), (5, 0, 1), (15, 2, 2)}),
    ("single", {(6, 0, 1), (6, 2, 1), (6, 3, 1), (6, 4, 1), (5, 0, 1), (5, 2, 1), (5, 3, 1)}),
    ("multiple", {(16, 0, 1), (16, 2, 3), (15, 0, 1), (15, 2, 2)}),
])
def test_the_write_function_is_selectable(run, choice, expected):
    unit = Unit()
    blocks = {"a": analog_out(1, holding_register=0), "b": analog_out(2, holding_register=2),
              "c": analog_out(0x30004, holding_register=3, format="int32"),
              **{f"y{i}": digital_out(True, coil=i) for i in (0, 2, 3)}}
    run(unit, blocks, write_function=choice)
    wait_for(lambda: unit.holding_register == {0: 1, 2: 2, 3: 3, 4: 4})
    wait_for(lambda: unit.coil == {0: 1, 2: 1, 3: 1})
    assert shapes(unit.requests) == expected


def test_sentinels_and_nan_are_bad_quality(run):
    unit = Unit(input_register={0: 1, 1: 2, 2: 0x4040, 4: 0x4080})
    daemon = run(unit, {
        "a": analog_in(input_register=0, no_value=[0x8000, 0x7FFF]),
        "same": analog_in(input_register=0),
        "b": analog_in(input_register=1, no_value=-1),
        "c": analog_in(input_register=2, format="float32"),
        "e": analog_in(input_register=4, format="float32", no_value=-999.9),
    })
    sound = dict(unit.input_register)
    for name, address, words in [("a", 0, [0x8000]), ("a", 0, [0x7FFF]), ("b", 1, [0xFFFF]),
                                 ("c", 2, [0x7FC0, 0]), ("c", 2, [0xFF80, 0]),
                                 ("e", 4, registers("f", -999.9))]:
        wait_values(daemon, a=1, b=2, c=3, e=4)
        unit.input_register.update(enumerate(words, address))
        wait_bad(daemon, name, "no_value")
        assert daemon.value("t.same") in (1, -32768, 32767)
        unit.input_register.update({3: 0, 5: 0, **sound})


def test_outputs_are_written_cyclically_or_on_change(run):
    unit = Unit()
    daemon = run(unit, {"cyclic": analog_out(1, holding_register=0),
                        "eeprom": analog_out(5, holding_register=1, write="on_change", safe=6)})
    for value in 5.2, 6:
        unit.wait_requests(5)
        daemon.set({"t.eeprom.in": value})
    wait_for(lambda: unit.holding_register[1] == 6)
    daemon.stop()
    assert unit.written(1) == [5, 6], "5.2 is still 5, and the safe value is there already"
    assert len(unit.written(0)) >= 10


@pytest.mark.parametrize("mode", ["cyclic", "on_change"])
def test_an_inhibited_output_leaves_its_register_to_others(run, mode):
    unit = Unit()
    daemon = run(
        unit,
        {"x": analog_in(input_register=0), "y": analog_out(5, holding_register=0, write=mode)})
    wait_for(unit.writes)
    daemon.set({"t.y.inhibit": 1})
    unit.wait_requests(6)
    unit.holding_register[0] = 9
    unit.wait_requests(6)
    assert unit.holding_register[0] == 9
    daemon.set({"t.y.inhibit": 0})
    wait_for(lambda: unit.holding_register[0] == 5)


def test_a_value_sent_for_one_run_reaches_a_device_that_was_busy(run):
    unit = Unit()
    daemon = run(unit, {"x": analog_in(input_register=0), "go": {"type": "value"},
                        "y": analog_out(5, holding_register=0, inhibit="not go or prev(go)")})
    with unit.held():
        daemon.set({"t.go.in": 1})
        daemon.wait_ticks(5)
    unit.wait_requests(6)
    assert unit.written(0) == [5]


def test_a_heartbeat_changes_with_every_write_while_its_input_is_on(run):
    unit = Unit()
    daemon = run(unit, {"toggle": digital_out(True, coil=5, write="heartbeat"),
                        "count": analog_out(1, holding_register=0, write="heartbeat")})
    wait_for(lambda: len(unit.written(5)) >= 6)
    daemon.set({"t.toggle.in": 0})
    unit.wait_requests(4)
    beats = len(unit.written(5))
    unit.wait_requests(5)
    daemon.stop()
    assert unit.written(5) == [(i + 1) % 2 for i in range(beats)]
    assert unit.written(0) == list(range(1, len(unit.written(0)) + 1))


def test_the_first_write_is_computed_or_safe(run):
    unit = Unit(input_register={0: 20}, missing=[9])
    daemon = run(unit, {"x": analog_in(input_register=0), "lost": analog_in(input_register=9),
                        "a": analog_out("2 * x", holding_register=0, safe=7),
                        "b": analog_out("lost", holding_register=2, safe=7),
                        "c": analog_out("lost", holding_register=4, safe="hold")})
    wait_for(lambda: len(unit.written(2)) >= 3)
    daemon.stop()
    assert set(unit.written(0)[:-1]) == {40} and set(unit.written(2)) == {7} and not unit.written(4)


def test_units_share_a_connection_and_it_can_pause_after_connecting(line, start):
    numbers = [0, 1, 250, 255]
    units = {n: Unit(input_register={0: n + 1}) for n in numbers}
    tcp, began = line("tcp", units), time.monotonic()
    devices = {f"d{n}": device(tcp, unit_id=n, connect_pause="400ms") for n in numbers}
    blocks = {f"x{n}": analog_in(f"d{n}", input_register=0) for n in numbers}
    daemon = start(loop_on(devices, blocks))
    wait_values(daemon, **{f"x{n}": n + 1 for n in numbers})
    assert len(tcp.accepted) == 1
    assert min(unit.requests[0].time for unit in units.values()) - began >= 0.4


@pytest.mark.parametrize("host, listen", [("localhost", "127.0.0.1"), ("0:0::1", "::1")])
def test_host_names_and_ipv6(line, start, host, listen):
    if listen == "::1":
        need_ipv6()
    tcp = line("tcp", Unit(input_register={0: 7}), host=listen)
    wait_values(start(one_input(tcp, host=host)), x=7)


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
def test_a_descriptor_beyond_what_select_can_watch(line, start, kind):
    crowd = 'ulimit -n 2048; for ((i = 3; i < 1100; i++)); do eval "exec $i</dev/null"; done; exec "$@"'
    configuration = one_input(line(kind, Unit(input_register={0: 7})))
    wait_values(start(configuration, prefix=["bash", "-c", crowd, "bash"]), x=7)


@pytest.mark.parametrize("kind, keys, least", [
    ("rtu", {"baud": 1200, "stop_bits": 2}, 3.5 * 11 / 1200),
    ("rtu", {}, 0.00175),
    ("rtu", {"pause": "15ms"}, 0.01675),
    ("tcp", {"pause": "15ms"}, 0.015),
])
def test_silence_between_frames(line, start, kind, keys, least):
    """The loop asks for more than the line can carry, so requests follow as closely as they may."""
    units = {1: Unit(), 2: Unit()}
    shared = line(kind, units)
    other = {key: value for key, value in keys.items() if key != "pause"}
    daemon = start(
        loop_on({"d": device(shared, **keys), "e": device(shared, unit_id=2, **other)},
                {"a": analog_in(input_register=0), "b": analog_in("e", input_register=0)}, "1ms"))
    units[1].wait_requests(10)
    units[2].wait_requests(10)
    daemon.stop()
    order = [r.unit for r in sorted(units[1].requests + units[2].requests)]
    assert min(silence for silence, before, after in zip(shared.silences[1:], order, order[1:])
               if 1 in (before, after)) >= least


@pytest.mark.parametrize("baud", [9600, 14400, 76800, 187500])
def test_any_baud_rate_is_set_as_given(line, start, baud):
    serial = line("rtu", Unit(input_register={0: 7}))
    wait_values(start(one_input(serial, baud=baud)), x=7)
    assert serial.baud() == baud


def test_a_port_without_rs485_mode_is_not_used_without_it(run):
    unit = Unit()
    daemon = run(unit, {"x": analog_in(input_register=0)}, kind="rtu", rs485=True)
    assert "no RS-485 mode" in wait_for(lambda: device_status(daemon)["last_error"])
    assert not unit.requests


def test_a_serial_line_has_one_master(line, start):
    serial = line("rtu", Unit(input_register={0: 7}))
    first, second = (start(one_input(serial, baud=baud)) for baud in (9600, 19200))
    assert "held by regeld" in wait_for(lambda: device_status(second)["last_error"])
    assert serial.baud() == 9600
    first.stop()
    wait_values(second, x=7)


@pytest.mark.threaded
def test_a_read_just_before_each_tick_and_a_write_just_after(run):
    """The share of the period from a read to its write would be anything up to 1 without the lock."""
    unit = Unit()
    daemon = run(unit, {"x": analog_in(input_register=0), "y": analog_out("x", holding_register=0),
                        **tally("runs", "1")}, "200ms")

    def gaps():
        return [b.time - a.time for a, b in zip(unit.requests, unit.requests[1:])
                if (a.function, b.function) == (4, 6)]

    for change, period in [({}, 0.2), ({"t.offset": "100ms"}, 0.2), ({"t.period": "300ms"}, 0.3)]:
        if change:
            daemon.set(change)
        unit.wait_requests(2)
        unit.requests.clear()
        runs = daemon.value("t.runs")
        wait_for(lambda: len(gaps()) >= 4 and max(gaps()[-4:]) < period / 3, "the lock")
        assert len(unit.requests) <= 2 * (daemon.value("t.runs") - runs) + 6


def test_a_shorter_period_is_followed_without_a_bad_reading(line, start):
    unit = Unit(input_register={0: 1})
    configuration = loop_on({"d": device(line("tcp", unit), timeout="1s")},
                            {"x": analog_in(input_register=0), **tally("bad", "not good(x)")}, "1h")
    daemon = start(configuration + 'tasks = { main = { cycle = "20ms"; }; };')
    daemon.wait_ticks(5)
    reads_of_the_start = len(unit.requests)
    daemon.wait_ticks(70)
    assert len(unit.requests) == reads_of_the_start, "by now the reading is older than the new max_age"
    unit.input_register[0] = 2
    unit.script = lambda request: in_pieces(0.01)  # the new one takes several periods
    daemon.set({"t.period": "20ms"})
    wait_values(daemon, x=2, bad=0)


@pytest.mark.threaded
def test_tasks_and_periods_share_a_connection(line, start):
    unit = Unit(input_register={0: 1, 1: 2})
    tcp = line("tcp", unit)
    tasks = {"fast": dict(cycle="10ms", priority=30), "slow": dict(cycle="50ms", priority=20)}
    loops = {}
    for i, (name, period) in enumerate([("fast", "10ms"), ("slow", "100ms")]):
        blocks = {"x": analog_in(input_register=i), "y": analog_out("x", holding_register=i)}
        loops[name] = dict(task=name, period=period, blocks=blocks | tally("runs", "1"))
    daemon = start(settings({"devices": {"d": device(tcp)}, "tasks": tasks, "loops": loops}))
    # Reads go on while the start waits for the disk, and while ticks are skipped.
    began, earlier = time.monotonic(), len(unit.reads())
    wait_for(lambda: len(unit.written(1)) >= 5 and len(unit.reads()) >= earlier + 30)
    reads = unit.reads()[earlier:]
    slow_reads = sum(r.address + r.count == 2 for r in reads)
    assert slow_reads <= (time.monotonic() - began) / 0.1 + 4 and slow_reads < len(reads)
    assert unit.holding_register == {0: 1, 1: 2} and len(tcp.accepted) == 1

    (bus,) = (thread for name, thread in threads(daemon.process.pid) if name == "bus:d")
    if daemon.status()["realtime"]:
        assert os.sched_getscheduler(bus) == os.SCHED_FIFO
        assert os.sched_getparam(bus).sched_priority == 29


def test_the_readings_of_a_device_arrive_together(run):
    """Its registers count the rounds of three requests, which take many cycles of the task."""
    unit = Unit()

    def count_rounds(request):
        if request.address == 0:
            unit.input_register.update(dict.fromkeys([0, 10, 20], len(unit.requests)))

    unit.script = count_rounds
    blocks = {f"x{i}": analog_in(input_register=i) for i in (0, 10, 20)}
    daemon = run(unit, blocks | tally("torn", believed("x0", "x0 != x10 or x0 != x20")), "2ms",
                 pause="5ms")
    unit.wait_requests(60)
    assert daemon.value("t.torn") == 0 and daemon.value("t.x0") > 0
