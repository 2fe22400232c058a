# SPDX-License-Identifier: MIT
"""The last value that an output gets is the right safe one, at awkward moments too."""

import signal

import pytest
from conf_writer import analog_in, analog_out, device, loop_on
from daemon import Daemon
from modbus_mock import Unit, exception, silence
from probes import device_status
from procfs import threads
from support import BUILD, execute, running, wait_for

pytestmark = pytest.mark.threaded

SELDOM_SAVED = 'state = { interval = "1h"; };'
WIRED = {"v": {"type": "value", "in": 22}, "o": analog_out(77, holding_register=0, safe="v")}


@pytest.fixture
def unit():
    return Unit()


@pytest.fixture
def rack(line, unit):
    return line("tcp", unit)


def drive(start, unit, configuration):
    daemon = start(configuration)
    wait_for(lambda: unit.holding_register[0] == 77)
    return daemon


def crash(daemon, rack):
    daemon.stop(signal.SIGKILL)
    wait_for(lambda: not rack.open_connections)
    execute(*daemon.command("--safe-outputs"))


def refuse_at_first(unit, value):
    """Returns the refusals that are still to come."""
    def busy(exchange):
        unit.holding_register[0] = 77
        exception(6)(exchange)

    refusals = [busy] * 3
    unit.script = lambda request: refusals.pop() if refusals and request.values == [value] else None
    return refusals


def wait_on_disk(daemon, safe):
    wait_for(lambda: f"safe = {safe};" in (daemon.state / "safe-outputs.conf").read_text())


def test_after_a_crash_whatever_keys_the_output_has(rack, unit, start):
    output = analog_out(77, holding_register=0, safe=5, max_age="10min", write="on_change", format="uint16")
    daemon = drive(start, unit, loop_on({"d": device(rack)}, {"o": output}))
    daemon.configuration.write_text("half an edit {")
    crash(daemon, rack)
    assert unit.holding_register[0] == 5


def test_after_a_crash_with_a_damaged_record_the_files_count(rack, unit, start):
    daemon = drive(start, unit, loop_on({"d": device(rack)}, WIRED).replace('"20ms"', '"20ms"; offset = "10ms"'))
    daemon.stop(signal.SIGKILL)
    wait_for(lambda: not rack.open_connections)
    (daemon.state / "safe-outputs.conf").write_text("{")
    assert "others may be missed" in execute(*daemon.command("--safe-outputs"), status=1).stderr
    assert unit.holding_register[0] == 22


def test_a_wired_one_is_kept_on_disk_however_seldom_the_state_is(rack, unit, start):
    daemon = drive(start, unit, loop_on({"d": device(rack)}, WIRED) + SELDOM_SAVED)
    wait_on_disk(daemon, 22)
    daemon.ctl("force", "t.v=33")
    wait_on_disk(daemon, 33)
    assert not (daemon.state / "state.previous.jsonl").exists()
    crash(daemon, rack)
    assert unit.holding_register[0] == 33


@pytest.mark.parametrize("crashes", [False, True])
def test_a_wired_one_lasts_through_a_restart_until_it_is_computed(rack, unit, start, crashes):
    daemon = drive(start, unit, loop_on({"d": device(rack)}, WIRED) + SELDOM_SAVED)
    daemon.stop()
    daemon.configuration.write_text(daemon.configuration.read_text().replace('"20ms"', '"1h"; offset = "30min"'))
    daemon.start()
    unit.holding_register[0] = 77
    if crashes:
        crash(daemon, rack)
    else:
        daemon.stop()
    assert unit.holding_register[0] == 22


@pytest.mark.parametrize("before", [10, "hold"])
@pytest.mark.parametrize("removed", [False, True])
def test_one_that_was_set_counts_before_its_loop_has_run_again(rack, unit, start, before, removed):
    devices = {"d": device(rack)}
    daemon = drive(start, unit, loop_on(devices, {"o": analog_out(77, holding_register=0, safe=before)}, "1h"))
    daemon.set({"t.o.safe": 30})
    if removed:
        daemon.reload(loop_on(devices, {"v": {"type": "value"}}, "1h"))
    else:
        daemon.stop()
    wait_for(lambda: unit.holding_register[0] == 30)
    assert unit.written(0) == [77, 30]


