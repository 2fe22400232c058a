# SPDX-License-Identifier: MIT
"""Asks a daemon about its devices, its storage and its loop t."""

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
