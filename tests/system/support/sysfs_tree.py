# SPDX-License-Identifier: MIT
"""A made-up sysfs with IIO, hwmon and PWM devices, seen in a mount namespace."""

import shutil
from itertools import count

from privileges import after_mounting
from support import regelctl

CLASSES = {"hwmon": "hwmon", "pwmchip": "pwm"}


class Chip:
    def __init__(self, folder, link):
        self.folder, self.link = folder, link

    def set(self, **attributes):
        """A reader sees the old text or the new one, as in sysfs."""
        for name, value in attributes.items():
            draft = self.folder.parent / "draft"
            draft.write_text(f"{value}\n")
            (self.folder / name).parent.mkdir(exist_ok=True)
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
        (directory / "class").mkdir()
        self.prefix = after_mounting(
            'mount --bind "$0/bus" /sys/bus && mount --bind "$0/class" /sys/class', directory)

    def plug(self, number, name, bus_path=None, kind="iio:device", **attributes):
        """`name` may be None."""
        parent = self.directory / "devices" / (bus_path or next(self.addresses))
        glue = CLASSES.get(kind, "")
        links = self.directory / (f"class/{glue}" if glue else "bus/iio/devices")
        chip = Chip(parent / glue / f"{kind}{number}", links / f"{kind}{number}")
        chip.folder.mkdir(parents=True)
        if glue:
            (chip.folder / "device").symlink_to(parent)
        chip.set(**attributes, **({"name": name} if name else {}))
        chip.link.parent.mkdir(parents=True, exist_ok=True)
        draft = self.directory / "link"
        draft.symlink_to(chip.folder)
        draft.replace(chip.link)
        return chip

    def regelctl(self, *arguments, **options):
        return regelctl(*arguments, prefix=self.prefix, **options)
