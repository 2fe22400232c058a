# SPDX-License-Identifier: MIT
"""A daemon's standard error as a pipe that can be blocked, as a journald that hangs does."""

import os
import select
import threading
from contextlib import suppress


class JournalPipe:
    """Start the daemon with `prefix`. Enter this before that, and leave it after the daemon's end."""

    def __init__(self, path):
        os.mkfifo(path)
        self.prefix = ["sh", "-c", 'exec "$@" 2>"$0"', path]
        self.fd = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        self.received, self.is_blocked = b"", False
        self.lock, self.ending = threading.Lock(), threading.Event()
        self.reader = threading.Thread(target=self.keep_reading)

    def keep_reading(self):
        while not self.ending.wait(0.02):
            self.text()

    def text(self):
        """All that has been written, unless it is blocked."""
        with self.lock:
            while not self.is_blocked and select.select([self.fd], [], [], 0)[0]:
                self.received += os.read(self.fd, 1 << 16).replace(b"\0", b"")
            return self.received.decode(errors="replace")

    def block(self):
        with self.lock:
            self.is_blocked = True
            for size in 4096, 1:
                with suppress(BlockingIOError):
                    while True:
                        os.write(self.fd, bytes(size))

    def unblock(self):
        self.is_blocked = False
        self.text()

    def __enter__(self):
        self.reader.start()
        return self

    def __exit__(self, *_):
        self.ending.set()
        self.reader.join()
        os.close(self.fd)
