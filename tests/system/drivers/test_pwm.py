# SPDX-License-Identifier: MIT
"""The PWM driver on a made-up tree. tests/unit/ has the kernel's rules, and tests/guest/ a chip."""

import json
import signal

import pytest
from conf_writer import analog_in, analog_out, digital_out, loop_on
from support import regelctl, wait_for, write

CHIP = dict(driver="pwm", bus_path="fe20c000.pwm", timeout="10s")


def plug(tree, number=0, bus_path="soc/fe20c000.pwm"):
    return tree.plug(number, None, bus_path, "pwmchip", npwm=2, export="")


def export(chip, channel=1, period=0, duty_cycle=0, enable=0, polarity="normal"):
    """What the kernel does. All files come at once."""
    chip.set(**{"new/period": period, "new/duty_cycle": duty_cycle, "new/enable": enable,
                "new/polarity": polarity})
    (chip.folder / "new").rename(chip.folder / f"pwm{channel}")


def serve_export(chip):
    wait_for(lambda: chip.count("export") == 1, "the export")
    chip.set(export="")
    export(chip)


def wait_setting(chip, period, duty_cycle):
    wait_for(lambda: [chip.count(f"pwm1/{name}") for name in ("period", "duty_cycle", "enable")]
             == [period, duty_cycle, 1], f"{duty_cycle} of {period} ns")


def fan(value=25, **keys):
    return loop_on({"d": CHIP}, {"y": analog_out(value, **{"channel": 1, "frequency": 25000, **keys})})


@pytest.mark.threaded
def test_a_channel_is_exported_driven_and_left_at_its_safe_value(start, tree):
    other, chip = plug(tree, 0, "soc/fe20c800.pwm"), plug(tree, 2)
    daemon = start(fan(safe=80), prefix=tree.prefix)
    serve_export(chip)
    wait_setting(chip, 40000, 10000)
    for value, duty_cycle in (100, 40000), (-5, 0), (1e9, 40000), (0.01, 4):
        daemon.set({"t.y.in": value})
        wait_setting(chip, 40000, duty_cycle)
    daemon.stop()
    wait_setting(chip, 40000, 32000)
    assert other.count("export") is None


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize("polarity", ["normal", "inversed"])
def test_the_pin_does_the_same_with_either_polarity(start, tree, polarity, active_low):
    chip = plug(tree)
    export(chip, polarity=polarity)
    start(fan(active_low=active_low), prefix=tree.prefix)
    wait_setting(chip, 40000, 10000 if active_low == (polarity == "inversed") else 30000)
    assert (chip.folder / "pwm1/polarity").read_text() == f"{polarity}\n"


def test_a_reload_changes_the_frequency_and_a_slow_one_fits(start, tree):
    chip = plug(tree)
    export(chip)
    daemon = start(fan(), prefix=tree.prefix)
    wait_setting(chip, 40000, 10000)
    daemon.reload(fan(frequency=0.1))
    wait_setting(chip, 10**10, 25 * 10**8)


@pytest.mark.parametrize("mode", ["cyclic", "on_change"])
def test_a_channel_that_is_unexported_or_renumbered_is_set_up_again(start, tree, mode):
    chip = plug(tree)
    export(chip)
    start(fan(write=mode), prefix=tree.prefix)
    wait_setting(chip, 40000, 10000)
    # The pauses between the rewrites of a device that keeps hanging up would add up to minutes.
    for loss in range(4):
        (chip.folder / "pwm1").rename(chip.folder / f"old{loss}")
        serve_export(chip)
        wait_setting(chip, 40000, 10000)

    chip.unplug()
    chip = plug(tree, 4)
    serve_export(chip)
    wait_setting(chip, 40000, 10000)


def test_a_channel_has_one_driver_and_a_missing_one_is_named(start, tree):
    chip = plug(tree)
    export(chip)
    start(fan(), prefix=tree.prefix)
    wait_setting(chip, 40000, 10000)
    rival = start(loop_on({"d": CHIP}, {
        f"y{i}": analog_out(50, channel=i, frequency=50) for i in (1, 2)}), prefix=tree.prefix)
    wait_for(lambda: "channel 1 is driven already" in rival.log()
             and "it has no channel 2; it has 2" in rival.log())
    rival.stop(signal.SIGKILL)
    assert chip.count("pwm1/period") == 40000


def test_listing_and_reading_export_nothing(tree):
    chip = plug(tree)
    export(chip, 1, 20000000, 15000000, 1, "inversed")
    rows = json.loads(tree.regelctl("--json", "io", "list").stdout)["pwm"]
    assert [(row["channel"], row["state"], row["frequency"], row["duty"]) for row in rows] == [
        (0, "unexported", None, None), (1, "enabled", 50, 25)]
    read = ["--json", "io", "read", "pwm", f"bus_path={rows[0]['bus_path']}"]
    assert json.loads(tree.regelctl(*read, "channel=0").stdout) == rows[:1]
    assert json.loads(tree.regelctl(*read, "channel=1", "active_low=true").stdout)[0]["duty"] == 75
    assert chip.count("export") is None


@pytest.mark.parametrize("device, blocks, complaint", [
    ({"driver": "pwm"}, [analog_out(0, channel=0, frequency=1)], "add bus_path"),
    (CHIP, [analog_out(0, channel=0)], "'frequency'"),
    (CHIP, [analog_out(0, channel=0, frequency=0)], "out of range"),
    (CHIP, [analog_out(0, frequency=1)], "'channel'"),
    (CHIP, [digital_out(True, channel=0, frequency=1)], "takes only an analog_out"),
    (CHIP, [analog_in(channel=0)], "takes only an analog_out"),
    (CHIP, [analog_out(0, channel=0, frequency=f) for f in (1, 2)], "two outputs on one address"),
])
def test_wrong_keys(tmp_path, device, blocks, complaint):
    path = write(tmp_path / "a.conf",
                 loop_on({"d": device}, {f"y{i}": block for i, block in enumerate(blocks)}))
    [line] = regelctl("check", path, status=1).stderr.splitlines()
    assert line.startswith(f"{path}:") and complaint in line
