# SPDX-License-Identifier: MIT
"""Scripted Modbus devices, which record what they are asked and can misbehave."""

import fcntl
import os
import select
import socket
import struct
import threading
import time
import tty
from collections import defaultdict, namedtuple
from contextlib import contextmanager, suppress

from support import wait_for

Request = namedtuple("Request", "time unit function address count values")
READS = {1: "coil", 2: "discrete_input", 3: "holding_register", 4: "input_register"}
WRITES = {5: "coil", 15: "coil", 6: "holding_register", 16: "holding_register",
          22: "holding_register", 23: "holding_register"}

# What a reply carries in place of the truth when it must not be believed.
POISON = 0x2A


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return struct.pack("<H", value)


def lrc(data):
    return bytes([-sum(data) & 0xFF])


def parse(unit, pdu):
    """Of function 23 it gives the write."""
    if pdu[0] == 23:
        return parse(unit, b"\x10" + pdu[5:])._replace(function=23)
    function, address, word = struct.unpack(">BHH", pdu[:5])
    count, values = word, None
    if function == 5:
        count, values = 1, [{0: 0, 0xFF00: 1}[word]]
    elif function == 6:
        count, values = 1, [word]
    elif function == 15:
        values = [pdu[6 + i // 8] >> i % 8 & 1 for i in range(count)]
    elif function == 16:
        values = list(struct.unpack(f">{count}H", pdu[6:]))
    elif function == 22:
        count, values = 1, list(struct.unpack(">HH", pdu[3:]))
    return Request(time.monotonic(), unit, function, address, count, values)


class Unit:
    """`script` is given each request, and returns a fault or None."""

    def __init__(self, missing=(), functions=(*READS, *WRITES), script=None, **tables):
        for name in READS.values():
            setattr(self, name, defaultdict(int, tables.pop(name, {})))
        assert not tables
        self.missing, self.functions = set(missing), functions
        self.script = script or (lambda request: None)
        self.requests = []

    def answer(self, request, pdu):
        function = request.function
        addresses = range(request.address, request.address + request.count)
        if function not in self.functions:
            return bytes([function | 0x80, 1])
        if self.missing.intersection(addresses):
            return bytes([function | 0x80, 2])
        table = getattr(self, READS.get(function) or WRITES[function])
        if function == 22:
            keep, force = request.values
            table[request.address] = table[request.address] & keep | force & ~keep
            return pdu
        if function in WRITES:
            table.update(zip(addresses, request.values))
            if function != 23:
                return pdu[:5]
            first, count = struct.unpack(">HH", pdu[1:5])
            addresses = range(first, first + count)
        if function <= 2:
            bits = sum(table[address] << i for i, address in enumerate(addresses))
            data = bits.to_bytes((request.count + 7) // 8, "little")
        else:
            data = b"".join(struct.pack(">H", table[address]) for address in addresses)
        return bytes([function, len(data)]) + data

    def reads(self):
        return [r for r in self.requests if r.function in READS]

    def writes(self):
        return [r for r in self.requests if r.function in WRITES]

    def written(self, address):
        """Every value that was written to the address, in order."""
        return [r.values[address - r.address] for r in self.writes()
                if r.address <= address < r.address + r.count]

    def wait_requests(self, count):
        goal = len(self.requests) + count
        wait_for(lambda: len(self.requests) >= goal, f"{count} requests")

    def fail_next(self, fault, functions=READS, times=1):
        """Returns when the last fault has begun: its request is recorded, and its reply is fixed."""
        begun = []

        def play(exchange):
            begun.append(exchange)
            fault(exchange)

        pending = [play] * times
        self.script = lambda request: (
            pending.pop() if pending and request.function in functions else None)
        wait_for(lambda: len(begun) == times, "the fault")

    @contextmanager
    def held(self, functions=READS):
        """The next such request gets its reply only afterwards."""
        over = threading.Event()
        try:
            self.fail_next(lambda exchange: over.wait() and honest(exchange), functions)
            yield
        finally:
            over.set()


class Reset(Exception):
    pass


class Exchange:
    """What a fault is given: the true reply, and the means to send any."""

    def __init__(self, session, header, unit, pdu):
        self.session, self.header, self.unit, self.pdu = session, header, unit, pdu
        self.send = session.send

    def frame(self, pdu, unit=None):
        body = bytes([self.unit if unit is None else unit]) + pdu
        if self.session.line.framing == "ascii":
            return b":" + (body + lrc(body)).hex().upper().encode() + b"\r\n"
        return self.header + struct.pack(">H",
                                         len(body)) + body if self.header else body + crc(body)

    def poisoned(self):
        is_data = self.pdu[0] in (*READS, 23)
        return self.pdu[:2] + bytes([POISON] * (len(self.pdu) - 2)) if is_data else self.pdu


def honest(exchange):
    exchange.send(exchange.frame(exchange.pdu))


def silence(_):
    pass


def late(exchange):
    """At the worst moment: just after the next request."""
    exchange.session.held += exchange.frame(exchange.poisoned())


def cut(exchange):
    exchange.send(exchange.frame(exchange.poisoned())[:-1])


def corrupt(exchange, choice=3):
    """Flips a bit. TCP guards its own data, so there it hits the header."""
    frame = bytearray(exchange.frame(exchange.poisoned()))
    frame[choice % (9 if exchange.header else len(frame))] ^= 0x10
    exchange.send(frame)


def wrong_unit(exchange):
    exchange.send(exchange.frame(exchange.poisoned(), exchange.unit ^ 0x40))


def wrong_size(exchange):
    pdu = exchange.poisoned()
    exchange.send(exchange.frame(bytes([pdu[0], pdu[1] + 2]) + pdu[2:] + bytes([POISON] * 2)))


def wrong_echo(exchange):
    exchange.send(exchange.frame(exchange.pdu[:-1] + bytes([exchange.pdu[-1] ^ 1])))


def exception(code):
    return lambda exchange: exchange.send(exchange.frame(bytes([exchange.pdu[0] | 0x80, code])))


def in_pieces(pause, poisoned=False):
    def fault(exchange):
        for byte in exchange.frame(exchange.poisoned() if poisoned else exchange.pdu):
            exchange.send(bytes([byte]))
            time.sleep(pause)

    return fault


def reset(_):
    raise Reset


class Session:
    """Answers the requests on one descriptor, in order."""

    def __init__(self, line, fd):
        self.line, self.fd, self.held, self.received = line, fd, b"", b""
        self.heard = b""

    def send(self, data):
        self.line.replied_at = time.monotonic()
        os.write(self.fd, data)

    def take(self, count):
        while len(self.received) < count:
            if self.line.stopping.is_set():
                raise EOFError
            if select.select([self.fd], [], [], 0.02)[0]:
                if not (chunk := os.read(self.fd, 4096)):
                    raise EOFError
                self.received += chunk
        taken, self.received = self.received[:count], self.received[count:]
        self.heard += taken
        return taken

    def next_request(self):
        if self.line.framing == "tcp":
            header = self.take(4)
            body = self.take(*struct.unpack(">H", self.take(2)))
            return header, body[0], body[1:]
        if self.line.framing == "ascii":
            text = b""
            while not text.endswith(b"\r\n"):
                text += self.take(1)
            text = text[text.rindex(b":") + 1:]
            body = bytes.fromhex(text.decode())
            assert text == text.upper() and body[-1:] == lrc(body[:-1])
            return b"", body[0], body[1:-1]
        body = self.take(6)
        if body[1] in (15, 16, 23):
            body += self.take(5 if body[1] == 23 else 1)
            body += self.take(body[-1])
        elif body[1] == 22:
            body += self.take(2)
        assert self.take(2) == crc(body)
        return b"", body[0], body[1:]

    def serve(self):
        while True:
            header, number, pdu = self.next_request()
            request = parse(number, pdu)
            self.line.silences.append(request.time - self.line.replied_at)
            heard, self.heard = self.heard, b""
            if self.line.echo:
                self.send(self.line.echo(heard))
            held, self.held = self.held, b""
            if held:
                self.send(held)
            if number == 0 and self.line.framing != "tcp":
                for unit in self.line.units.values():
                    unit.answer(request, pdu)
                    unit.requests.append(request)
            elif unit := self.line.units.get(number):
                fault = unit.script(request) or honest
                exchange = Exchange(self, header, number, unit.answer(request, pdu))
                unit.requests.append(request)
                fault(exchange)


class Line:
    def __init__(self, units, framing):
        self.units = units if isinstance(units, dict) else {1: units}
        self.framing = framing
        self.echo = None  # or what the adapter makes of each request that it hears
        self.silences, self.replied_at = [], 0  # from each reply to the next request
        self.stopping, self.threads, self.failures = threading.Event(), [], []

    def spawn(self, work, *arguments):
        def run():
            try:
                work(*arguments)
            except Exception as failure:
                self.failures.append(failure)

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        self.threads.append(thread)

    def stop(self):
        self.stopping.set()
        while self.threads:
            self.threads.pop(0).join()
        self.stopping.clear()
        assert not self.failures


def reserve_port(host="127.0.0.1", port=0):
    """A socket that keeps a port from other tests, while a server may come and go on it."""
    holder = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((host, port))
    return holder


class TcpLine(Line):
    def __init__(self, units, framing="tcp", host="127.0.0.1"):
        super().__init__(units, framing)
        self.host, self.holder = host, reserve_port(host)
        self.port = self.holder.getsockname()[1]
        self.accepted, self.open_connections = [], set()

    def keys(self):
        return dict(driver="modbus-tcp", host=self.host, port=self.port, framing=self.framing)

    def start(self):
        listener = reserve_port(self.host, self.port)
        listener.listen()
        self.spawn(self.accept, listener)
        return self

    def accept(self, listener):
        with listener:
            while not self.stopping.is_set():
                if select.select([listener], [], [], 0.02)[0]:
                    connection, _ = listener.accept()
                    self.accepted.append(time.monotonic())
                    self.open_connections.add(connection)
                    self.spawn(self.serve, connection)

    def serve(self, connection):
        with connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            try:
                Session(self, connection.fileno()).serve()
            except Reset:
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            except (EOFError, ConnectionError):
                pass
            self.open_connections.remove(connection)


class UdpSession(Session):
    """Each send is a datagram to whoever asked last."""

    def __init__(self, line, server):
        super().__init__(line, None)
        self.server, self.client = server, None

    def send(self, data):
        self.server.sendto(data, self.client)

    def next_request(self):
        while not select.select([self.server], [], [], 0.02)[0]:
            if self.line.stopping.is_set():
                raise EOFError
        self.received, self.client = self.server.recvfrom(4096)
        return super().next_request()


class UdpLine(Line):
    def __init__(self, units, framing="tcp"):
        super().__init__(units, framing)
        self.port = 0

    def keys(self):
        return dict(driver="modbus-udp", host="127.0.0.1", port=self.port, framing=self.framing)

    def start(self):
        server = socket.socket(type=socket.SOCK_DGRAM)
        server.bind(("127.0.0.1", self.port))
        self.port = server.getsockname()[1]
        self.spawn(self.serve, server)
        return self

    def serve(self, server):
        with server, suppress(EOFError):
            UdpSession(self, server).serve()


class SerialLine(Line):
    """A pty behind a link, as a USB adapter is. Stopping unplugs it, and a reset replugs it."""

    def __init__(self, units, path, framing="rtu"):
        super().__init__(units, framing)
        self.path = path

    def keys(self):
        """A pty has neither parity nor 7 data bits."""
        return dict(driver=f"modbus-{self.framing}", serial=str(self.path), baud=115200, parity="none",
                    **({"data_bits": 8} if self.framing == "ascii" else {}))

    def baud(self):
        tcgets2 = 0x802C542A
        return struct.unpack_from("I", fcntl.ioctl(self.slave, tcgets2, bytes(44)), 40)[0]

    def plug(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.path.symlink_to(os.ttyname(self.slave))

    def start(self):
        self.plug()
        self.spawn(self.serve)
        return self

    def serve(self):
        while True:
            try:
                Session(self, self.master).serve()
            except Reset:
                pass
            except EOFError:
                return
            finally:
                self.path.unlink()
                os.close(self.master)
                os.close(self.slave)
            self.plug()


KINDS = ["tcp", "rtu", "rtu-over-tcp"]
ALL_KINDS = [*KINDS, "ascii", "udp"]


def open_line(kind, units, path, **options):
    """`units` is one Unit, whose number is then 1, or several by their numbers."""
    framing, _, network = kind.partition("-over-")
    if kind in ("rtu", "ascii"):
        return SerialLine(units, path, kind).start()
    if "udp" in kind:
        return UdpLine(units, framing if network else "tcp").start()
    return TcpLine(units, framing, **options).start()
