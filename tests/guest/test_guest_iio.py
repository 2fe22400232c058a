# SPDX-License-Identifier: MIT
"""The kernel's ads1015 and ds4424 drivers, on an I2C bus whose chips are plain registers."""

from board import ADC, DAC, SECOND_ADC
from support import wait_for

MILLIVOLTS = 2048 / 32768  # for each count of an ADS1115, at its gain after reset


def test_the_adc_is_read_and_the_dac_is_written(guest, board):
    for count, output in (4660, 29), (-8000, -50):
        board.set_adc(count)
        wait_for(lambda: guest.value("tank.level") == count * MILLIVOLTS)
        wait_for(lambda: board.dac(0) == output)


def test_a_count_that_the_kernel_refuses_gives_the_end_of_the_range(guest, board):
    board.start_trace()
    guest.run("regelctl set tank.feed.in=1000")
    wait_for(lambda: board.dac(1) == 127)
    counts = [count for _, count in board.dac_writes(1)]
    assert counts == sorted(counts) and counts[0] >= 40


def test_an_unplugged_adc_is_survived_and_found_under_another_number(guest, board):
    def number(address):
        return guest.run(f"cd /sys/bus/i2c/devices/0-{address:04x} && echo iio:*")

    process, before = guest.unit("MainPID"), number(ADC)
    board.unplug(ADC)
    try:
        wait_for(lambda: board.dac(0) == 3, "the safe value")
        assert guest.value("tank.level") is None and board.dac(1) == 40

        board.unplug(DAC)
        board.plug(DAC)
        assert number(DAC) == before
    finally:
        board.plug(ADC)
    board.set_adc(9600)
    wait_for(lambda: board.dac(0) == 60, "control to resume")
    assert guest.unit("MainPID") == process
    guest.wait_for_message("is up", "REGEL_DEVICE=adc")
    assert sum("is down" in entry["MESSAGE"] for entry in guest.journal("REGEL_DEVICE=adc")) == 1


def test_regelctl_io_tells_twins_apart(guest, board):
    board.plug(SECOND_ADC)
    try:
        board.set_adc(16, SECOND_ADC)
        rows = {(row["bus_path"].split("/")[-1], row["channel"]): (row["value"], row["unit"])
                for row in guest.ask("io list iio")["iio"]}
        assert rows["0-0048", "voltage0"] == (200, "mV")
        assert rows["0-0049", "voltage0-voltage1"] == (1, "mV")
        assert rows["0-0010", "current1"] == (40, "counts")
        read = "io read iio channel=voltage0"
        assert "2 IIO devices fit" in guest.run(f"regelctl {read} name=ads1015", 1)
        assert guest.ask(f"{read} 'bus_path=/sys/devices/i2c-*/*-0049'")[0]["raw"] == 16
    finally:
        board.unplug(SECOND_ADC)