def test_a_reload_that_has_not_happened_has_no_say_in_a_stop(line, rack, unit, start):
    silent = Unit(script=lambda request: silence)
    devices = {"d": device(rack), "e": device(line("tcp", silent), timeout="2s")}
    blocks = {"o": analog_out(77, holding_register=0, safe=10)}
    daemon = drive(start, unit, loop_on(devices, blocks))
    daemon.set({"t.o.safe": 30})
    daemon.configuration.write_text(loop_on(devices, {**blocks, "x": analog_in("e", input_register=0)}))
    with running(BUILD / "regelctl", "--socket", daemon.socket, "reload"):
        wait_for(lambda: silent.requests, "the reload's wait for its new input")
        daemon.stop()
    assert unit.holding_register[0] == 30


def test_a_removed_output_gets_it_when_its_device_is_back(rack, unit, start):
    devices, other = {"d": device(rack)}, {"p": analog_out(1, holding_register=5)}
    daemon = drive(start, unit, loop_on(devices, {"o": analog_out(77, holding_register=0, safe=5), **other}))
    rack.stop()
    wait_for(lambda: not device_status(daemon)["online"])
    daemon.reload(loop_on(devices, other))
    errors = device_status(daemon)["errors"]
    wait_for(lambda: device_status(daemon)["errors"] > errors, "another attempt")
    refusals = refuse_at_first(unit, 5)
    rack.start()
    wait_for(lambda: not refusals and unit.holding_register[0] == 5 and unit.written(0).count(5) > 3)


def test_a_stop_outlasts_a_device_that_is_busy_for_a_moment(rack, unit, start):
    daemon = drive(start, unit, loop_on({"d": device(rack)}, {"o": analog_out(77, holding_register=0, safe=5)}))
    refusals = refuse_at_first(unit, 5)
    daemon.stop()
    assert not refusals and unit.holding_register[0] == 5 and "could not be given" not in daemon.log()


def test_a_removed_output_that_alone_gets_no_reply_is_given_up(rack, unit, start):
    devices, other = {"d": device(rack, timeout="100ms")}, {"p": analog_out(1, holding_register=5)}
    daemon = drive(start, unit, loop_on(devices, {"o": analog_out(77, holding_register=0), **other}))
    unit.script = lambda request: silence if request.address == 0 else None
    daemon.reload(loop_on(devices, other))
    wait_for(lambda: "could not be given the safe value of t.o" in daemon.log())


def test_a_waiting_one_that_loses_a_part_of_its_address_is_logged(rack, unit, start):
    devices, other = {"d": device(rack)}, {"p": analog_out(1, holding_register=5)}
    daemon = drive(start, unit, loop_on(devices, {"o": analog_out(77 << 16, holding_register=0, format="int32"), **other}))
    rack.stop()
    wait_for(lambda: not device_status(daemon)["online"])
    daemon.reload(loop_on(devices, other))
    daemon.reload(loop_on(devices, {"n": analog_out(1, holding_register=1), **other}))
    wait_for(lambda: "safe value of t.o: a new output has taken a part" in daemon.log())


def test_a_wired_one_counts_in_a_stop_in_the_middle_of_a_switch(rack, unit, start):
    """With two tasks the switch is set for a time 100 ms ahead. A new thread's name shows that it has been ordered."""
    def plant(second):
        return (loop_on({"d": device(rack)}, WIRED).replace('"20ms"', '"20ms"; task = "a"')
                + f'tasks = {{ a = {{ cycle = "20ms"; }}; {second} = {{ cycle = "100ms"; }}; }};')

    daemon = drive(start, unit, plant("b"))
    daemon.configuration.write_text(plant("c"))
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "c" in dict(threads(daemon.process.pid)), pause=0.001)
    daemon.stop()
    assert unit.holding_register[0] == 22


def test_dead_units_do_not_use_up_the_time_of_one_that_answers(line, unit, tmp_path):
    """The five take longer than the 5 s and one timeout that a single unit would be given."""
    rack = line("tcp", {**{i: Unit(script=lambda request: silence) for i in range(1, 6)}, 6: unit})
    daemon = Daemon(tmp_path, loop_on({f"d{i}": device(rack, unit_id=i, timeout="1.3s") for i in range(1, 7)},
                                      {f"o{i}": analog_out(0, f"d{i}", holding_register=0, safe=5) for i in range(1, 7)}))
    with running(*daemon.command("--safe-outputs")):
        wait_for(lambda: unit.holding_register[0] == 5)
    daemon.close()
