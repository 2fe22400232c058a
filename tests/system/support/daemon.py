# SPDX-License-Identifier: MIT
"""Running the real daemon from tests. The fixture `start` in conftest.py makes and ends these."""

import json
import math
import os
import re
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from procfs import is_stopped
from support import BUILD, regelctl, wait_for


class Refused(Exception):
    pass


class Connection:
    """A Varlink client that owes nothing to the product's."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(60)
        self.pending = b""
        try:
            self.socket.connect(str(path))
        except OSError:
            self.socket.close()
            raise

    def send(self, method, parameters, **flags):
        name = method if "." in method else f"io.regel.{method}"
        message = {"method": name, "parameters": parameters, **flags}
        self.socket.sendall(json.dumps(message).encode() + b"\0")

    def receive(self):
        while b"\0" not in self.pending:
            chunk = self.socket.recv(1 << 16)
            if not chunk:
                raise ConnectionError("the daemon closed the connection")
            self.pending += chunk
        message, self.pending = self.pending.split(b"\0", 1)
        return json.loads(message)

    def call(self, method, **parameters):
        self.send(method, parameters)
        reply = self.receive()
        if "error" in reply:
            raise Refused(reply)
        return reply["parameters"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()


class Daemon:
    """`configuration` is text or a path. `prefix` is a command that ends by executing its arguments."""

    def __init__(self, directory, configuration, *flags, prefix=(), env=None):
        self.directory = Path(directory)
        self.directory.mkdir(exist_ok=True)
        self.configuration = configuration
        if isinstance(configuration, str):
            self.configuration = self.directory / "regel.conf"
            self.configuration.write_text(configuration)
        # A socket's path must be short.
        self.socket_directory = tempfile.TemporaryDirectory(prefix="regel-")
        self.socket = Path(self.socket_directory.name) / "control"
        self.checkpoint = self.socket.with_name("control.checkpoint")
        self.state = self.directory / "state"
        self.log_path = self.directory / "regeld.log"
        self.prefix, self.flags, self.env = prefix, flags, {**os.environ, **(env or {})}
        self.process = None

    def command(self, *flags):
        return [*self.prefix, BUILD / "regeld", "-c", self.configuration, "--socket", self.socket,
                "--state-dir", self.state, *self.flags, *flags]

    def start(self, *flags):
        with self.log_path.open("a") as log:
            self.process = subprocess.Popen(self.command(*flags), stderr=log, env=self.env)
        wait_for(self.is_ticking, "the daemon's first tick")
        return self

    def is_ticking(self):
        assert self.process.poll() is None, self.log()
        try:
            return all(task["ticks"] for task in self.status()["tasks"])
        except (FileNotFoundError, ConnectionError):
            return False

    def stop(self, how=signal.SIGTERM, status=0):
        """A status of None allows the 1 of an unsafe stop. A sanitizer's finding fails here."""
        process, self.process = self.process, None
        process.send_signal(how)
        try:
            got = process.wait(60)
        finally:
            process.kill()
        if status is None:
            status = int("could not be given" in self.log().rpartition("regeld: stopping")[2] and got == 1)
        assert got == (-how if how == signal.SIGKILL else status), self.log()
        assert not re.search("Sanitizer|runtime error", self.log()), self.log()

    def cut_power(self):
        """As far as a kill can show one: the runtime directory is lost."""
        self.stop(signal.SIGKILL)
        self.checkpoint.unlink(missing_ok=True)

    def close(self):
        try:
            if self.process:
                self.process.send_signal(signal.SIGCONT)
                self.stop(status=None)
        finally:
            self.socket_directory.cleanup()

    @contextmanager
    def suspended(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            wait_for(lambda: is_stopped(self.process.pid), "the daemon to be suspended")
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def log(self):
        return self.log_path.read_text(errors="replace")

    def connect(self):
        return Connection(self.socket)

    def call(self, method, **parameters):
        with self.connect() as connection:
            return connection.call(method, **parameters)

    def ctl(self, *arguments, status=0):
        return regelctl("--socket", self.socket, *arguments, status=status)

    def reload(self, text, status=0):
        self.configuration.write_text(text)
        return self.ctl("reload", status=status)

    def status(self):
        return self.call("Status")

    def signals(self, *names):
        """Each name's value, quality and reason, from one tick."""
        return self.call("Get", names=names)["values"]

    def values(self, *names):
        """The numbers, with NaN for a bad one."""
        signals = self.signals(*names)
        return [signals[n]["value"] if signals[n]["quality"] == "good" else math.nan for n in names]

    def value(self, name):
        return self.values(name)[0]

    def set(self, values):
        return self.call("Set", values=values)

    def wait_ticks(self, count):
        goal = self.status()["tasks"][0]["ticks"] + count
        wait_for(lambda: self.status()["tasks"][0]["ticks"] >= goal, f"{count} ticks")
