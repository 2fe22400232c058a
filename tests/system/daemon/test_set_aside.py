# SPDX-License-Identifier: MIT
"""A block that is dropped and returns gets its state and its settings back."""

import json
import signal
import zlib

import pytest
from support import one_loop, wait_for

pytestmark = pytest.mark.threaded


def plant(name="pump", speed=1):
    return one_loop(f"""go = {{ type = "value"; }};
        {name}_starts = {{ type = "ctu"; in = "go"; preset = 100; }};
        {name}_speed = {{ type = "value"; in = {speed}; }};""", "10ms")


def count(daemon, times):
    for _ in range(times):
        for value in 1, 0:
            daemon.set({"t.go": value})
            daemon.wait_ticks(2)


def by_reload(daemon, text):
    daemon.reload(text)


def by_restart(daemon, text, how=signal.SIGTERM):
    daemon.stop(how)
    daemon.configuration.write_text(text)
    daemon.start()


def by_reload_and_crash(daemon, text):
    daemon.reload(text)
    by_restart(daemon, text, signal.SIGKILL)


def readings(daemon, name="pump"):
    daemon.wait_ticks(2)
    return daemon.values(f"t.{name}_starts", f"t.{name}_speed")


@pytest.fixture
def used(start):
    daemon = start(plant())
    count(daemon, 3)
    daemon.set({"t.pump_speed": 42})
    return daemon


@pytest.mark.parametrize("away", [by_reload, by_restart, by_reload_and_crash])
@pytest.mark.parametrize("back", [by_reload, by_restart])
def test_a_renaming_can_be_undone(used, away, back):
    away(used, plant("typo"))
    count(used, 1)
    assert readings(used, "typo") == [1, 1]
    back(used, plant())
    assert readings(used) == [3, 42]
    back(used, plant("typo"))
    assert readings(used, "typo") == [1, 1]


def test_what_was_given_back_is_not_given_again(used):
    used.reload(plant("typo"))
    used.reload(plant())
    count(used, 1)
    used.set({"t.pump_speed": 1})
    by_restart(used, plant())
    used.reload(plant())
    assert readings(used) == [4, 1]


def test_a_new_value_in_the_file_wins_over_a_setting_that_returns(used):
    used.reload(plant("typo"))
    used.reload(plant(speed=2))
    assert readings(used) == [3, 2]


def test_diff_warns_of_what_would_go_and_tells_what_would_return(used):
    used.configuration.write_text(plant("typo"))
    warnings = used.ctl("diff").stderr
    assert "the ctu t.pump_starts goes" in warnings and "the setting t.pump_speed.in = 42 goes" in warnings
    used.ctl("reload")
    used.configuration.write_text(plant())
    assert {"change": "returned", "name": "t.pump_starts"}.items() <= used.call("Diff")["differences"][-1].items()
    used.ctl("reload")
    assert readings(used) == [3, 42]


@pytest.mark.parametrize("days, expected", [(29, [3, 42]), (31, [0, 1])])
def test_it_is_kept_for_thirty_days(used, days, expected):
    used.reload(plant("typo"))
    used.stop()
    path = used.state / "state.jsonl"
    lines = [json.loads(line) for line in path.read_text().splitlines()[:-1]]
    for line in lines:
        if "set_aside" in line:
            line["set_aside"] -= days * 86400
    body = "".join(json.dumps(line) + "\n" for line in lines)
    path.write_text(f'{body}{{"crc32":"{zlib.crc32(body.encode()):08x}"}}\n')
    used.configuration.write_text(plant())
    used.start()
    wait_for(lambda: readings(used) == expected)
