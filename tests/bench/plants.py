# SPDX-License-Identifier: MIT
"""Loops as people write them, and a plant that is mixed from the examples."""

import re
from pathlib import Path

from support import EXAMPLES

FIELD_LOOP = """
    temp = { type = "analog_in"; device = "rack"; input_register = 0; raw = [0, 27648];
             range = [0, 400]; simulate = SENSOR; };
    pv = { type = "lag"; in = "temp"; t = 0.5; };
    sp = { type = "ramp"; in = 180; rate_up = 0.1; rate_down = 0.1; };
    ctl = { type = "pid"; sp = "sp"; pv = "pv"; kp = 0.2; ti = 0.5; td = 0.02; manual = MANUAL; };
    hot = { type = "alarm"; in = "pv"; high = 300; };
    heater = { type = "analog_out"; in = "if(hot, 0, ctl)"; device = "rack"; holding_register = 0;
               raw = [0, 27648]; range = [0, 100]; };
"""
CLASSIC_LOOP = """
    pv = { type = "lag"; in = "prev(ctl)"; t = 60; };
    ctl = { type = "TYPE"; sp_int = 50; pv_in = "pv"; gain = 0.5; ti = 30; td = 1; man_on = false; };
"""


def field_loop(manual: bool = False, bad: bool = False) -> str:
    return FIELD_LOOP.replace("MANUAL", str(manual).lower()).replace("SENSOR", '"none"' if bad else '"heater"')


def classic_loop(controller: str) -> str:
    return CLASSIC_LOOP.replace("TYPE", controller)


# Each example, and the name of its control loop.
MIXED = {"oven": "oven", "cascade": "vessel", "split_range": "chamber", "heating_circuit": "circuit",
         "batch_tank": "tank", "booster_pumps": "ps", "air_handler": "ahu"}
CONTROLLER = r'type = "(pid|cascade|step_pi)";'


def replace_first(pattern: str, replacement: str, text: str) -> str:
    text, count = re.subn(pattern, replacement, text, count=1)
    assert count, f"an example no longer has {pattern}"
    return text


def example_copy(example: str, number: int) -> str:
    """Every loop is due at every tick, and the model runs in a task of its own."""
    text = (EXAMPLES / f"{example}.conf").read_text()
    text = re.sub(r"#.*", "", text[text.index("\nloops = {"):])
    for loop, task in (MIXED[example], "main"), ("model", "models"):
        text = replace_first(rf'\b{loop} = \{{(\s*simulation = true;)?\s*period = "\w+";',
                             rf'{loop}{number} = {{ \1 task = "{task}"; period = "100ms";', text)
        text = re.sub(rf"\b{loop}\.", f"{loop}{number}.", text)
    if number % 10 == 9:
        text = replace_first(CONTROLLER, r"\g<0> manual = true;", text)
    if number % 100 == 50:
        text = replace_first(r'(simulate|sim) = "[^"]*";', r'\1 = "1 / (0 * period)";', text)
    return text


def mixed_plant(parent: Path, count: int) -> Path:
    """The examples in turn. A tenth are in manual mode, and a hundredth have a bad sensor."""
    directory = parent / f"{count}-mixed"
    directory.mkdir()
    air_handler = (EXAMPLES / "air_handler.conf").read_text()
    (directory / "common.conf").write_text(
        'tasks = { main = { cycle = "100ms"; }; models = { cycle = "100ms"; }; };\n' +
        air_handler[air_handler.index("\ntemplates = {"):air_handler.index("\nloops = {")])
    for number in range(count):
        (directory / f"loop{number:06}.conf").write_text(example_copy(list(MIXED)[number % len(MIXED)], number))
    return directory
