# SPDX-License-Identifier: MIT
"""One guest serves all tests."""

import os

import pytest
from support import wait_for

pytest.register_assert_rewrite("guest")

from board import ADC, DAC, Board  # noqa: E402
from guest import Guest  # noqa: E402


@pytest.fixture(scope="session")
def machine(tmp_path_factory):
    """The converters come only after the daemon has started."""
    guest = Guest(tmp_path_factory.mktemp("guest"), os.environ["REGEL_INSTALLED"])
    try:
        guest.receive()
        assert guest.unit("ActiveState") == "active", guest.run("journalctl -n 100")
        guest.run("cp /etc/regel/plant.conf /run")
        for address in ADC, DAC:
            Board(guest).plug(address)
        yield guest
    finally:
        guest.close()


@pytest.fixture
def board(machine):
    return Board(machine)


@pytest.fixture
def guest(machine, board):
    """The daemon runs etc/regel/plant.conf as it is written, and the ADC reads 200 mV. It is not
    restarted for each test, since that takes seconds."""
    board.set_adc(3200)
    board.set_inputs(0)
    wait_for(lambda: (board.dac(0), board.dac(1), board.level(0)) == (20, 40, 1), "the outputs")
    machine.forget_journal()
    yield machine
    print(machine.run(f"journalctl --since={machine.since}"))
    machine.run("[ -e /run/regel/control ] || systemctl start regeld")
    machine.run("cmp -s /run/plant.conf /etc/regel/plant.conf || "
                "{ cp /run/plant.conf /etc/regel && regelctl reload; }")
    machine.run("regelctl set tank.feed.in=40 motor.pump.in=1 motor.brake.in=0")
