# SPDX-License-Identifier: MIT
"""What regelctl check says about devices and addresses."""

import pytest
from conf_writer import analog_in, analog_out, digital_in, digital_out, loop_on, settings
from support import regelctl, write

TCP = dict(driver="modbus-tcp", host="127.0.0.1")
RTU = dict(driver="modbus-rtu", serial="/dev/ttyRegelTest")


@pytest.fixture
def check(tmp_path):
    """Returns the complaints, which start with their line. The first device is on line 2."""

    def run(devices, blocks, status=1, period="1s"):
        path = write(tmp_path / "a.conf", loop_on(devices, blocks, period))
        text = regelctl("check", path, status=status).stderr
        return text.replace(f"{path}:", "").splitlines()

    return run


@pytest.mark.parametrize("keys, words", [
    ({**TCP, "driver": "modbus_tcp"}, "unknown driver 'modbus_tcp'; did you mean 'modbus-tcp'"),
    ({"host": "x"}, "'d' lacks 'driver'"),
    ({"driver": "modbus-tcp"}, "'d' lacks 'host'"),
    ({"driver": "modbus-rtu"}, "'d' lacks 'serial'"),
    ({**TCP, "unitid": 2}, "unknown key 'unitid' in modbus-tcp device 'd'; did you mean 'unit_id'"),
    ({**TCP, "baud": 9600}, "unknown key 'baud' in modbus-tcp device 'd'"),
    ({**TCP, "host": "127.0.0.1:502"}, "port is a key of its own"),
    ({**TCP, "host": "x" * 300}, "'host' must have from 1 to 199 characters"),
    ({**RTU, "serial": ""}, "'serial' must have from 1 to 199 characters"),
    ({**TCP, "port": 65536}, "port = 65536 is out of range"),
    ({**TCP, "unit_id": 256}, "unit_id = 256 is out of range"),
    ({**TCP, "timeout": 200}, "'timeout' needs a unit"),
    ({**RTU, "unit_id": 0}, "unit_id = 0 is a broadcast"),
    ({**TCP, "framing": "rtu", "unit_id": 0}, "unit_id = 0 is a broadcast"),
    ({**RTU, "driver": "modbus-ascii", "unit_id": 0}, "add broadcast = true"),
    ({**RTU, "data_bits": 7}, "unknown key 'data_bits' in modbus-rtu device"),
    ({**TCP, "echo": True}, "'echo' is for RTU and ASCII frames"),
    ({**TCP, "turnaround": "1s"}, "'turnaround' is for a broadcast"),
    ({**TCP, "write_only": True, "readback_offset": 1}, "is for outputs that can be read back"),
    ({**TCP, "read_with_writes": [0, 1]}, 'needs write_function = "read_write"'),
    ({**TCP, "write_function": "read_write", "answers_writes": False}, "writes that get no reply"),
    *(({**TCP, "write_function": "read_write", "read_with_writes": registers}, "the first and the last")
      for registers in ([], [1], [2, 1], [0, 125], [0, 1, 2], [-1, 0], [0.5, 1.0], [65535, 65536], ["a", "b"])),
    ({**RTU, "parity": "evn"}, "did you mean 'even'"),
    ({**RTU, "baud": 0}, "baud = 0 is out of range"),
    (5, "'d' must be a group"),
])
def test_a_wrong_device_is_one_error(check, keys, words):
    (error,) = check({"d": keys}, {"x": analog_in(input_register=0)})
    assert error.startswith("2: ") and words in error


