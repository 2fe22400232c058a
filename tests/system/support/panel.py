# SPDX-License-Identifier: MIT
"""A Modbus TCP client that sends exactly the bytes it is told to, and configurations to serve it."""

import socket
import struct

from conf_writer import settings


class Exceptional(Exception):
    """Its argument is the code."""


def served(port, entries, loops, **keys):
    """The entries start on line 2."""
    rows = ",\n".join(f"{{ {settings(entry)} }}" for entry in entries)
    return f"modbus_server = {{ port = {port}; {settings(keys)} map = (\n{rows}\n); }};\n{loops}"


def frame(pdu, transaction=1, unit=1):
    return struct.pack(">HHHB", transaction, 0, len(pdu) + 1, unit) + pdu


def write_pdu(start, data):
    return struct.pack(">BHHB", 16, start, len(data) // 2, len(data)) + data


class Panel:
    def __init__(self, port, host="127.0.0.1", source=None):
        self.socket = socket.create_connection((host, port), 60, source and (source, 0))
        self.stream = self.socket.makefile("rb")

    def receive(self):
        """The transaction, the unit and the PDU."""
        header = self.stream.read(7)
        if not header:
            raise ConnectionError("the server closed the connection")
        transaction, protocol, length, unit = struct.unpack(">HHHB", header)
        assert protocol == 0
        return transaction, unit, self.stream.read(length - 1)

    def ask(self, pdu):
        self.socket.sendall(frame(pdu))
        reply = self.receive()[2]
        if reply[0] & 0x80:
            assert (reply[0], len(reply)) == (pdu[0] | 0x80, 2)
            raise Exceptional(reply[1])
        return reply

    def refusal(self, pdu):
        try:
            self.ask(pdu)
        except Exceptional as exception:
            return exception.args[0]
        return None

    def read(self, start, layout, function=3):
        """`layout` is a format of the module struct."""
        size = struct.calcsize(">" + layout)
        reply = self.ask(struct.pack(">BHH", function, start, size // 2))
        assert reply[:2] == bytes([function, size])
        return struct.unpack(">" + layout, reply[2:])

    def write(self, start, layout, *values):
        pdu = write_pdu(start, struct.pack(">" + layout, *values))
        assert self.ask(pdu) == pdu[:5]

    def was_dropped(self):
        try:
            return self.stream.read(1) == b""
        except ConnectionResetError:
            return True

    def close(self):
        self.stream.close()
        self.socket.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
