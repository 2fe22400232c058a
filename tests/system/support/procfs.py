# SPDX-License-Identifier: MIT
"""What /proc says about a process."""

import os
import re
from collections import namedtuple
from pathlib import Path

EVENT_RING_KIB = 4096

# Each thread keeps up to 240 KiB of freed blocks, by chance, which a footprint would take for a leak.
# An arena for each thread does the like; the daemon has only one anyway.
NO_HEAP_CACHES = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0:glibc.malloc.arena_max=1"}

Footprint = namedtuple("Footprint", "memory descriptors threads")


def status_field(pid, key):
    return re.search(rf"^{key}:\s*(\S+)", Path(f"/proc/{pid}/status").read_text(), re.M)[1]


def status_kib(pid, key):
    return int(status_field(pid, key))


def cpu_seconds(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def bytes_sent_to_disk(pid):
    """In whole pages, each time that one is dirtied."""
    return int(re.search(r"^write_bytes: (\d+)", Path(f"/proc/{pid}/io").read_text(), re.M)[1])


def main_thread_seconds(pid):
    return int(Path(f"/proc/{pid}/task/{pid}/schedstat").read_text().split()[0]) / 1e9


def threads(pid):
    """Each thread's name and id."""
    return [((thread / "comm").read_text().strip(), int(thread.name))
            for thread in Path(f"/proc/{pid}/task").iterdir()]


def is_stopped(pid):
    return all(status_field(thread, "State") == "T" for _, thread in threads(pid))


def has_pending_signals(pid):
    return int(status_field(pid, "ShdPnd"), 16) != 0


def anonymous_kib(pid):
    """The daemon's ring of events fills as it runs. So its mapping counts only by what is beyond the ring."""
    mappings = re.findall(r" rw-p \w+ 00:00 0 *(.*)\nSize: +(\d+) kB\n(?:.*\n)*?Anonymous: +(\d+)", Path(f"/proc/{pid}/smaps").read_text())
    return status_kib(pid, "RssAnon") + sum(int(size) - EVENT_RING_KIB - int(used) for name, size, used in mappings
                                            if not name and int(size) >= EVENT_RING_KIB)


def footprint(pid):
    """The daemon's anonymous memory in KiB, and its numbers of descriptors and threads."""
    return Footprint(anonymous_kib(pid), len(os.listdir(f"/proc/{pid}/fd")),
                     len(os.listdir(f"/proc/{pid}/task")))
