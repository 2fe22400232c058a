# SPDX-License-Identifier: MIT
"""pymodbus_server.py PORT [udp | rtu SERIAL | ascii SERIAL]: unit 1 on TCP, and on one of those.

It uses only what all of pymodbus 3 has in common, under whichever name.
"""

import asyncio
import sys

import pymodbus
from pymodbus import datastore, server

SIZE = 32


def framer(kind):
    if names := getattr(pymodbus, "FramerType", None) or getattr(pymodbus, "Framer", None):
        return getattr(names, kind.upper())
    from pymodbus import transaction

    return getattr(transaction, f"Modbus{kind.title()}Framer")


def context():
    """A block that starts at 1 holds address 0 first."""
    unit = getattr(datastore, "ModbusDeviceContext", None) or datastore.ModbusSlaveContext
    tables = {
        "co": [False] * SIZE,
        "di": [i % 3 == 0 for i in range(SIZE)],
        "hr": [0] * SIZE,
        "ir": [0x47F1, 0x2000, *range(1002, 1000 + SIZE)],
    }
    blocks = {
        name: datastore.ModbusSequentialDataBlock(1, values)
        for name, values in tables.items()
    }
    return datastore.ModbusServerContext({1: unit(**blocks)}, False)


async def serve(port, kind="tcp", serial=None):
    shared = context()
    reuse = {"allow_reuse_address": True} if pymodbus.__version__.startswith(
        ("3.0.", "3.1.", "3.2.")) else {}
    servers = [
        server.StartAsyncTcpServer(context=shared, address=("127.0.0.1", int(port)), **reuse)
    ]
    if kind == "udp":
        servers.append(server.StartAsyncUdpServer(context=shared, address=("127.0.0.1", int(port))))
    if serial:
        servers.append(
            server.StartAsyncSerialServer(context=shared, framer=framer(kind), port=serial,
                                          baudrate=115200))
    await asyncio.gather(*servers)


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
