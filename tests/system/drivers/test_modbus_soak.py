# SPDX-License-Identifier: MIT
"""Eight devices, six of which keep misbehaving. With -s it prints the counts."""

import random
from collections import Counter

import modbus_mock as mock
from conf_writer import analog_in, analog_out, believed, device, loop_on, tally
from modbus_mock import Unit
from probes import wait_values
from procfs import NO_HEAP_CACHES, footprint
from support import SANITIZERS, wait_for

SEED = 1
WARM_UP_FAULTS, FAULTS = 30, 180  # for each connection
FAULT_CHANCE = 0.25
ADDRESSES = 0, 10, 20  # reads that look alike


class Victim(Unit):
    """Register a holds a tag that no other has, plus 100 for each round of the test."""

    def __init__(self, index):
        super().__init__(script=self.choose)
        self.tags = {address: 3 * index + i for i, address in enumerate(ADDRESSES)}
        self.random, self.left, self.played = random.Random(SEED * 100 + index), 0, Counter()
        self.begin_round(0)

    def begin_round(self, number):
        self.input_register.update({a: tag + 100 * number for a, tag in self.tags.items()})

    def choose(self, _):
        if not self.left or self.random.random() > FAULT_CHANCE:
            return None
        byte, code = self.random.randrange(1000), self.random.choice([2, 4, 6, 11])
        name, fault = self.random.choice([
            ("late", mock.late),
            ("cut", mock.cut),
            ("wrong unit", mock.wrong_unit),
            ("corrupt", lambda exchange: mock.corrupt(exchange, byte)),
            ("exception", mock.exception(code)),
            ("silence", mock.silence),
            ("reset", mock.reset),
        ])
        self.left -= 1
        self.played[name] += 1
        return fault


def test_soak(line, start):
    healthy = {"well_tcp": Victim(0), "well_rtu": Victim(1)}
    sick = {name: Victim(i)
            for i, name in enumerate(["tcp1", "tcp2", "server", "rtu", "shared1", "shared2"], 2)}
    units = healthy | sick
    shared = line("rtu", {1: sick["shared1"], 2: sick["shared2"]})
    devices = {name: device(line(name[-3:], unit), timeout="1s") for name, unit in healthy.items()}
    for name, kind in dict(tcp1="tcp", tcp2="tcp", server="rtu-over-tcp", rtu="rtu").items():
        devices[name] = device(line(kind, sick[name]), timeout="15ms")
    for number in 1, 2:
        devices[f"shared{number}"] = device(shared, unit_id=number, timeout="15ms")

    tags = {f"{name}_{a}": tag for name, unit in units.items() for a, tag in unit.tags.items()}
    assert mock.POISON * 0x101 % 100 not in tags.values()
    blocks = {f"{name}_{a}": analog_in(name, input_register=a) for name in units for a in ADDRESSES}
    blocks |= {
        f"{name}_out": analog_out("round", name, holding_register=0, write="on_change")
        for name in units
    }
    blocks |= {"round": {"type": "value", "in": 0}, **tally("ticks", "1")}
    blocks |= tally("wrong",
                    " + ".join(believed(x, f"{x} % 100 != {tag}") for x, tag in tags.items()))
    blocks |= tally("stale", " + ".join(f"(not good({x}))" for x in tags if x.startswith("well")))
    daemon = start(loop_on(devices, blocks, "10ms"), env=NO_HEAP_CACHES)

    def played():
        return sum((unit.played.copy() for unit in sick.values()), Counter())

    def play_round(number):
        """Every input must follow its register, and every output arrive."""
        for unit in units.values():
            unit.begin_round(number)
        daemon.set({"t.round.in": number})
        wait_values(daemon, **{x: tag + 100 * number for x, tag in tags.items()})
        wait_for(lambda: all(unit.holding_register[0] == number for unit in units.values()))

    def inject(count, round_after):
        """Keeps the outputs changing meanwhile. Returns the footprint once all is calm again."""
        def is_over():
            daemon.set({"t.round.in": 1000 + sum(played().values())})
            return not any(unit.left for unit in sick.values())

        for name, unit in sick.items():
            unit.left = count // 2 if name.startswith("shared") else count
        wait_for(is_over, "the faults", 300)
        play_round(round_after)
        wait_for(lambda: all(d["online"] for d in daemon.status()["devices"]), "all to recover")
        with daemon.connect() as connection:
            connection.call("Status")
            return footprint(daemon.process.pid)

    before, after = inject(WARM_UP_FAULTS, 1), inject(FAULTS, 2)

    wrong, stale, ticks = daemon.values("t.wrong", "t.stale", "t.ticks")
    status = {d["name"]: d for d in daemon.status()["devices"]}
    print(f"\n{dict(played())}\n{ticks=} {wrong=} {stale=}\n{before}\n{after}")
    print({
        key: sum(d[key] for d in status.values())
        for key in ("requests", "errors", "timeouts", "reconnects")
    })
    assert sum(played().values()) >= 1000 and len(played()) == 7
    assert wrong == 0 and stale == 0
    assert all(status[name]["errors"] == 0 for name in healthy)
    assert (after.descriptors, after.threads) == (before.descriptors, before.threads)
    assert SANITIZERS or after.memory - before.memory < 64

    # The watch itself: a lie in a sound frame is counted.
    healthy["well_tcp"].input_register[0] = mock.POISON * 0x101
    wait_for(lambda: daemon.value("t.wrong") > 0)
