# SPDX-License-Identifier: MIT
"""The IIO driver on a made-up tree. tests/guest/ runs it on the kernel's own drivers."""

import json
import math
import os
import time

import pytest
from probes import device_status
from support import one_loop, regelctl, wait_for, write

DAC = "out_voltage0_raw"


def configuration(blocks, **devices):
    entries = "".join(f'{name} = {{ driver = "iio"; {keys} }};' for name, keys in devices.items())
    return f"devices = {{ {entries} }};\n" + one_loop(blocks, "10ms")


def point(name, kind, device, channel, keys=""):
    return f'{name} = {{ type = "{kind}"; device = "{device}"; channel = "{channel}"; {keys} }};\n'


def read(tree, *keys, **options):
    return json.loads(tree.regelctl("--json", "io", "read", "iio", *keys, **options).stdout)[0]


OVEN = configuration(
    point("temp", "analog_in", "adc", "voltage0", "raw = [0, 2000]; range = [0, 400];")
    + 'ctl = { type = "pid"; sp = 180; pv = "temp"; kp = 0.2; ti = "100ms"; };'
    + point("heater", "analog_out", "dac", "voltage0",
            'in = "ctl"; raw = [0, 4000]; range = [0, 100]; safe = 5;'),
    adc='name = "ads1015";', dac='name = "mcp4725";')


class Oven:
    """4 K for each percent of power, with a time constant of 0.1 s. The ADC counts 0.125 mV and
    the DAC 1 mV, so a kelvin is 40 counts of the one, and a percent 40 of the other."""

    def __init__(self, tree):
        self.tree = tree
        self.temperature = self.power = 0
        self.time = time.monotonic()
        self.dac = tree.plug(1, "mcp4725", **{DAC: 0}, out_voltage_scale=1)
        self.plug_adc(0)

    def plug_adc(self, number):
        self.adc = self.tree.plug(number, "ads1015", in_voltage0_raw=0, in_voltage0_scale=0.125)

    def is_at(self, setpoint):
        before, self.time = self.time, time.monotonic()
        decay = math.exp((before - self.time) / 0.1)
        self.temperature = decay * self.temperature + (1 - decay) * 4 * self.power
        self.adc.set(in_voltage0_raw=round(40 * self.temperature))
        if (count := self.dac.count(DAC)) is not None:
            self.power = count / 40
        return abs(self.temperature - setpoint) < 0.5 and abs(4 * self.power - setpoint) < 0.5


@pytest.mark.threaded
def test_a_loop_closes_goes_safe_without_its_sensor_and_resumes(start, tree):
    oven = Oven(tree)
    daemon = start(OVEN, prefix=tree.prefix)
    wait_for(lambda: oven.is_at(180), "the setpoint")

    oven.adc.unplug()
    wait_for(lambda: oven.dac.count(DAC) == 200, "the safe value")
    assert daemon.signals("t.temp")["t.temp"]["reason"] == "comm"
    wait_for(lambda: not device_status(daemon, "adc")["online"])
    assert device_status(daemon, "dac")["online"]

    daemon.set({"t.ctl.sp": 120})
    oven.plug_adc(7)
    wait_for(lambda: oven.is_at(120), "the new setpoint")
    daemon.stop()
    assert oven.dac.count(DAC) == 200
    assert daemon.log().count("is down") == 1


@pytest.mark.threaded
def test_devices_that_are_absent_at_start_are_taken_up_when_they_come(start, tree):
    daemon = start(OVEN, prefix=tree.prefix)
    wait_for(lambda: "no such IIO device" in (device_status(daemon, "adc")["last_error"] or ""))
    assert math.isnan(daemon.value("t.temp"))
    oven = Oven(tree)
    wait_for(lambda: oven.is_at(180), "the setpoint")


