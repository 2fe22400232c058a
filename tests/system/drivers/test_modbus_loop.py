# SPDX-License-Identifier: MIT
"""Closed loops through the daemon and pymodbus, with the plant computed here."""

import math
import socket
import struct
import subprocess
import sys
import time

import pytest
from conf_writer import analog_in, analog_out, digital_in, digital_out, loop_on
from modbus_mock import reserve_port
from probes import device_status, wait_bad, wait_values
from support import SOURCE, wait_for

TEMPERATURE, HEATER, FULL_SCALE = 0, 1, 27648
SAFE = 0.1 * FULL_SCALE


class Rack:
    """pymodbus in a process of its own. The plant reaches its registers over TCP."""

    def __init__(self, directory, kind):
        self.holder = reserve_port()
        self.port = self.holder.getsockname()[1]
        self.keys = dict(driver="modbus-tcp", host="127.0.0.1", port=self.port)
        self.command = [
            sys.executable,
            SOURCE / "tests" / "system" / "support" / "pymodbus_server.py",
            str(self.port), kind
        ]
        self.cable = self.process = self.socket = None
        if kind == "udp":
            self.keys["driver"] = "modbus-udp"
        if kind in ("rtu", "ascii"):
            ends = directory / "A", directory / "B"
            self.cable = subprocess.Popen(
                ["socat", *(f"pty,raw,echo=0,link={end}" for end in ends)])
            wait_for(lambda: all(end.exists() for end in ends), "socat")
            self.keys = dict(driver=f"modbus-{kind}", serial=str(ends[0]), baud=115200, parity="none",
                             **({"data_bits": 8} if kind == "ascii" else {}))
            self.command.append(ends[1])

    def start(self):
        def connect():
            assert self.process.poll() is None
            try:
                return socket.create_connection(("127.0.0.1", self.port), 60)
            except ConnectionRefusedError:
                return None

        self.process = subprocess.Popen(self.command)
        self.socket = wait_for(connect, "pymodbus")

    def stop(self):
        self.process.kill()
        self.process.wait()
        if self.socket:
            self.socket.close()

    def close(self):
        self.stop()
        self.holder.close()
        if self.cable:
            self.cable.terminate()
            self.cable.wait()

    def ask(self, function, address, word):
        self.socket.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, function, address, word))
        reply = self.socket.recv(260)
        assert reply[7] == function
        return reply[9:]

    def register(self, address):
        return int.from_bytes(self.ask(3, address, 1), "big")


@pytest.fixture(params=["tcp", "rtu"])
def rack(request, tmp_path):
    rack = Rack(tmp_path, request.param)
    try:
        rack.start()
        yield rack
    finally:
        rack.close()


class Oven:
    """4 K for each per cent of power, with a lag of half a second."""

    def __init__(self, rack):
        self.rack, self.temperature, self.time, self.history = rack, 0, time.monotonic(), []

    def step(self):
        power = 100 * self.rack.register(HEATER) / FULL_SCALE
        elapsed, self.time = time.monotonic() - self.time, time.monotonic()
        self.temperature += (4 * power - self.temperature) * -math.expm1(-elapsed / 0.5)
        self.rack.ask(6, TEMPERATURE, round(self.temperature / 400 * FULL_SCALE))
        self.history.append((self.temperature, power))

    def settle_at(self, setpoint):
        def has_settled():
            self.step()
            return len(self.history) > 20 and all(
                abs(temperature - setpoint) < 1 and abs(power - setpoint / 4) < 1
                for temperature, power in self.history[-20:])

        self.history.clear()
        wait_for(has_settled, f"{setpoint} °C")


@pytest.mark.threaded
def test_an_oven_reaches_its_setpoint_and_outlives_its_rack(rack, start):
    raw = [0, FULL_SCALE]
    daemon = start(loop_on({"d": {**rack.keys, "timeout": "300ms"}}, {
        "temp": analog_in(holding_register=TEMPERATURE, raw=raw, range=[0, 400]),
        "ctl": dict(type="pid", sp=180, pv="temp", kp=0.5, ti="500ms"),
        "heater": analog_out("ctl", holding_register=HEATER, raw=raw, range=[0, 100], safe=10),
    }))
    oven = Oven(rack)
    oven.settle_at(180)

    rack.stop()
    wait_bad(daemon, "temp")
    wait_values(daemon, heater=10)
    assert math.isnan(daemon.value("t.ctl"))
    wait_for(lambda: not device_status(daemon)["online"])

    daemon.set({"t.ctl.sp": 240})
    rack.start()
    oven.settle_at(240)
    wait_for(lambda: device_status(daemon)["online"])
    assert device_status(daemon)["reconnects"] >= 1

    daemon.stop()
    assert rack.register(HEATER) == round(SAFE)


@pytest.mark.parametrize("rack", ["tcp", "rtu", "ascii", "udp"], indirect=True)
def test_all_four_tables(rack, start):
    # recipe S7: GETIO, GETIO_PART, SETIO, SETIO_PART, PER_ET1, PER_ET2
    daemon = start(loop_on({"d": {**rack.keys, "timeout": "2s"}}, {
        "real": analog_in(input_register=0, format="float32"),
        "word": analog_in(reference=30006),
        "beyond": analog_in(input_register=1000),
        **{f"x{i}": digital_in(discrete_input=i) for i in range(10)},
        **{f"y{i}": digital_out(f"x{i}", coil=i) for i in range(10)},
        "single": digital_out(True, coil=15),
        "copy": analog_out("real", holding_register=2, format="float32", order="CDAB"),
        "bit": digital_out(True, holding_register=8, bit=9),
        "back": digital_in(coil=15),
    }, "50ms"))
    wait_values(daemon, real=123456, word=1005, back=1, **{f"x{i}": i % 3 == 0 for i in range(10)})
    wait_for(lambda: rack.ask(1, 0, 16) == bytes([0b0100_1001, 0b1000_0010]))
    wait_for(lambda: [rack.register(i) for i in (2, 3, 8)] == [0x2000, 0x47F1, 1 << 9])
    wait_for(lambda: "refuses t.beyond: exception 2" in daemon.log())


def test_function_23(rack, start):
    for address, value in (10, 0x47F1), (11, 0x2000):
        rack.ask(6, address, value)
    keys = dict(timeout="2s", write_function="read_write", read_with_writes=[10, 11])
    daemon = start(loop_on({"d": {**rack.keys, **keys}}, {
        "x": analog_in(holding_register=10, format="float32"),
        "y": analog_out("x / 2", holding_register=2, format="uint32"),
    }, "50ms"))
    wait_for(lambda: [rack.register(i) for i in (2, 3)] == [0, 61728])
    rack.ask(6, 11, 0x2100)
    wait_for(lambda: rack.register(3) == 61729)
    assert daemon.value("t.x") == 123458
