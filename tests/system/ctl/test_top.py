# SPDX-License-Identifier: MIT
"""regelctl top, in a real terminal."""

import json
import os
import re
import shlex
import subprocess

import pytest
from modbus_mock import Unit
from support import BUILD, EXAMPLES, wait_for

BRAILLE = "[\u2801-\u28ff]"

PLANT = """
devices = { rack = { driver = "modbus-tcp"; host = "127.0.0.1"; port = PORT; }; };
loops = {
  oven = { period = "20ms"; description = "炉 \\x1b[2Jzone one"; blocks = {
    temp = { type = "value"; in = 150; unit = "°C"; };
    ctl = { type = "pid"; sp = 180; pv = "temp"; kp = 2; unit = "%"; };
    hot = { type = "alarm"; in = "temp"; high = 200; description = "too hot"; }; }; };
  tank = { period = "20ms"; blocks = { level = { type = "analog_in"; device = "rack"; input_register = 0; }; }; };
};
"""


class Terminal:
    def __init__(self, daemon):
        self.server = ["tmux", "-u", "-f", os.devnull, "-S", daemon.socket.with_name("tmux")]
        self.daemon = daemon

    def open(self, locale="C.UTF-8"):
        """Some shells export the size that the terminal once had."""
        top = shlex.join(["env", f"LC_ALL={locale}", "LINES=24", "COLUMNS=80",
                          str(BUILD / "regelctl"), "--socket", str(self.daemon.socket), "top"])
        self.tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", f"{top}; echo status $?; read line")
        return self

    def tmux(self, *arguments):
        return subprocess.run([*self.server, *arguments], check=True, capture_output=True, text=True).stdout

    def screen(self):
        return self.tmux("capture-pane", "-p")

    def shows(self, pattern):
        try:
            wait_for(lambda: re.search(pattern, self.screen(), re.MULTILINE))
        except AssertionError:
            pytest.fail(f"no {pattern} in\n{self.screen()}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.tmux("kill-server")


@pytest.fixture
def daemon(line, start):
    return start(PLANT.replace("PORT", str(line("tcp", Unit(input_register={0: 42})).port)))


def test_it_fits_follows_the_plant_and_outlives_a_restart(daemon):
    with Terminal(daemon).open() as terminal:
        for pattern in (r"^>oven.ctl +180 °C +150 °C +60 % +auto$", r"^ tank +42$", r"^rack +online",
                        r"^\w+ +20ms +\d+ +\d+ / \d+ +\d+ / \d+$", r"炉 \?\[2Jzone one", BRAILLE,
                        r"\A(.*\n){23}.*q quit$"):
            terminal.shows(pattern)
        daemon.set({"oven.temp": 250, "oven.ctl.manual": 1})
        terminal.shows(r"^>oven.ctl +180 °C +250 °C +60 % +manual 1$")
        terminal.shows(r"^oven.hot .* ACTIVE, new +too hot")
        daemon.ctl("force", "oven.temp=bad")
        terminal.shows(r"BAD .* 1 forced$")
        terminal.tmux("send-keys", "Down", "+")
        terminal.shows(r"^tank, last 15 s")

        daemon.stop()
        terminal.shows(r"^WAITING: ")
        daemon.start("--cold")
        terminal.shows(r"\Aregeld running.*\n.*\n oven.ctl .* auto$")
        terminal.tmux("send-keys", "q")
        terminal.shows("status 0")


def test_it_follows_a_resize(daemon):
    with Terminal(daemon).open() as terminal:
        terminal.shows(BRAILLE)
        for columns, lines, pattern in [(132, 50, r"\A.{132}\n(.*\n){48}.*q quit$"), (12, 3, "too small"),
                                        (40, 8, r"^>oven"), (60, 16, BRAILLE), (80, 24, r"\A.{80}\n(.*\n){22}.*q quit$")]:
            terminal.tmux("resize-window", "-x", str(columns), "-y", str(lines))
            terminal.shows(pattern)


def test_many_loops_scroll_in_a_plain_locale(start):
    loops = "".join(f'z{i} = {{ period = "50ms"; blocks = {{ c = {{ type = "pid"; sp = {i}; unit = "°"; }}; }}; }};'
                    for i in range(450))
    daemon = start(f"loops = {{ {loops} }};", "--simulate")
    with Terminal(daemon).open("C") as terminal:
        terminal.shows(r"^LOOP \(1 of 450\)")
        terminal.tmux("send-keys", "End", "Up")
        terminal.shows(r"^>z448.c +448 +0 +100 \? +auto$")
        terminal.shows(r"^z448.c, last 1 min[\s\S]*\*$")
    assert [loop["sp"]["value"] for loop in json.loads(daemon.ctl("top", "--json").stdout)["loops"]] == list(range(450))
    assert "needs a terminal" in daemon.ctl("top", status=2).stderr


@pytest.mark.parametrize("example, expected", [
    ("cascade", [("vessel.ctl.outer", "°C", "°C"), ("vessel.ctl.inner", "°C", "%")]),
    ("oven", [("oven.ctl", "°C", "%")]),
])
def test_faceplates_have_units(start, example, expected):
    loops = start(EXAMPLES / f"{example}.conf", "--simulate").call("Loops")["loops"]
    assert [(loop["name"], loop["sp"]["unit"], loop["out"]["unit"]) for loop in loops] == expected


def test_the_vendors_controllers_have_faceplates(start):
    types = ["cont_c", "tcont_cp", "tcont_s", "ob251", "two_point"]
    blocks = "".join(f'b{i} = {{ type = "{name}"; }};' for i, name in enumerate(types))
    loops = start(f'loops = {{ t = {{ period = "100ms"; blocks = {{ {blocks} }}; }}; }};', "--simulate").call("Loops")["loops"]
    assert [loop["name"] for loop in loops] == [f"t.b{i}" for i in range(len(types))]
    assert loops[0]["mode"] == "manual"


def test_an_alarm_or_a_force_concerns_the_controller_that_it_belongs_to(start):
    daemon = start("""
    templates = {
      zone = { inputs = { t = 0; }; blocks = { c = { type = "pid"; pv = "t"; }; hot = { type = "alarm"; in = "t"; high = 1; }; }; };
      plate = { inputs = { sp = 0; pv = 0; }; blocks = { c = { type = "pid"; pv = "pv"; }; hot = { type = "alarm"; in = "pv"; high = 1; }; }; };
    };
    loops = {
      l = { period = "20ms"; blocks = {
        z1 = { type = "zone"; }; z10 = { type = "zone"; }; p = { type = "plate"; };
        x = { type = "value"; }; y = { type = "value"; };
        cx = { type = "pid"; pv = "x"; }; cy = { type = "pid"; pv = "y"; }; drive = { type = "value"; in = "cy"; };
        x_hot = { type = "alarm"; in = "x"; high = 1; }; door = { type = "alarm"; }; }; };
      m = { period = "20ms"; blocks = { c = { type = "pid"; pv = 0; }; }; };
    };""")

    def marked(field):
        return {loop["name"]: loop[field] for loop in daemon.call("Loops")["loops"] if loop[field]}

    for pin, concerned in {"l.z10.t": ["l.z10.c"], "l.p.pv": ["l.p"], "l.x": ["l.cx"],
                           "l.door.condition": ["l.z1.c", "l.z10.c", "l.p", "l.cx", "l.cy"]}.items():
        daemon.set({pin: 2 if "door" not in pin else 1})
        assert marked("alarms") == dict.fromkeys(concerned, 1)
        daemon.set({pin: 0})
        daemon.call("Acknowledge", all=True)
    daemon.ctl("force", "l.z1.c=1", "l.drive=1")
    assert marked("forced") == {"l.z1.c": True, "l.cy": True}