@pytest.mark.parametrize("block, words", [
    (analog_in("rak", input_register=0), "unknown device 'rak'; did you mean 'rack'"),
    ({"type": "analog_in", "input_register": 0}, "'x' lacks 'device'"),
    (analog_in("rack"), "'x' lacks an address"),
    (analog_in("rack", coil=1, reference=1), "has both 'coil' and 'reference'"),
    (analog_in("rack", input_register=1, fromat="int32"), "did you mean 'format'"),
    (analog_in("rack", input_register=1, format="float"), "unknown format 'float'"),
    (analog_in("rack", input_register=1.5), "a whole number"),
    (analog_in("rack", input_register=65536), "input_register 65536 is beyond the last address"),
    (analog_in("rack", input_register=65535, format="int32"), "65535-65536 is beyond"),
    (analog_in("rack", reference=40000), "reference = 40000 is in no table"),
    (analog_in("rack", reference=20001), "reference = 20001 is in no table"),
    (analog_in("rack", reference=165537), "reference = 165537 is in no table"),
    (analog_in("rack", coil=1, format="int16"), "'format' is for registers"),
    (digital_in("rack", input_register=1, bit=16), "format int16 has no bit 16"),
    (digital_in("rack", input_register=1, bit=1, format="float32"), "format float32 has no bit 1"),
    (analog_in("rack", input_register=1, no_value=70000), "input_register 1 can never read 70000"),
    (analog_in("rack", input_register=1, no_value=[1, 2, 3, 4, 5]), "at most 4 numbers"),
    (analog_in("rack", input_register=1, write="on_change"), "unknown key 'write'"),
    (analog_out(1, "rack", reference=30008), "input_register 7 cannot be written"),
    (digital_out(1, "rack", discrete_input=0), "discrete_input 0 cannot be written"),
    (analog_out(1, "rack", holding_register=0, max_age="1s"), "would go safe between its runs"),
    (digital_out(1, "rack", coil=0, write="heartbeat", invert=True), "a heartbeat takes no 'invert'"),
    (digital_out(1, "rack", coil=0, write="heartbeat", safe="hold"), "a heartbeat takes no 'safe'"),
    (analog_out(1, "rack", holding_register=0, write="heartbeat", range=[4, 20]), "a heartbeat takes no 'range'"),
])
def test_a_wrong_point_is_one_error(check, block, words):
    (error,) = check({"rack": TCP}, {"x": block})
    assert error.startswith("5: ") and words in error


@pytest.mark.parametrize("keys, block, words", [
    (dict(broadcast=True), analog_in(input_register=0), "'d' is a broadcast, which no device answers"),
    (dict(broadcast=True, unit_id=3), analog_out(1, holding_register=0), "'unit_id' is 0 for a broadcast"),
    (dict(broadcast=True), analog_out(1, holding_register=8, format="int32"), "'d' reaches every unit"),
    (dict(write_only=True), digital_out(1, holding_register=0, bit=0, safe="hold"), "cannot hold"),
    (dict(readback_offset=-5), analog_out(1, holding_register=4), "there is no address -1"),
])
def test_points_that_a_device_cannot_have(check, keys, block, words):
    (error,) = check({"d": {**RTU, **keys}, "e": {**RTU, "unit_id": 2}},
                     {"x": block, "y": analog_out(1, "e", holding_register=9)})
    assert words in error


def test_the_load_of_a_line_counts_ascii_and_the_wait_after_a_broadcast(check):
    """A write is 17 characters of 10 bits, and 3.5 are allowed before and after it."""
    keys = {**RTU, "driver": "modbus-ascii", "baud": 9600, "broadcast": True}
    (warning,) = check({"d": keys}, {"y": analog_out(1, holding_register=0)}, 0, "100ms")
    assert f"they need {100 * (24 * 10 / 9600 + 0.1) / 0.1:.0f}% of its time" in warning


def test_all_errors_come_in_one_pass(check):
    errors = check({"d": {**TCP, "count_from": 1}, "e": {**TCP, "prot": 1, "unit_id": 2}}, {
        "a": analog_in(input_register=0),
        "b": analog_out("nowhere", "e", holding_register=0),
        "c": analog_out(1, "e", holding_register=0),
    })
    assert [error.split(":")[0] for error in errors] == ["3", "6", "7", "8"]


@pytest.mark.parametrize("first, second, collide", [
    (dict(holding_register=4), dict(reference=40005), True),
    (dict(holding_register=4, format="float64"), dict(holding_register=7), True),
    (dict(holding_register=4, format="float64"), dict(holding_register=8), False),
    (dict(holding_register=4), dict(holding_register=4, bit=3), True),
    (dict(holding_register=4, bit=3), dict(holding_register=4, bit=4), False),
    (dict(holding_register=5, bit=3), dict(holding_register=4, format="uint32", bit=3), True),
    (dict(holding_register=4, bit=11), dict(holding_register=4, order="BADC", bit=3), True),
    (dict(holding_register=4), dict(coil=4), False),
    (dict(coil=4), dict(reference=5), True),
])
def test_two_outputs_on_one_address(check, first, second, collide):
    errors = check({"d": TCP}, {"a": analog_out(1, **first), "b": analog_out(1, **second),
                                "c": analog_in(**first)}, int(collide))
    assert len(errors) == collide
    assert all(error.startswith("6: two outputs on one address: t.b writes d ") for error in errors)


