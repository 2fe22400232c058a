# SPDX-License-Identifier: MIT
"""Fixtures that start devices and daemons."""

import os
from contextlib import ExitStack
from itertools import count

import pytest

os.environ["REGEL_ASSERT"] = "1"
pytest.register_assert_rewrite("support", "daemon", "modbus_mock", "privileges", "probes")


@pytest.fixture
def line(tmp_path):
    """Starts scripted Modbus devices. Named before `start`, they outlast the daemons."""
    from modbus_mock import open_line

    numbers = count()

    def start_one(kind, units, **options):
        started = open_line(kind, units, tmp_path / f"tty{next(numbers)}", **options)
        lines.callback(started.stop)
        return started

    with ExitStack() as lines:
        yield start_one


@pytest.fixture
def tree(tmp_path):
    """A made-up sysfs, for programs that are run with its `prefix`."""
    from sysfs_tree import Tree

    return Tree(tmp_path)


@pytest.fixture
def start(tmp_path):
    """Starts daemons, with the arguments of Daemon after its first. Each must end cleanly."""
    from daemon import Daemon

    numbers = count()

    def start_one(*arguments, **options):
        daemon = Daemon(tmp_path / f"daemon{next(numbers)}", *arguments, **options)
        daemons.callback(daemon.close)
        return daemon.start()

    with ExitStack() as daemons:
        yield start_one


@pytest.fixture
def new_port():
    """Gives ports on loopback that no other test gets."""
    from modbus_mock import reserve_port

    with ExitStack() as holders:
        yield lambda: holders.enter_context(reserve_port()).getsockname()[1]
