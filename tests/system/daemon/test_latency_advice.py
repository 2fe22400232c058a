# SPDX-License-Identifier: MIT
"""What status says about the machine, which the tests make up in a mount namespace."""

import os
from contextlib import suppress
from pathlib import Path

import pytest
from privileges import after_mounting

CPUS = "sys/devices/system/cpu"
VERSION, RUNTIME = "kernel/version", "kernel/sched_rt_runtime_us"
CLOCK = "sys/devices/system/clocksource/clocksource0/current_clocksource"
GOVERNOR = f"{CPUS}/cpu5/cpufreq/scaling_governor"
DEEP_STATE = f"{CPUS}/cpu5/cpuidle/state1"
WELL_SET_UP = {
    VERSION: "#1 SMP PREEMPT_RT Debian 6.1.0",
    RUNTIME: 950000,
    "kernel/sched_rt_period_us": 1000000,
    CLOCK: "tsc",
    GOVERNOR: "performance",
    f"{CPUS}/modalias": "cpu:type:x86,ven0000fam0006mod009F:feature:,0000,009E,00C0",
    f"{CPUS}/online": "0-7",
    f"{CPUS}/isolated": "2,4-6",
    f"{CPUS}/cpu5/cpuidle/state0/latency": 2,
    f"{DEEP_STATE}/latency": 890,
    f"{DEEP_STATE}/disable": 1,
}
FAULTS = {
    "kernel": {VERSION: "#1 SMP PREEMPT_DYNAMIC Debian 6.1.0"},
    "virtual_machine": {f"{CPUS}/modalias": "cpu:type:x86,ven0000fam0006mod0055:feature:,0000,009F"},
    "clock_source": {CLOCK: "hpet"},
    "isolation": {f"{CPUS}/isolated": "1-4,6,15"},
    "governor": {GOVERNOR: "powersave"},
    "idle_states": {f"{DEEP_STATE}/disable": 0},
}
ALL_FAULTS = {path: value for fault in FAULTS.values() for path, value in fault.items()}


def configuration(cycle, keys="cpu = 5;"):
    return (f'tasks = {{ main = {{ cycle = "{cycle}"; {keys} }}; }};\n'
            'loops = { t = { blocks = { b = { type = "value"; in = 1; }; }; }; };\n')


@pytest.fixture
def start_on(start, tmp_path):
    """Starts a daemon on a machine that is well set up but for `changes`."""

    def start_one(changes, text):
        (tmp_path / "dev").mkdir()
        for name, value in {**WELL_SET_UP, **changes}.items():
            if value is not None:
                (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / name).write_text(f"{value}\n")
        mounts = ('mount --bind "$0/sys" /sys && mount --bind "$0/kernel" /proc/sys/kernel && '
                  'mount --bind "$0/dev" /dev')
        return start(text, prefix=after_mounting(mounts, tmp_path))

    return start_one


def topics(daemon):
    # The load is judged by the median tick, which a slow start must not decide.
    daemon.wait_ticks(4)
    return sorted(advice["topic"] for advice in daemon.status()["latency_advice"])


@pytest.mark.parametrize("topic", FAULTS)
def test_each_fault_is_named_alone(start_on, topic):
    daemon = start_on(FAULTS[topic], configuration("1ms"))
    assert topics(daemon) == [topic]
    [advice] = daemon.status()["latency_advice"]
    assert f"{advice['problem']}\n  remedy: {advice['remedy']}\n" in daemon.ctl("status").stdout


@pytest.mark.parametrize("cycle, expected", [
    ("2ms", sorted(FAULTS)),
    ("5ms", ["idle_states", "kernel", "virtual_machine"]),
    ("10ms", ["kernel", "virtual_machine"]),
    ("100ms", []),
])
def test_longer_cycles_mind_less(start_on, cycle, expected):
    assert topics(start_on(ALL_FAULTS, configuration(cycle))) == expected


@pytest.mark.parametrize("changes, keys, expected", [
    ({}, "cpu = 5;", []),
    ({}, "cpu = 2;", []),
    ({}, "", ["isolation"]),
    ({f"{CPUS}/online": 0}, "", []),
    ({}, "cpu = 5; priority = 50;", ["priority"]),
    ({RUNTIME: 1}, "cpu = 5;", ["throttling"]),
    ({RUNTIME: -1}, "cpu = 5;", []),
    ({"sys/hypervisor/type": "xen"}, "cpu = 5;", ["virtual_machine"]),
    ({name: None for name in WELL_SET_UP if name not in (VERSION, CLOCK)}, "cpu = 5;", []),
])
def test_settings(start_on, changes, keys, expected):
    assert topics(start_on(changes, configuration("1ms", keys))) == expected


def test_processors_are_kept_awake_while_a_cycle_is_short(start_on, tmp_path):
    daemon = start_on({**FAULTS["idle_states"], "dev/cpu_dma_latency": "xxx"}, configuration("1ms"))
    request = tmp_path / "dev/cpu_dma_latency"

    def requests_held():
        files = []
        for descriptor in Path(f"/proc/{daemon.process.pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                files.append(os.readlink(descriptor))
        return files.count("/dev/cpu_dma_latency")

    assert request.read_bytes() == bytes(4)
    assert (requests_held(), topics(daemon)) == (1, [])
    for cycle, held, expected in ("2ms", 1, []), ("5ms", 0, ["idle_states"]), ("1ms", 1, []):
        daemon.reload(configuration(cycle))
        assert (requests_held(), topics(daemon)) == (held, expected)