def test_a_long_value_collides_with_each_inside_it(check):
    blocks = {f"y{i}": analog_out(1, holding_register=i) for i in (1, 3)}
    assert len(
        check({"d": TCP},
              {"long": analog_out(1, holding_register=0, format="int64"), **blocks})) == 2


def test_two_entries_for_one_unit(check, tmp_path):
    (tmp_path / "tty").touch()
    (tmp_path / "by-id").symlink_to("tty")
    blocks = {
        "a": analog_out(1, "d", holding_register=0), "b": analog_out(1, "e", holding_register=0)
    }
    for d, e in [({**TCP, "host": "::1"}, {**TCP, "host": "0:0::1", "port": 502}),
                 ({**TCP, "host": "localhost"}, {**TCP, "host": "LocalHost"}),
                 ({**RTU, "serial":
                   str(tmp_path / "tty")}, {**RTU, "serial": str(tmp_path / "by-id")})]:
        (error,) = check({"d": d, "e": e}, blocks)
        assert "'e' and 'd' are both " in error
        check({"d": d, "e": {**e, "unit_id": 2}}, blocks, 0)


def test_devices_on_one_line_must_agree(check):
    (error,) = check({"d": RTU, "e": {**RTU, "unit_id": 2, "baud": 9600}}, {"x": analog_in(coil=0)})
    assert "'e' has 9600 baud, parity even, 1 stop bit, and 'd' has 19200 baud" in error
    (error,) = check({"d": RTU, "e": {**RTU, "unit_id": 2, "driver": "modbus-ascii"}}, {"x": analog_in(coil=0)})
    assert "'e' has ascii, 7 data bits, 19200 baud" in error


def test_a_line_that_cannot_carry_its_points(check):
    """A read of one register is 8 + 7 characters and a write 8 + 8, and 3.5 follow each frame."""
    devices = {"d": {**RTU, "baud": 9600}, "e": {**RTU, "baud": 9600, "unit_id": 2, "pause": "5ms"}}
    blocks = {"a": analog_in(input_register=0), "b": analog_in(input_register=5),
              "c": analog_out(1, "e", holding_register=0),
              "rare": analog_out(1, holding_register=9, write="on_change")}
    needed = (22 + 22 + 23) * 11 / 9600 + 0.005
    (warning,) = check(devices, blocks, 0, "50ms")
    assert warning.startswith("2: warning: /dev/ttyRegelTest cannot carry its points")
    assert f"they need {100 * needed / 0.05:.0f}% of its time" in warning
    assert check(devices, blocks, 0, "100ms") == []
    assert check(devices, blocks | {"b": analog_in(input_register=1)}, 0, "60ms") == []


@pytest.mark.parametrize("offset, warns", [("0ms", False), ("10ms", True)])
def test_reads_at_different_offsets_are_not_merged(tmp_path, offset, warns):
    """At 9600 baud one read of two registers takes 28 ms, and two of one take 50 ms."""
    loops = {name: dict(period="40ms", offset=at, blocks={"x": analog_in(input_register=i)})
             for i, (name, at) in enumerate([("a", "0ms"), ("b", offset)])}
    path = write(tmp_path / "a.conf",
                 settings({"devices": {"d": {**RTU, "baud": 9600}}, "loops": loops}))
    assert ("cannot carry" in regelctl("check", path).stderr) == warns


def test_points_of_a_loop_with_a_wrong_task_and_period_are_still_checked(tmp_path):
    loop = dict(task="none", period=5, blocks={"x": analog_in(coil=0), "y": digital_out(1, coil=0)})
    path = write(tmp_path / "a.conf", settings({"devices": {"d": RTU}, "loops": {"t": loop}}))
    assert len(regelctl("check", path, status=1).stderr.splitlines()) == 2
