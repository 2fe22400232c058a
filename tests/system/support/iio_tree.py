# SPDX-License-Identifier: MIT
"""A made-up /sys/bus/iio, which programs see in a mount namespace of their own."""

import shutil
from itertools import count

from privileges import after_mounting
from support import regelctl


class Chip:
    def __init__(self, folder, link):
        self.folder, self.link = folder, link

    def set(self, **attributes):
        """A reader sees the old text or the new one, as in sysfs."""
        for name, value in attributes.items():
            draft = self.folder.parent / "draft"
            draft.write_text(f"{value}\n")
            draft.replace(self.folder / name)

    def count(self, attribute):
        """What was last written, or None in the middle of a write."""
        text = (self.folder / attribute).read_text().strip("\0\n")
        return int(text) if text else None

    def unplug(self):
        self.link.unlink()
        shutil.rmtree(self.folder)


class Tree:
    def __init__(self, directory):
        self.directory = directory
        self.addresses = (f"i2c-1/1-{address:04x}" for address in count(0x48))
        (directory / "bus").mkdir()
        (directory / "devices").mkdir()
        self.prefix = after_mounting('mount --bind "$0/bus" /sys/bus', directory)

    def plug(self, number, name, bus_path=None, kind="iio:device", **attributes):
        parent = self.directory / "devices" / (bus_path or next(self.addresses))
        chip = Chip(parent / f"{kind}{number}", self.directory / f"bus/iio/devices/{kind}{number}")
        chip.folder.mkdir(parents=True)
        chip.set(name=name, **attributes)
        chip.link.parent.mkdir(parents=True, exist_ok=True)
        draft = self.directory / "link"
        draft.symlink_to(chip.folder)
        draft.replace(chip.link)
        return chip

    def regelctl(self, *arguments, **options):
        return regelctl(*arguments, prefix=self.prefix, **options)
