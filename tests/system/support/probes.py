# SPDX-License-Identifier: MIT
"""Asks a daemon about its devices, its storage and its loop t."""

import json

from support import wait_for


def device_status(daemon, name="d"):
    return next(d for d in daemon.status()["devices"] if d["name"] == name)


def wait_values(daemon, **expected):
    names = [f"t.{name}" for name in expected]
    wait_for(lambda: daemon.values(*names) == list(expected.values()), expected)


def wait_bad(daemon, name, reason="comm"):
    wait_for(lambda: daemon.signals(f"t.{name}")[f"t.{name}"].get("reason") == reason,
             f"{name} to go bad")


def storage_alarm(daemon, what):
    """The message, while the alarm is active."""
    return next((alarm["message"] for alarm in daemon.status()["alarms"]
                 if alarm["name"] == f"storage:{what}" and alarm["active"]), None)


def active_alarms(daemon):
    return [alarm["name"] for alarm in daemon.status()["alarms"] if alarm["active"]]


def identify(daemon, controller, gain, tolerance, experiment):
    """Runs `experiment`, a step test of a model in the daemon, which must find that gain. Returns the report.

    Unlike a process, the model stands still in ticks that a busy machine skips. Only then may it be repeated.
    """
    def skipped():
        return sum(task["skipped"] for task in daemon.status()["tasks"])

    rest = daemon.value(f"{controller}.pv")
    for _ in range(8):
        wait_for(lambda: abs(daemon.value(f"{controller}.pv") - rest) < 0.01, "rest")
        before = skipped()
        experiment()
        wait_for(lambda: daemon.call("Tuning", name=controller)["experiment"].get("outcome"), "the experiment's end")
        report = json.loads(daemon.ctl("--json", "tune", controller, "--last", status=None).stdout)
        if abs(report.get("model", {}).get("gain", 0) - gain) <= tolerance * abs(gain):
            return report
        assert skipped() > before, report
    raise AssertionError(report)