@pytest.mark.threaded
def test_a_stranger_that_takes_the_number_is_neither_read_nor_written(start, tree):
    files = {"in_voltage0_raw": 1, DAC: 0}
    tree.plug(0, "ad5593r", **files)
    daemon = start(configuration(
        point("a", "analog_in", "chip", "voltage0")
        + 'highest = { type = "value"; in = "max(prev(highest), if(good(a), a, 0))"; };'
        + point("b", "analog_out", "chip", "voltage0", "in = 7;"), chip='name = "ad5593r";'),
        prefix=tree.prefix)
    wait_for(lambda: daemon.value("t.a") == 1)

    # The kernel needs a while for this; here the number changes hands in one step.
    stranger = tree.plug(0, "other", **{**files, "in_voltage0_raw": 99})
    wait_for(lambda: not device_status(daemon, "chip")["online"])
    stranger.set(**{DAC: 0})
    ours = tree.plug(1, "ad5593r", **{**files, "in_voltage0_raw": 2})
    wait_for(lambda: daemon.value("t.a") == 2 and ours.count(DAC) == 7)
    assert daemon.value("t.highest") == 2
    assert stranger.count(DAC) == 0


def test_an_output_written_on_change_is_written_again_when_its_device_returns(start, tree):
    dac = tree.plug(0, "mcp4725", **{DAC: 0})
    start(configuration(point("v", "analog_out", "dac", "voltage0", 'in = 9; write = "on_change";'),
                        dac='name = "mcp4725";'), prefix=tree.prefix)
    wait_for(lambda: dac.count(DAC) == 9)
    dac.unplug()
    dac = tree.plug(0, "mcp4725", **{DAC: 0})
    wait_for(lambda: dac.count(DAC) == 9)


@pytest.mark.parametrize("keys, found", [
    (["label=oven"], 1), (["label=Boiler"], 2), (["name=max31856"], 3),
    (["bus_path=1-0049"], 2), (["name=ads1015", "bus_path=i2c-1/1-0048"], 1),
    (["bus_path=soc/i2c-*/*-0049"], 2),
    (["name=ads1015"], "2 IIO devices fit"), (["bus_path=*-0048"], "2 IIO devices fit"),
    (["bus_path=-0048"], "no such"), (["name=ads1015", "label=other"], "no such"),
    (["name=oven"], "no such"), (["name=iio:device0"], "no such"),
])
def test_choosing_among_devices_of_one_name(tree, keys, found):
    tree.plug(5, "ads1015", "soc/i2c-1/1-0048", label="oven", in_voltage0_raw=1)
    tree.plug(0, "ads1015", "soc/i2c-1/1-0049", label="boiler", in_voltage0_raw=2)
    tree.plug(2, "max31856", "usb/i2c-2/2-0048", in_voltage0_raw=3)
    tree.plug(0, "max31856", kind="trigger")
    if isinstance(found, str):
        result = tree.regelctl("io", "read", "iio", "channel=voltage0", *keys, status=1)
        assert found in result.stderr
    else:
        assert read(tree, "channel=voltage0", *keys)["value"] == found


def test_the_daemon_drives_neither_of_two_devices_that_fit(start, tree):
    twins = [tree.plug(number, "mcp4725", **{DAC: 0}) for number in (0, 1)]
    daemon = start(configuration(point("v", "analog_out", "dac", "voltage0", "in = 9; safe = 1;"),
                                 dac='name = "mcp4725";'), prefix=tree.prefix)
    wait_for(lambda: "choose one by label or bus_path" in daemon.log())
    assert [twin.count(DAC) for twin in twins] == [0, 0]
    twins[0].unplug()
    wait_for(lambda: twins[1].count(DAC) == 9)


THERMOCOUPLE = {"in_temp_raw": 3200, "in_temp_scale": 7.8125,
                "in_temp_ambient_raw": 1600, "in_temp_ambient_scale": 15}
DIFFERENTIAL = {"in_voltage2_raw": 10, "in_voltage_scale": 2, "in_voltage_offset": 1,
                "in_voltage0-voltage1_raw": -10, "in_voltage-voltage_scale": 3}


