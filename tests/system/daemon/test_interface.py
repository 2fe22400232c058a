# SPDX-License-Identifier: MIT
"""That the socket's interface is one that Varlink's tools can read, and that changes keep to it."""

import re
import shutil

import pytest
from daemon import Refused
from support import SOURCE, execute, one_loop, write

INTERFACE = (SOURCE / "daemon" / "api" / "io.regel.varlink").read_text()
DECLARATIONS = re.sub(r"#.*", "", INTERFACE)
METHODS = {name: dict(re.findall(r"(\w+): \??(\S+?),?(?:\s|$)", fields))
           for name, fields in re.findall(r"method (\w+)\((.*?)\) ->", DECLARATIONS, re.S)}

# Valid Varlink that varlinkctl 257 cannot parse, and that release 0.1.0 has promised.
RELEASED = ["rows: [][]?float", "pv: []?float"]

PLANT = one_loop('ctl = { type = "pid"; sp = 50; pv = 50; kp = 2; ti = 240; };', "20ms")


def without_released(text):
    for field in RELEASED:
        assert text.count(field) == 1
        text = text.replace(field, field.split(":")[0] + ": []float")
    return text


def test_no_name_is_declared_twice_and_no_new_type_is_beyond_varlinkctl():
    names = re.findall(r"^(?:type|method|error) (\w+)", DECLARATIONS, re.M)
    assert len(names) == len(set(names))
    assert re.findall(r".*\][?[].*", without_released(DECLARATIONS)) == []


@pytest.mark.skipif(not shutil.which("varlinkctl"), reason="varlinkctl comes with systemd 255")
def test_varlinkctl_validates_the_interface(tmp_path):
    execute("varlinkctl", "validate-idl", write(tmp_path / "io.regel.varlink", without_released(INTERFACE)))
    execute("varlinkctl", "validate-idl", SOURCE / "daemon" / "api" / "org.varlink.service.varlink")


def rejected(daemon, method, **parameters):
    try:
        daemon.call(method, **parameters)
    except Refused as refusal:
        if refusal.args[0]["error"] == "org.varlink.service.InvalidParameter":
            return refusal.args[0]["parameters"]["parameter"]
    return None


def test_every_method_that_changes_something_refuses_what_it_does_not_know(start):
    daemon = start(PLANT)
    reading = re.findall(r"`(\w+)`", re.search(r"^\| read \|.*", (SOURCE / "docs" / "protocol.md").read_text(), re.M)[0])
    changing = {name: fields for name, fields in METHODS.items() if name not in reading}
    assert {"Set", "Tune", "SetGains", "Reload", "Shelve", "LogLevel"} <= set(changing)
    for method, fields in changing.items():
        # Another letter case, a part of a name, a field of the reply, a type and a comment's word.
        for stray in {"hihg", "", "not_saved", "string", "the", *(f.upper() for f in fields), *(f[:-1] for f in fields)}:
            assert rejected(daemon, method, **{stray: 1}) == stray, method
        for field, kind in fields.items():
            wrong = {"bool": "true", "float": "1", "int": "1", "string": 1}.get(kind)
            assert wrong is None or rejected(daemon, method, **{field: wrong}) == field, method


def test_a_change_with_a_stray_parameter_is_not_made_but_a_reading_is(start):
    daemon = start(PLANT)
    assert rejected(daemon, "SetGains", name="t.ctl", kp=3, Ti=100) == "Ti"
    assert rejected(daemon, "Set", values={"t.ctl.kp": 3}, dry_run=True) == "dry_run"
    assert daemon.call("Get", names=["t.ctl.kp"], later=True)["values"]["t.ctl.kp"]["value"] == 2
    daemon.call("SetGains", name="t.ctl", kp=3, ti=100, td=None)
    assert daemon.values("t.ctl.kp", "t.ctl.ti") == [3, 100]
