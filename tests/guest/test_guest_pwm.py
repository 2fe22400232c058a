# SPDX-License-Identifier: MIT
"""The kernel's pwm-lpss driver, under the shipped unit and udev rule. board.asl describes the chip."""

from pytest import approx
from support import wait_for

FAN = 2


def test_a_channel_is_exported_set_up_and_left_at_its_safe_value(guest, board):
    def wait_waveform(hertz, percent):
        wait_for(lambda: board.pwm(FAN) == (approx(hertz, rel=0.01), approx(percent, abs=0.5)))

    assert board.pwm(FAN) is None
    with board.pwm_running(FAN):
        guest.edit('/^devices/a chip = { driver = "pwm"; bus_path = "80865AC8:00"; timeout = "20s"; };\n'
                   '/^ *full /a fan = { type = "analog_out"; in = 25; device = "chip"; '
                   f'channel = {FAN}; frequency = 25000; safe = 80; write = "on_change"; }};')
        wait_waveform(25000, 25)
        assert not guest.journal("REGEL_DEVICE=chip", "PRIORITY=4"), "it has waited for udev"

        guest.edit("s/frequency = 25000/frequency = 200000; active_low = true/")
        wait_waveform(200000, 75)

        guest.run("systemctl stop regeld")
        wait_waveform(200000, 20)
    assert [(row["state"], row["duty"]) for row in guest.ask("io list pwm")["pwm"]] == [
        ("unexported", None), ("unexported", None), ("enabled", approx(20)), ("unexported", None)]