@pytest.mark.parametrize("channel, attributes, value, unit", [
    ("voltage0", {"in_voltage0_raw": 4660}, 4660, "counts"),
    ("voltage0", {"in_voltage0_raw": -8, "in_voltage0_scale": 0.125}, -1, "mV"),
    ("voltage1", {"in_voltage1_raw": 8, "in_voltage_scale": 2, "in_voltage0_scale": 5}, 16, "mV"),
    ("voltage0", {"in_voltage0_raw": 8, "in_voltage_scale": 2, "in_voltage0_scale": 5}, 40, "mV"),
    ("current0", {"in_current0_raw": 8, "in_scale": 3, "out_current_scale": 9}, 24, "mA"),
    ("current0", {"in_current0_raw": 8, "scale": 4, "in_voltage_scale": 9}, 32, "mA"),
    ("temp0", {"in_temp0_raw": 1200, "in_temp_offset": -1092.5, "in_temp0_scale": 250},
     26875, "m°C"),
    ("temp", {"in_temp_input": 21500, "in_temp_raw": 1, "in_temp_scale": 9}, 21500, "m°C"),
    ("pressure", {"in_pressure_input": "101.325000000"}, 101.325, "kPa"),
    ("voltage3_supply", {"in_voltage3_supply_raw": 5, "in_voltage_scale": 2}, 10, "mV"),
    ("temp", THERMOCOUPLE, 25000, "m°C"),
    ("temp_ambient", THERMOCOUPLE, 24000, "m°C"),
    ("voltage2", DIFFERENTIAL, 22, "mV"),
    ("voltage0-voltage1", DIFFERENTIAL, -30, "mV"),
])
def test_scale_and_offset(tree, channel, attributes, value, unit):
    tree.plug(0, "chip", **attributes)
    row = read(tree, "name=chip", f"channel={channel}")
    assert (row["value"], row["unit"]) == (value, unit)


def test_a_changed_gain_is_followed(start, tree):
    adc = tree.plug(0, "adc", in_voltage0_raw=100, in_voltage_scale=2)
    daemon = start(configuration(point("a", "analog_in", "adc", "Voltage0"), adc='name = "ADC";'),
                   prefix=tree.prefix)
    wait_for(lambda: daemon.value("t.a") == 200)
    adc.set(in_voltage_scale=0.5)
    wait_for(lambda: daemon.value("t.a") == 50)


@pytest.mark.parametrize("attribute, text, complaint", [
    ("in_voltage0_raw", "12 apples", "in_voltage0_raw does not hold a number"),
    ("in_voltage0_raw", "", "in_voltage0_raw does not hold a number"),
    ("in_voltage0_scale", "nan", "in_voltage0_scale does not hold a number"),
    ("in_voltage0_scale", "0.000000", "in_voltage0_scale is 0"),
    ("in_voltage0_scale", None, "in_voltage0_scale: No such file"),
])
def test_a_broken_channel_goes_bad_alone_and_recovers(start, tree, attribute, text, complaint):
    files = {"in_voltage0_raw": 3, "in_voltage0_scale": 2, "in_voltage1_raw": 4}
    adc = tree.plug(0, "adc", **files)
    daemon = start(configuration(
        point("a", "analog_in", "adc", "voltage0") + point("b", "analog_in", "adc", "voltage1"),
        adc='name = "adc"; timeout = "50ms";'), prefix=tree.prefix)
    wait_for(lambda: daemon.values("t.a", "t.b") == [6, 4])
    if text is None:
        (adc.folder / attribute).unlink()
    else:
        adc.set(**{attribute: text})
    wait_for(lambda: complaint in daemon.log())
    wait_for(lambda: math.isnan(daemon.value("t.a")) and daemon.value("t.b") == 4)
    adc.set(**files)
    wait_for(lambda: daemon.value("t.a") == 6)


@pytest.mark.parametrize("attributes, keys, counts", [
    ({"out_voltage_scale": 0.5, "out_voltage0_offset": -100}, "", {10.2: 120, 10.3: 121, -60: -20}),
    ({"out_voltage0_scale": 3300 / 4096}, "counts = [0, 4095];", {1650: 2048, 3300: 4095, -1: 0}),
    ({"out_voltage_raw_available": "[0 1 255]"}, "", {255.6: 255, -3: 0, 7: 7}),
    ({"out_voltage0_raw_available": "[0 1 255]"}, "counts = [10, 999];", {500: 255, 0: 10}),
    ({"out_voltage_scale": 1e-9}, "", {1e300: 2**31 - 1, -5: -2**31, -1e-10: 0}),
])
def test_an_output_is_rounded_and_clamped(start, tree, attributes, keys, counts):
    dac = tree.plug(0, "dac", **{DAC: 1}, **attributes)
    daemon = start(configuration(point("v", "analog_out", "dac", "voltage0", f"in = 20; {keys}"),
                                 dac='name = "dac";'), prefix=tree.prefix)
    for value, count in counts.items():
        daemon.set({"t.v.in": value})
        wait_for(lambda: dac.count(DAC) == count, f"{count} for {value}")


