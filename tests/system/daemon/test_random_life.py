# SPDX-License-Identifier: MIT
"""
A seeded random life of the real daemon, judged by the rules of outputs at its devices' registers.

The simulator does this in virtual time, on one thread. Here the threads are real, and a busy machine
may delay anything. So the oracles judge the order of the writes, and never their time: each register
goes through the phases that the events have called for, may skip some, and ends in the last.

REGEL_SEEDS=100-199 tries other lives.
"""

import os
import random
import re
import signal
import time
from contextlib import ExitStack, closing, suppress
from itertools import count

import pytest
from daemon import Daemon, Refused
from journal_pipe import JournalPipe
from modbus_mock import Unit, honest
from panel import Panel, write_pdu
from support import execute, wait_for, without_repeats

pytestmark = pytest.mark.threaded

FIRST_SEED, LAST_SEED = map(int, os.environ.get("REGEL_SEEDS", "1-3").split("-"))
EVENTS = 80
DONE_BUT_NOT_ON_RECORD = 4

# The registers of the device that fails. Each value that a register gets tells where it came from.
VALVE, SPARE, HEATER, PERMIT = range(4)
SAFE, TRIPPED, PERMITTED, AT_REST, STEPPED = 7, 8, 9, 30, 40

CONFIGURATION = """
on_stop = "{on_stop}";
state = {{ interval = "50ms"; max_age = "1d"; }};
tasks = {{ quick = {{ cycle = "10ms"; }}; slow = {{ cycle = "30ms"; }}; }};
devices = {{
  failing = {{ driver = "modbus-tcp"; host = "127.0.0.1"; port = {failing}; timeout = "20s"; }};
  sound = {{ driver = "modbus-tcp"; host = "127.0.0.1"; port = {sound}; timeout = "20s"; }};
}};
templates = {{ output = {{
  inputs = {{ in = 0; register = 0; on = {{ }}; }};
  blocks = {{ to = {{ type = "analog_out"; in = "in"; device = "on"; holding_register = "register"; safe = 7; max_age = "1h"; }}; }};
}}; }};
loops = {{
  hand = {{ task = "{hand_task}"; period = "30ms"; blocks = {{
    setting = {{ type = "value"; in = 100; }};
    valve = {{ type = "analog_out"; in = "setting"; device = "failing"; holding_register = 0; safe = 7; max_age = "1h"; }};
    {spare}
  }}; }};
  oven = {{ task = "quick"; blocks = {{
    heat = {{ type = "lag"; in = "2 * prev(ctl)"; t = 0.1; initial = 60; }};
    ctl = {{ type = "pid"; pv = "heat"; manual = true; initial = 30; }};
    heater = {{ type = "output"; in = "ctl"; on = "failing"; register = 2; }};
    runs = {{ type = "totaliser"; in = 20; per = "1s"; initial = 100; }};
    meter = {{ type = "output"; in = "runs"; on = "sound"; }};
    sensor = {{ type = "analog_in"; device = "failing"; input_register = 0; }};
  }}; }};
  late = {{ task = "quick"; period = "60ms"; offset = "50ms"; blocks = {{
    {pressure} = {{ type = "value"; in = 5; }};
    flow = {{ type = "lag"; in = 5; t = 1; initial = 5; }};
  }}; }};
  guard = {{ task = "slow"; blocks = {{
    trip = {{ type = "sr"; set = "not good(late.{pressure}) or not good(late.flow) or late.flow < 4"; }};
    permit = {{ type = "output"; in = "if(trip, 8, 9)"; on = "failing"; register = 3; }};
  }}; }};
}};
logs = {{ all = {{ signals = ["hand.valve", "oven.heat", "guard.trip"]; period = "30ms"; flush = "50ms"; directory = "logs"; }}; }};
modbus_server = {{ port = {panel}; map = ( {{ holding_register = 0; signal = "hand.setting.in"; writable = true; }} ); }};
"""
SPARE_BLOCK = 'spare = {{ type = "output"; in = {}; on = "failing"; register = 1; }};'


def follows(values, phases):
    """Whether each value lies in the phase of the one before it, or in a later one."""
    remaining, phase = iter(phases), ()
    for value in values:
        while value not in phase:
            if (phase := next(remaining, None)) is None:
                return False
    return True


def test_the_oracle_refuses_a_value_that_is_stale_or_unknown():
    phases = [{1}, {2, 3}, {1}, {4}]
    assert follows([1, 3, 2, 1, 4], phases) and follows([2, 4, 4], phases)
    assert not follows([2, 1, 2], phases) and not follows([4, 1], phases) and not follows([5], phases)


