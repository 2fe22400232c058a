# SPDX-License-Identifier: MIT
"""An older package runs a plant, and dpkg puts the new one in its place. check-release makes both."""

import base64
import io
import os
import shutil
from pathlib import Path

import pytest
import scipy.io
from board import ADC, DAC, Board
from guest import Guest
from support import wait_for

NEW_SERVICES = "regel-history", "regel-web"


@pytest.fixture
def bare(tmp_path):
    """A guest that has the packages as files, and dpkg with an empty database."""
    files = tmp_path / "files"
    for folder in "usr", "packages", "var/lib/dpkg/updates", "var/lib/dpkg/info", "var/log":
        (files / folder).mkdir(parents=True)
    (files / "var/lib/dpkg/status").touch()
    shutil.copy(os.environ["REGEL_OLD_PACKAGE"], files / "packages/old.deb")
    shutil.copy(os.environ["REGEL_NEW_PACKAGE"], files / "packages/new.deb")
    shutil.copy(Path(__file__).with_name("plant.conf"), files / "packages")
    guest = Guest(tmp_path, files)
    try:
        guest.receive()
        # A host that is a container forbids packages to start services. The guest has its /usr, but is none.
        guest.run("rm -f /usr/sbin/policy-rc.d")
        guest.run("cp /packages/plant.conf /etc/regel")
        board = Board(guest)
        board.set_adc(3200)
        for address in ADC, DAC:
            board.plug(address)
        yield guest, board
        print(guest.run("journalctl -u 'regel*'"))
    finally:
        guest.close()


def install(guest, package):
    """The libraries are the host's, of which the guest's dpkg knows nothing."""
    guest.run(f"dpkg --force-depends -i /packages/{package}.deb")


def logs(guest):
    return {name: base64.b64decode(guest.run(f"base64 /var/log/regel/{name}"))
            for name in guest.run("ls /var/log/regel").split()}


def rows(name, content):
    """Each as the controller's output and the total."""
    if name.endswith(".mat"):
        return scipy.io.loadmat(io.BytesIO(content))["data"][1:].T.tolist()
    return [[float(cell or "nan") for cell in line.split(",")[2:]] for line in content.decode().splitlines()[1:]]


def assert_services_run_on_loopback(guest):
    wait_for(lambda: "running /etc/regel" in guest.run("regelctl events 2>&1", None), "the history", pause=1)
    wait_for(lambda: guest.fetch(8502, "/"), "the screen")
    for service in NEW_SERVICES:
        assert [guest.unit(key, service) for key in ("UnitFileState", "ActiveState", "NRestarts")] == ["enabled", "active", "0"]
    assert all(address.startswith("127.0.0.1:") for address in guest.listening())


def test_an_upgrade_loses_nothing_and_moves_no_output(bare):
    guest, board = bare
    install(guest, "old")
    guest.run("udevadm control --reload && udevadm trigger --subsystem-match=iio")
    wait_for(lambda: (board.dac(0), board.dac(1)) == (30, 40), "the plant to run")
    guest.run("regelctl set tank.ctl.manual_value=55 tank.feed.in=77 tank.ctl.kp=3")
    wait_for(lambda: (board.dac(0), board.dac(1)) == (55, 77))
    guest.run("regelctl set tank.ctl.manual=false")
    wait_for(lambda: guest.value("tank.consumed") > 10)
    guest.run("regelctl set tank.flow.in=0")
    guest.run("echo '# An edit.' >>/etc/regel/regel.conf")
    files, old_version = guest.run("cat /etc/regel/*.conf"), guest.run("regelctl --version")
    old = int(guest.unit("MainPID"))
    board.start_trace()

    # The package leaves the old daemon running, and its new clients bear with that.
    install(guest, "new")
    assert guest.run("regelctl --version") != old_version
    assert int(guest.unit("MainPID")) == old and guest.run("cat /etc/regel/*.conf") == files
    assert "<html" in wait_for(lambda: guest.fetch(8502, "/"), "the screen")
    total, before = guest.value("tank.consumed"), logs(guest)

    # As the manual says.
    guest.run("""echo 'on_stop = "hold";' >/etc/regel/upgrade.conf && regelctl reload""")
    guest.run("systemctl restart regeld")
    guest.run("rm /etc/regel/upgrade.conf && regelctl reload")
    new = int(guest.unit("MainPID"))

    for channel, count in (0, 55), (1, 77):
        wait_for(lambda: board.dac_writes(channel)[-1][0] == new, "the new daemon to write")
        assert board.dac_writes(channel) == [(old, count), (new, count)]
    assert [guest.value(f"tank.{name}") for name in ("consumed", "ctl.kp", "ctl.manual", "flow")] == [total, 3, 0, 0]
    assert guest.ask("alarms")["alarms"] == []

    after = wait_for(lambda: len(found := logs(guest)) == 4 and found, "the new logs")
    assert len(before) == 2
    for name, content in before.items():
        earlier, later = rows(name, content), rows(name, after[name])
        assert str(later[:len(earlier)]) == str(earlier) and later[-1] == pytest.approx([55, total])

    assert_services_run_on_loopback(guest)

    guest.run("dpkg --remove regel")
    assert (board.dac(0), board.dac(1)) == (3, 5) and not guest.listening()


def test_a_first_installation_runs_the_plant_and_its_services(bare):
    guest, board = bare
    install(guest, "new")
    wait_for(lambda: (board.dac(0), board.dac(1)) == (30, 40), "the plant to run")
    assert_services_run_on_loopback(guest)
