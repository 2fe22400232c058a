# SPDX-License-Identifier: MIT
"""The kernel's tmp421 and w1_therm drivers, on an I2C bus whose chips are plain registers."""

from board import BRIDGE, MONITOR, PROBE
from support import wait_for


def add_input(guest, device, channel):
    guest.edit(f'/^devices/a heat = {{ driver = "hwmon"; {device} }};\n'
               f'/^ *full /a temp = {{ type = "analog_in"; device = "heat"; channel = "{channel}"; }};')


def test_a_monitor_is_read_goes_bad_with_its_diode_and_is_found_again(guest, board):
    board.set_remote_temperature(61.25)
    board.plug(MONITOR)
    try:
        add_input(guest, 'name = "tmp421"; bus_path = "*-004c";', "temp2")
        wait_for(lambda: guest.value("tank.temp") == 61.25)
        assert [(row["channel"], row["value"], row["unit"])
                for row in guest.ask("io list hwmon")["hwmon"] if row["name"] == "tmp421"] == [
            ("temp1", 0, "°C"), ("temp2", 61.25, "°C")]

        board.set_remote_temperature(61.25, is_open=True)
        wait_for(lambda: guest.value("tank.temp") is None)

        board.unplug(MONITOR)
        board.set_remote_temperature(-5.5)
        guest.wait_for_message("is down", "REGEL_DEVICE=heat")
        board.plug(MONITOR)
        wait_for(lambda: guest.value("tank.temp") == -5.5)
    finally:
        board.unplug(MONITOR)


def test_a_ds18b20_on_a_dead_line_gives_no_temperature(guest, board):
    """The bridge can only give one byte over and over, so no good scratchpad can be made."""
    read = f"regelctl io read hwmon bus_path={PROBE} channel=temp1"
    board.plug_one_wire_probe()
    try:
        assert guest.run(f"cat /sys/bus/w1/devices/{PROBE}/hwmon/*/temp1_input") == "0"
        assert "the data line stays low" in guest.run_as("regel", read, 1)
        board.set_one_wire_byte(0xFF)
        assert "missing or garbled" in guest.run_as("regel", read, 1)
    finally:
        board.unplug(BRIDGE)