class Life:
    """The events, and what they entitle the devices to expect."""

    def __init__(self, seed, directory, line, panel_port, journal):
        self.random, self.journal, self.directory = random.Random(seed), journal, directory
        self.failing, self.sound = Unit(holding_register={SPARE: SAFE}), Unit()
        self.lines = [line("tcp", self.failing), line("tcp", self.sound)]
        self.keys = dict(failing=self.lines[0].port, sound=self.lines[1].port, panel=panel_port,
                         on_stop="safe", hand_task="quick", pressure="pressure", spare="")
        self.numbers = count(1000)
        self.setting, self.safe, self.spare, self.force = 100, SAFE, SAFE, None
        self.is_tuning = self.is_dead = False
        self.meter, self.acknowledged, self.trace = 0, [], None
        self.phases = {register: [] for register in (VALVE, SPARE, HEATER, PERMIT)}

        # A sanitizer's report must get past a blocked log and a kill.
        reports = {f"{name}_OPTIONS": f"log_path={directory}/report" for name in ("TSAN", "ASAN", "UBSAN")}
        self.daemon = Daemon(directory, CONFIGURATION.format(**self.keys), prefix=journal.prefix, env=reports)
        self.daemon.log = journal.text

    def close(self):
        self.journal.unblock()
        if self.trace:
            self.trace.socket.close()
        if self.daemon.process:
            self.daemon.process.kill()
            self.daemon.process.wait()
        self.daemon.socket_directory.cleanup()

    # Oracles

    def expect_running(self):
        valve = {None: self.setting, "bad": self.safe}.get(self.force, self.force)
        self.expect(valve, self.spare, {AT_REST, STEPPED} if self.is_tuning else AT_REST, PERMITTED)

    def expect_safe(self):
        self.expect(self.safe, SAFE, SAFE, SAFE)

    def expect(self, *values):
        for phases, value in zip(self.phases.values(), values):
            if phases[-1:] != [phase := value if isinstance(value, set) else {value}]:
                phases.append(phase)

    def has_arrived(self, register):
        return self.failing.holding_register[register] in self.phases[register][-1]

    def judge_order(self):
        """Rules 1 to 5: no value of unknown origin, no stale one, no glitch, and no tripped interlock."""
        for register, phases in self.phases.items():
            written = without_repeats(self.failing.written(register))
            assert follows(written, phases), f"register {register} got {written}, but was to get {phases}"

    def judge_meter(self, may_be_safe=False):
        """Rule 2: but for an outage, a total never falls."""
        readings = self.sound.written(0)
        self.sound.requests.clear()
        while may_be_safe and readings[-1:] == [SAFE]:
            readings.pop()
        readings.insert(0, self.meter)
        assert readings == sorted(readings) and SAFE not in readings
        self.meter = readings[-1]

    def settle(self):
        """Rules 6 and 7: every output gets its value, and a dead device or a blocked log holds up no other."""
        def is_settled():
            self.judge_order()
            return self.is_dead or all(map(self.has_arrived, self.phases))

        self.sound.wait_requests(2)
        wait_for(is_settled, self.phases)

    # Events

    def set(self, name, value):
        self.expect_running()
        reply = self.daemon.set({name: value})
        assert not reply["not_saved"]
        if not reply.get("not_journaled"):
            self.acknowledged.append(value)

    def set_value(self):
        self.setting = next(self.numbers)
        self.set("hand.setting.in", self.setting)

    def set_safe_value(self):
        self.safe = next(self.numbers)
        self.set("hand.valve.safe", self.safe)

    def write_from_panel(self):
        self.setting = next(self.numbers)
        self.expect_running()
        with Panel(self.keys["panel"]) as panel:
            refusal = panel.refusal(write_pdu(0, self.setting.to_bytes(2, "big")))
        assert refusal in (None, DONE_BUT_NOT_ON_RECORD)
        if not refusal:
            self.acknowledged.append(self.setting)

    def force_value(self):
        self.force = self.random.choice(["bad", next(self.numbers)])
        self.expect_running()
        self.daemon.call("Force", values={"hand.setting.out": self.force})

    def unforce(self):
        self.force = None
        self.expect_running()
        self.daemon.call("Unforce", all=True)

    def reload(self):
        self.daemon.call("Reload")

    def reload_with_changes(self):
        choose = self.random.choice
        self.spare = choose([SAFE, next(self.numbers)])
        self.keys.update(on_stop=choose(["safe", "hold"]), hand_task=choose(["quick", "slow"]),
                         pressure=choose(["pressure", "renamed"]),
                         spare="" if self.spare == SAFE else SPARE_BLOCK.format(self.spare))
        self.daemon.configuration.write_text(CONFIGURATION.format(**self.keys))
        self.expect_running()
        self.reload()

    def tune(self):
        """It is refused while one runs, or before the controller has."""
        self.is_tuning = True
        self.expect_running()
        with suppress(Refused):
            self.daemon.call("Tune", name="oven.ctl", step=STEPPED - AT_REST, rest_s=0.1)

    def slow_down_or_speed_up(self):
        delay = self.random.choice([0, 0, 0.02, 0.1])
        self.failing.script = lambda request: lambda exchange: time.sleep(delay) or honest(exchange)

    def kill_or_revive_device(self):
        (self.lines[0].start if self.is_dead else self.lines[0].stop)()
        self.is_dead = not self.is_dead

    def block_or_unblock_log(self):
        (self.journal.unblock if self.journal.is_blocked else self.journal.block)()

    def stop_and_start(self):
        is_safe = self.keys["on_stop"] == "safe"
        if is_safe:
            self.expect_safe()
        self.end(signal.SIGTERM, 1 if is_safe and self.is_dead else 0)
        self.start(was_made_safe=is_safe, was_held=not is_safe)

    def kill_and_start(self):
        self.end(signal.SIGKILL, -signal.SIGKILL)
        if is_safe := self.random.random() < 0.5:
            self.await_last_writes()
            self.expect_safe()
            execute(*self.daemon.command("--safe-outputs"), env=self.daemon.env, status=int(self.is_dead))
        self.start(was_made_safe=is_safe, was_held=False)

    def end(self, how, status):
        self.daemon.process.send_signal(how)
        assert self.daemon.process.wait(60) == status
        self.trace.socket.close()

    def await_last_writes(self):
        """Once a newer connection is served, those of the process that has ended have been accepted."""
        for line in self.lines[self.is_dead:]:
            with Panel(line.port) as newer:
                newer.read(0, "H")
        wait_for(lambda: not any(line.open_connections for line in self.lines), "the last writes")

    def start(self, was_made_safe, was_held):
        self.await_last_writes()
        self.judge_order()
        self.judge_meter(may_be_safe=was_made_safe)
        if was_made_safe and not self.is_dead:
            assert all(map(self.has_arrived, self.phases)), self.failing.holding_register
        if not was_held:
            self.meter = 0

        # Nothing from before a start may be written after it: a force least of all.
        self.failing.requests.clear()
        self.phases = {register: [] for register in self.phases}
        self.force, self.is_tuning = None, False
        self.expect_running()
        self.daemon.start()
        assert self.daemon.values("hand.setting.in", "hand.valve.safe") == [self.setting, self.safe]
        self.trace = self.daemon.connect()
        self.trace.send("Trace", {"names": ["oven.heat", "hand.valve", "guard.trip"]}, more=True)

    def live(self):
        weights = {self.set_value: 4, self.set_safe_value: 2, self.write_from_panel: 3, self.force_value: 3,
                   self.unforce: 2, self.reload: 2, self.reload_with_changes: 5, self.tune: 2, self.settle: 8,
                   self.slow_down_or_speed_up: 1, self.stop_and_start: 3, self.kill_and_start: 2}
        self.start(was_made_safe=False, was_held=False)
        for _ in range(EVENTS):
            # Faults are short, since a stop or a change waits some seconds for what has failed.
            weights[self.kill_or_revive_device] = 12 if self.is_dead else 1
            weights[self.block_or_unblock_log] = 12 if self.journal.is_blocked else 1
            [event] = self.random.choices(list(weights), weights.values())
            print(event.__name__)
            event()
            time.sleep(self.random.choice([0, 0, 0.005, 0.03]))

        self.journal.unblock()
        if self.is_dead:
            self.kill_or_revive_device()
        self.settle()
        self.stop_and_start()
        self.settle()


@pytest.mark.parametrize("seed", range(FIRST_SEED, LAST_SEED + 1))
def test_the_rules_of_outputs_hold_through_a_random_life(seed, tmp_path, line, new_port):
    with ExitStack() as stack:
        journal = stack.enter_context(JournalPipe(tmp_path / "journal"))
        life = stack.enter_context(closing(Life(seed, tmp_path, line, new_port(), journal)))
        try:
            life.live()
        finally:
            journal.unblock()
            print(journal.text()[-4000:], *(path.read_text() for path in tmp_path.glob("report*")))

    assert not list(tmp_path.glob("report*"))
    journaled = set(map(int, re.findall(r" to (\d+)\b", journal.received.decode())))
    assert life.acknowledged and set(life.acknowledged) <= journaled, "rule 8"
