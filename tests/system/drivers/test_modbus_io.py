# SPDX-License-Identifier: MIT
"""regelctl io: reading an address in every format, and scanning a line for units."""

import struct

import modbus_mock as mock
import pytest
from conf_writer import analog_in, device, loop_on
from modbus_mock import KINDS, Unit
from probes import wait_values
from support import regelctl, regelctl_json


def words(line, **keys):
    keys = {**line.keys(), "timeout": "10s", **keys}
    return [keys.pop("driver"), *(f"{key}={value}" for key, value in keys.items())]


@pytest.mark.parametrize("kind", KINDS)
def test_read_shows_every_format_and_order(line, kind):
    unit = Unit(holding_register={4: 0x2000, 5: 0x47F1, 6: 0x8001, 7: 0xC002})
    rows = regelctl_json("io", "read", *words(line(kind, unit), reference=40005))
    rows = {row["format"]: row for row in rows}
    assert rows["float32"]["CDAB"] == 123456
    assert rows["float32"]["address"] == "holding_register 4-5" and rows["float32"][
        "hex"] == "2000 47F1"

    codes = dict(int16="h", uint16="H", int32="i", uint32="I", int64="q", uint64="Q", float32="f",
                 float64="d")
    assert rows.keys() == codes.keys()
    for name, code in codes.items():
        data = bytes.fromhex("200047F18001C002")[:struct.calcsize(code)]
        swapped = bytes(data[i ^ 1] for i in range(len(data)))
        for order, sign, source in [("ABCD", ">", data), ("DCBA", "<", data),
                                    ("BADC", ">", swapped), ("CDAB", "<", swapped)]:
            assert rows[name][order] == pytest.approx(
                struct.unpack(sign + code, source)[0], rel=1e-7, abs=0)
    assert not unit.writes()


def test_read_at_the_end_of_a_device_shows_what_there_is(line):
    unit = Unit(input_register={0: 0x41AA, 1: 0x6666}, missing=[2])
    table = regelctl("io", "read", *words(line("tcp", unit), input_register=0)).stdout.splitlines()
    assert table[0].split() == ["address", "hex", "format", "ABCD", "CDAB", "BADC", "DCBA"]
    assert len(table) == 6 and table[-1].split()[:6] == [
        "input_register", "0-1", "41AA", "6666", "float32", "21.3"
    ]


def test_read_of_a_nan_and_of_single_bits(line):
    tcp = line("tcp", Unit(coil={3: 1}, input_register={0: 0x7FC0}))
    assert regelctl_json("io", "read", *words(tcp, coil=3)) == [{"address": "coil 3", "value": 1}]
    assert regelctl_json("io", "read", *words(tcp, input_register=0, bit=15))[0]["value"] == 0
    assert regelctl_json("io", "read", *words(tcp, input_register=0))[6]["ABCD"] is None


@pytest.mark.parametrize("table, number, hinted", [
    ("input_register", 30001, True), ("holding_register", 40001, True), ("holding_register", 30001, False),
])
def test_a_missing_address_that_looks_like_a_reference_gets_a_hint(line, table, number, hinted):
    tcp = line("tcp", Unit(missing=[number]))
    assert ("'reference'" in regelctl("io", "read", *words(tcp, **{table: number}), status=1).stderr) == hinted


def test_a_read_that_fails_says_why(line):
    tcp = line("tcp", Unit(missing=[9]))
    arguments = "io", "read", *words(tcp, holding_register=9)
    assert "unit 1: exception 2 (illegal data address)" in regelctl(*arguments, status=1).stderr
    tcp.stop()
    assert "Connection refused" in regelctl_json(*arguments, status=1)["errors"][0]["message"]


@pytest.mark.parametrize("kind", KINDS)
def test_scan_finds_the_units_that_answer_anything(line, kind):
    units = {
        2: Unit(), 3: Unit(script=lambda request: mock.exception(11)), 4: Unit(missing=[0]), 9:
        Unit()
    }
    rows = regelctl_json("io", "scan", *words(line(kind, units), timeout="500ms"), "--units", "1-4")
    assert [(row["unit_id"], row["reply"][:11]) for row in rows] == [(2, "data"),
                                                                     (4, "exception 2")]
    assert not any(unit.writes() for unit in units.values())


def test_a_scan_that_finds_nothing_tells_of_garbled_replies(line):
    serial = line("rtu", Unit(script=lambda request: mock.corrupt))
    text = regelctl("io", "scan", *words(serial, timeout="500ms"), "--units=1", status=1).stderr
    assert "unit 1: the reply is garbled" in text and "no unit from 1 to 1 answers" in text


def test_a_serial_line_that_the_daemon_holds_is_refused_and_left_as_it_is(line, start):
    unit = Unit(input_register={0: 7})
    serial = line("rtu", unit)
    wait_values(start(loop_on({"d": device(serial)}, {"x": analog_in(input_register=0)})), x=7)
    for arguments in ["read",
                      *words(serial, baud=9600, coil=0)], ["scan", *words(serial, baud=9600)]:
        assert "held by regeld" in regelctl("io", *arguments, status=1).stderr
    assert serial.baud() == 115200 and {r.function for r in unit.requests} == {4}


def test_a_file_is_no_serial_line(tmp_path):
    (tmp_path / "file").touch()
    result = regelctl("io", "scan", "modbus-rtu", f"serial={tmp_path / 'file'}", status=1)
    assert "it is not a serial line" in result.stderr and not (tmp_path / "file").read_bytes()


@pytest.mark.parametrize("arguments, words", [
    ("write", "io cannot 'write'"),
    ("read", "usage: regelctl io read DRIVER"),
    ("read modbus", "unknown driver 'modbus'"),
    ("read modbus-rtu coil", "'coil' is not KEY=VALUE"),
    ("read modbus-rtu coil=1 coil=2", "repeats a key"),
    ("read modbus-rtu coil=1", "lacks 'serial'"),
    ("read modbus-rtu serial=/nowhere coil=1 buad=9600", "did you mean 'baud'"),
    ("scan modbus-rtu serial=/nowhere --units 9-3", "--units takes numbers"),
    ("scan modbus-rtu serial=/nowhere --units 1-256", "--units takes numbers"),
    ("list modbus-rtu", "nothing to list"),
])
def test_wrong_usage(arguments, words):
    assert words in regelctl("io", *arguments.split(), status=2).stderr
