# SPDX-License-Identifier: MIT
"""What regelctl check and regelctl registers make of modbus_server."""

import csv

import pytest
from panel import served
from support import RACK, one_loop, regelctl, regelctl_json, write

LOOP = RACK + one_loop("""
temp = { type = "analog_in"; device = "rack"; input_register = 0; unit = "°C"; description = "top, \\"left\\""; };
ctl = { type = "pid"; sp = 1; pv = "temp"; };
sp = { type = "value"; };
""")
SP = dict(holding_register=0, signal="t.sp")


def complaints(tmp_path, entries, status=1, loops=LOOP, **keys):
    path = write(tmp_path / "a.conf", served(1503, entries, loops, **keys))
    return regelctl("check", path, status=status).stderr.replace(f"{path}:", "").splitlines()


@pytest.mark.parametrize("entry, words", [
    ({**SP, "signal": "t.tmp"}, "did you mean 't.temp'"),
    ({"coil": 0}, "lacks 'signal'"),
    ({"signal": "t.sp"}, "lacks an address"),
    ({**SP, "writeable": True}, "did you mean 'writable'"),
    ({**SP, "signal": "t.ctl", "writable": True}, "cannot be writable: it is an output"),
    ({**SP, "signal": "t.temp", "writable": True}, "cannot be writable: it is an output"),
    ({**SP, "signal": "t.ctl.pv", "writable": True}, "cannot be writable: it is wired"),
    ({**SP, "signal": "t.temp.raw[5]"}, "there is no t.temp.raw[5]"),
    ({"input_register": 0, "signal": "t.sp", "writable": True}, "input_register 0 cannot be written"),
    ({**SP, "holding_register": 65535, "format": "int32"}, "beyond the last address"),
    ({**SP, "raw": [0, 10]}, "raw and range go together"),
    ({**SP, "raw": [1, 1], "range": [0, 1]}, "'raw' must be two different numbers"),
    ({**SP, "bit": 1, "raw": [0, 1], "range": [0, 2]}, "cannot be scaled"),
    ({**SP, "if_bad": 70000}, "does not fit int16"),
    ({**SP, "if_bad": "hodl"}, "did you mean 'hold'"),
    ({**SP, "bit": 0, "if_bad": "mark"}, "no value to spare"),
    ({**SP, "bit": 0, "shows": "reason"}, "a reason does not fit a bit"),
    ({**SP, "shows": "good", "writable": True}, "goes with none of"),
])
def test_a_wrong_entry_is_one_error(tmp_path, entry, words):
    (error,) = complaints(tmp_path, [entry])
    assert error.startswith("2: ") and words in error


@pytest.mark.parametrize("keys, words", [
    (dict(listen="127.0.0.1:502"), "port is a key of its own"),
    (dict(allow=[]), "nobody could connect"),
    *((dict(allow=[text]), "is not a network") for text in ["10.0.0.0/33", "10.0.0.0/", "10.0.0.0/-1", "::/129", "x" * 99]),
    (dict(max_clients=0), "out of range"),
    (dict(count_from=1), "there is no holding_register 0"),
    (dict(alow="::1"), "did you mean 'allow'"),
])
def test_a_wrong_server_is_one_error(tmp_path, keys, words):
    (error,) = complaints(tmp_path, [SP], **keys)
    assert words in error


def test_entries_that_collide(tmp_path):
    (error,) = complaints(tmp_path, [{**SP, "format": "float32"}, {**SP, "holding_register": 1}])
    assert error.startswith("3: holding_register 1 overlaps holding_register 0-1, on line 2")
    (error,) = complaints(tmp_path, [{**SP, "bit": 0}, {**SP, "bit": 1, "writable": True}])
    assert "only one of" in error


def test_the_map_is_checked_in_the_same_pass_as_broken_blocks(tmp_path):
    loops = one_loop('a = { type = "nonsense"; }; b = { type = "pid"; sp = "1 +"; pv = 1; };')
    entries = [dict(coil=i, signal=name, writable=True) for i, name in enumerate(["t.a", "t.b.kp", "u.c"])]
    assert [error.split(":")[0] for error in complaints(tmp_path, entries, loops=loops)] == ["4", "7", "7"]


def test_writes_from_anywhere_draw_a_warning(tmp_path):
    entries = [{**SP, "writable": True}]
    assert "anybody who reaches 0.0.0.0:1503" in complaints(tmp_path, entries, 0, listen="0.0.0.0")[0]
    assert complaints(tmp_path, entries, 0, listen="0.0.0.0", allow="10.0.0.0/8") == []
    assert complaints(tmp_path, entries, 0) == []


def test_the_printed_map(tmp_path):
    path = write(tmp_path / "a.conf", served(1503, [
        dict(input_register=10000, format="float32", signal="t.temp"),
        dict(holding_register=1, signal="t.sp", writable=True, raw=[0, 10], range=[0, 1], unit="-", description=" =1+1"),
        dict(coil=1, signal="t.sp", shows="good", description="@a;b\\nc"),
    ], LOOP, count_from=1, order="CDAB"))
    assert list(csv.reader(regelctl("registers", path).stdout.splitlines())) == [
        "signal shows table address reference bit format order access raw_low raw_high range_low range_high "
        "if_bad unit description".split(),
        ["t.sp", "good", "coil", "0", "00001", "", "bit", "", "r", "", "", "", "", "", "", "'@a;b c"],
        ["t.sp", "value", "holding_register", "0", "40001", "", "int16", "CDAB", "rw", "0", "10", "0", "1", "-32768", "'-", "' =1+1"],
        ["t.temp", "value", "input_register", "9999", "310000", "", "float32", "CDAB", "r", "", "", "", "", "NaN", "°C", 'top, "left"'],
    ]
    assert regelctl_json("registers", path)["map"][1]["description"] == " =1+1"
    assert "there is no modbus_server" in regelctl("registers", write(path, LOOP), status=1).stderr