def test_a_value_beyond_the_counts_raises_an_alarm(start, tree):
    def is_alarmed():
        return any(alarm["name"] == "limited:dac" and alarm["active"] for alarm in daemon.status()["alarms"])

    dac = tree.plug(0, "dac", **{DAC: 0})
    daemon = start(configuration(point("v", "analog_out", "dac", "voltage0", "in = 300; counts = [0, 255];"),
                                 dac='name = "dac";'), prefix=tree.prefix)
    wait_for(lambda: dac.count(DAC) == 255 and is_alarmed())
    daemon.set({"t.v.in": 256})
    wait_for(lambda: not is_alarmed(), "full scale to count as fitting")


@pytest.mark.parametrize("switch, off", [
    ("out_voltage0_powerdown", 1), ("out_voltage_powerdown", 1), ("out_voltage0_en", 0)])
def test_a_dac_that_is_off_is_switched_on(start, tree, switch, off):
    """tests/unit/test_sysfs_outputs.c has the order of the writes."""
    others = {"out_voltage1_raw": 0, "out_voltage1_powerdown": 1, "out_voltage0_toggle_en": 0}
    dac = tree.plug(0, "dac", **{DAC: 0, switch: off}, **others)
    start(configuration(point("v", "analog_out", "dac", "voltage0", "in = 9;"),
                        dac='name = "dac";'), prefix=tree.prefix)
    for _ in range(2):
        wait_for(lambda: (dac.count(DAC), dac.count(switch)) == (9, 1 - off))
        dac.set(**{switch: off})
    assert {name: dac.count(name) for name in others} == others


def test_a_dac_whose_power_is_unknown_raises_an_alarm(start, tree):
    tree.plug(0, "dac", **{DAC: 0}, out_voltage0_powerdown="?")
    daemon = start(configuration(point("v", "analog_out", "dac", "voltage0", "in = 9;"),
                                 dac='name = "dac";'), prefix=tree.prefix)
    wait_for(lambda: "out_voltage0_powerdown" in daemon.log())
    wait_for(lambda: "points:dac" in [alarm["name"] for alarm in daemon.status()["alarms"]])


@pytest.mark.parametrize("keys, warns", [
    ("", True), ("raw = [0, 3300]; range = [0, 100];", True), ("counts = [0, 4095];", False)])
def test_check_warns_of_a_dac_that_can_wrap(tmp_path, keys, warns):
    path = write(tmp_path / "a.conf", configuration(
        point("v", "analog_out", "d", "voltage0", f"in = 0; {keys}"), d='name = "x";'))
    assert ("wrap round to 0" in regelctl("check", path).stderr) == warns


def test_an_output_has_one_driver_however_its_device_is_named(start, tree):
    dac = tree.plug(0, "dac", label="valve", **{DAC: 0})
    first, second = (configuration(point("v", "analog_out", "dac", "voltage0", keys), dac=choice)
                     for keys, choice in [("in = 1;", 'name = "dac";'),
                                          ("in = 2;", 'label = "valve";')])
    owner = start(first, prefix=tree.prefix)
    wait_for(lambda: dac.count(DAC) == 1)
    rival = start(second, prefix=tree.prefix)
    wait_for(lambda: "voltage0 is driven already" in rival.log())
    assert dac.count(DAC) in (1, None)
    owner.stop()
    wait_for(lambda: dac.count(DAC) == 2)


