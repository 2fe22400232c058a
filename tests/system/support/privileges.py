# SPDX-License-Identifier: MIT
"""What not every machine allows. Each of these skips the test where it is refused."""

import ctypes
import os
import socket
from contextlib import contextmanager

import pytest
from support import execute, running


def unshared(*flags):
    """A prefix for a command that is to run in a user namespace, and in those of `flags`."""
    prefix = ["unshare", "-Ur", *flags]
    if execute(*prefix, "true", status=None).returncode:
        pytest.skip("needs user namespaces")
    return prefix


def after_mounting(mounts, path):
    """A prefix for a command that alone sees what the shell line `mounts` does. $0 is `path`."""
    return [*unshared("--mount"), "sh", "-c", f'{mounts} && exec "$@"', path]


def with_small_disk(path, size):
    return after_mounting(f'mount -t tmpfs -o size={size} disk "$0"', path)


def need_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6")


def skip_if_tracing_was_refused(complaint):
    if "Operation not permitted" in complaint:
        pytest.skip("needs the right to trace a process")


def need_to_trace_children():
    skip_if_tracing_was_refused(execute("strace", "-e", "trace=none", "true", status=None).stderr)


@contextmanager
def strace_on(thread, *options):
    with running("strace", "-p", thread, *options) as strace:
        greeting = strace.stderr.readline()
        skip_if_tracing_was_refused(greeting)
        assert "attached" in greeting
        yield
        strace.terminate()
        strace.wait()


@contextmanager
def thread_stopped(thread):
    """Holds one thread of a child as a debugger would, while the others go on."""
    need_to_trace_children()
    libc, seize, interrupt, detach, all_threads = ctypes.CDLL(None), 0x4206, 0x4207, 17, 0x40000000
    assert libc.ptrace(seize, thread, None, None) == 0 and libc.ptrace(interrupt, thread, None, None) == 0
    os.waitpid(thread, all_threads)
    try:
        yield
    finally:
        libc.ptrace(detach, thread, None, None)