@pytest.mark.threaded
def test_a_reload_hands_an_output_on(start, tree):
    def text(keys, choice):
        keys += 'write = "on_change"; safe = 1;'
        return configuration(point("v", "analog_out", "dac", "voltage0", keys), dac=choice)

    dac = tree.plug(0, "dac", label="valve", **{DAC: 0})
    daemon = start(text("in = 50;", 'name = "dac";'), prefix=tree.prefix)
    for edited, count in [(text("in = 50; counts = [0, 40];", 'name = "dac";'), 40),
                          (text("in = 60;", 'label = "valve";'), 60),
                          (configuration('v = { type = "value"; in = 0; };'), 1)]:
        daemon.reload(edited)
        wait_for(lambda: dac.count(DAC) == count, f"count {count}")


def test_a_missing_channel_is_named(tree):
    tree.plug(0, "dac", **{DAC: 0})
    result = tree.regelctl("io", "read", "iio", "name=dac", "channel=voltage0", status=1)
    assert "it has no input voltage0" in result.stderr


def test_only_this_machine_is_asked(tree, tmp_path):
    tree.plug(0, "adc", in_voltage0_raw=5)
    elsewhere = {"IIOD_REMOTE": f"xml:{tmp_path}/absent.xml"}
    assert read(tree, "name=adc", "channel=voltage0", env={**os.environ, **elsewhere})["value"] == 5


def test_listing(tree):
    assert tree.regelctl("io", "list", "iio").stdout == "iio: none\n"
    tree.plug(0, "max31856", "spi0.1", label="oven\x1b[2J", **THERMOCOUPLE)
    dac = tree.plug(1, "dac", "1-0060", out_voltage10_raw=7, out_voltage2_raw=8,
                    in_voltage0_raw="?", in_temp_raw=1, in_temp_input=2)
    before = {file: file.stat().st_mtime_ns for file in dac.folder.iterdir()}
    rows = json.loads(tree.regelctl("--json", "io", "list", "iio").stdout)["iio"]
    assert [(row["name"], row["bus_path"].split("/")[-1], row["channel"], row["direction"],
             row["value"], row["unit"]) for row in rows] == [
        ("max31856", "spi0.1", "temp_ambient", "input", 24000, "m°C"),
        ("max31856", "spi0.1", "temp", "input", 25000, "m°C"),
        ("dac", "1-0060", "temp", "input", 2, "m°C"),
        ("dac", "1-0060", "voltage0", "input", None, "counts"),
        ("dac", "1-0060", "voltage2", "output", 8, "counts"),
        ("dac", "1-0060", "voltage10", "output", 7, "counts"),
    ]
    assert read(tree, f"bus_path={rows[1]['bus_path']}", "channel=temp")["raw"] == 3200
    assert "\x1b" not in tree.regelctl("io", "list", "iio").stdout
    assert before == {file: file.stat().st_mtime_ns for file in dac.folder.iterdir()}


@pytest.mark.parametrize("keys, blocks, complaint", [
    ("", point("a", "analog_in", "d", "temp"), "add name, label or bus_path"),
    ('name = "";', point("a", "analog_in", "d", "temp"), "'name' must have from 1 to"),
    ('name = "x"; lable = "y";', point("a", "analog_in", "d", "temp"), "did you mean 'label'?"),
    ('name = "x";', 'a = { type = "analog_in"; device = "d"; };', "'channel'"),
    ('name = "x";', point("a", "analog_in", "d", "in_voltage0_raw"), 'write "voltage0"'),
    ('name = "x";', point("a", "analog_in", "d", "a/b"), "is not the name of a channel"),
    ('name = "x";', point("a", "analog_in", "d", "temp", "counts = [0, 1];"), "is for outputs"),
    *(('name = "x";', point("a", "analog_out", "d", "voltage0", f"in = 0; counts = {counts};"),
       "two whole numbers") for counts in ["[]", "[5, 5]", "[0, 0.5]", "[0, 1e10]", '["a", "b"]']),
    ('name = "x";', point("a", "analog_out", "d", "voltage0", "in = 0; counts = [0, 1];")
     + point("b", "analog_out", "d", "VOLTAGE0", "in = 0; counts = [0, 9];"), "two outputs on one"),
])
def test_wrong_keys(tmp_path, keys, blocks, complaint):
    path = write(tmp_path / "a.conf", configuration(blocks, d=keys))
    [line] = regelctl("check", path, status=1).stderr.splitlines()
    assert line.startswith(f"{path}:") and complaint in line
