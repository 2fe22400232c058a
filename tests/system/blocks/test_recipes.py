# SPDX-License-Identifier: MIT
"""A recipe and its profile under seeded random operation, against a model written from docs/recipes.md."""

import copy
import itertools
import random
import re
import signal

import pytest
from support import BUILD, execute, one_loop, wait_for, write

NAMES = ["bisque", "glaze", "anneal"]
TICKS = 1200


def random_recipe(rng):
    """Each ramp takes whole seconds, so that no rounding decides in which tick it ends."""
    count = rng.randint(1, 4)
    lists = {"targets": [20 * rng.randint(0, 5) for _ in range(count)]}
    choices = {"durations": [0, 2, 4], "rates": [0, 10, 20], "soaks": [0, 1, 5]}
    for name in rng.sample(sorted(choices), rng.randint(1, 3)):
        lists[name] = [rng.choice(choices[name]) for _ in range(count)]
    return lists


def book_text(book):
    """With no blanks, so that a reload can replace it as one word."""
    def profile(lists):
        return "".join(f"{name}={values};" for name, values in lists.items())

    return "recipes={" + "".join(f"{name}={{fire={{{profile(lists)}}};}};" for name, lists in book.items()).replace(" ", "") + "};"


def course(lists, value):
    """The segment and the setpoint in each second, until the end."""
    for i, target in enumerate(lists["targets"]):
        duration, rate, soak = (lists[name][i] if name in lists else 0 for name in ["durations", "rates", "soaks"])
        ramp = max(duration, abs(target - value) // rate if rate else 0)
        yield from ((i + 1, value + (target - value) * second / ramp) for second in range(ramp))
        yield from itertools.repeat((i + 1, target), soak)
        value = target


class Kiln:
    BAND, LIMIT = 33, 4

    def __init__(self, rng, side, answer):
        self.side, self.answer = side, answer
        self.book = {name: random_recipe(rng) for name in NAMES}
        self.selected, self.firing, self.seen, self.gone = NAMES[0], False, set(), False
        self.stop()

    def stop(self):
        self.seconds, self.out, self.segment, self.done = None, 0, 0, False
        self.waited, self.timed_out, self.aborted = 0, False, False

    def edit(self, rng):
        """Rewrites a recipe and shuffles them all; now and then one is taken out."""
        self.book[rng.choice(NAMES)] = random_recipe(rng)
        names = rng.sample(sorted(self.book), len(self.book))
        if len(names) > 1 and rng.random() < 0.3:
            names.pop()
        self.book = {name: self.book[name] for name in names}
        self.selected = self.selected if self.selected in self.book else None
        self.gone |= self.in_use not in self.book

    def is_held_back(self, pv):
        if self.answer == "continue" and self.waited >= self.LIMIT:
            return False
        return pv == "bad" or {"low": self.out - pv, "high": pv - self.out, "both": abs(pv - self.out)}[self.side] > self.BAND

    def go_on(self):
        before = self.segment
        self.segment, self.out = next(self.seconds, (None, self.lists["targets"][-1]))
        self.done = self.segment is None
        self.waited *= self.segment == before

    def tick(self, rng):
        choice = rng.choice(sorted(self.book)) if rng.random() < 0.08 else None
        self.selected = choice or self.selected
        if not self.seconds and self.selected:
            self.in_use, self.gone, self.lists = self.selected, False, copy.deepcopy(self.book[self.selected])
        is_nameless = self.gone if self.seconds else not self.selected
        if rng.random() < (0.02 if self.firing and not (self.done or self.aborted) else 0.3):
            self.firing = not self.firing
        pv = "bad" if rng.random() < 0.1 else 20 * (round(self.out / 20) + rng.choice([0, 0, 0, 0, 1, -1, 3, -3])) or 20
        held_back = is_stuck = False
        if not self.firing:
            self.stop()
        elif not self.seconds:
            is_stuck = pv == "bad" or not self.selected
            if not is_stuck:
                self.seconds = course(self.lists, pv)
                self.go_on()
        elif not self.done and not self.aborted:
            held_back = self.is_held_back(pv)
            self.waited += held_back
            self.timed_out |= held_back and self.waited >= self.LIMIT
            self.aborted = self.timed_out and self.answer == "abort"
            if not held_back:
                self.go_on()
        events = {"done": self.done, "late": self.timed_out, "removed": self.gone and self.seconds,
                  "stuck": is_stuck, "other": self.seconds and self.selected != self.in_use}
        self.seen |= {event for event, happens in events.items() if happens}
        flags = ["bad" if is_stuck else int(flag) for flag in (self.done, held_back, self.timed_out)]
        return [choice or ".", int(self.firing), pv, "->", "bad" if is_nameless else self.in_use,
                "bad" if is_stuck or self.aborted else self.out, *flags]


@pytest.mark.parametrize("side, answer", itertools.product(["both", "low", "high"], ["wait", "continue", "abort"]))
def test_a_batch_runs_the_recipe_that_it_began_with(tmp_path, side, answer):
    rng = random.Random(side + answer)
    kiln = Kiln(rng, side, answer)
    lines = ["case random", f'r = {{ type = "recipe"; {book_text(kiln.book)} }};',
             f'''p = {{ type = "profile"; recipe = "r.fire"; enable = false; pv = 1; start_from = "pv"; on_outage = "continue";
                        holdback = {kiln.BAND}; holdback_timeout = {kiln.LIMIT}; holdback_mode = "{side}"; on_timeout = "{answer}"; }};''',
             "time r.select p.enable p.pv -> r p p.done p.held_back p.timed_out"]
    time = 0
    for _ in range(TICKS):
        if time > 0 and rng.random() < 0.06:
            event, before = rng.choice(["reload", "reload", "held", "outage", "long_outage"]), book_text(kiln.book)
            kiln.edit(rng)
            lines.append(f"{event} {before} {book_text(kiln.book)}")
            time *= not event.endswith("outage")
        lines.append(" ".join(map(str, [time, *kiln.tick(rng)])))
        time += 1
    execute(BUILD / "run-cases", write(tmp_path / "a.case", "\n".join([*lines, ""])))
    assert kiln.seen == {"done", "late", "removed", "stuck", "other"}


@pytest.mark.threaded
def test_the_daemon_keeps_a_batch_s_copy_through_a_kill_and_shows_it(start):
    text = one_loop('''
        r = { type = "recipe"; recipes = {
          bisque = { fire = { targets = [100]; soaks = ["1h"]; }; };
          glaze = { fire = { targets = [600, 1240]; rates = [0, "120/1h"]; soaks = ["1h", "20min"]; }; }; }; };
        p = { type = "profile"; recipe = "r.fire"; enable = false; pv = 20; holdback = 5; };''', "10ms")
    daemon = start(text)
    daemon.ctl("set", "t.r=glaze", "t.p.enable=1")
    wait_for(lambda: daemon.value("t.r.locked"))
    daemon.ctl("set", "t.r=bisque", "t.r.glaze.fire.targets[0]=700")
    daemon.stop(signal.SIGKILL)

    daemon.start()
    wait_for(lambda: daemon.value("t.p.held_back"))
    assert daemon.value("t.p") == 600
    shown = daemon.ctl("show", "t.r").stdout
    assert "bisque is next" in shown and "fire, segment 2: to 1240 at 120 per hour, soak 20min" in shown
    shown = daemon.ctl("show", "t.p").stdout
    assert re.search(r"segment 1: to 600, soak 1h\nheld back for \S+", shown) and "timetable" not in shown


def test_save_writes_a_selection_and_edits_into_the_recipes(start):
    def text(band, soak, select=""):
        return one_loop(f"""r = {{ type = "recipe"; recipes = {{
          bisque = {{ band = 25; fire = {{ targets = [100]; soaks = ["1h"]; }}; }};
          glaze = {{ band = {band}; fire = {{ targets = [600]; soaks = ["{soak}"]; }}; }}; }};{select} }};""", "10ms")

    daemon = start(text(15, "20min"))
    daemon.ctl("set", "t.r=glaze", "t.r.glaze.band=12", "t.r.glaze.fire.soaks[0]=45min")
    daemon.ctl("save", "--yes")
    assert daemon.configuration.read_text() == text(12, "45min", ' select = "glaze";')
    assert daemon.value("t.r.band") == 12


def test_an_operator_selects_and_keeps_hours_but_edits_no_recipe(start):
    daemon = start(one_loop("""
        r = { type = "recipe"; recipes = { one = { sp = 5; fire = { targets = [1]; soaks = [9]; }; }; }; };
        p = { type = "profile"; recipe = "r.fire"; };
        week = { type = "schedule"; on = []; };""", "10ms"))

    def operable(block):
        return {pin["name"].partition("[")[0] for pin in daemon.call("Show", name=block)["pins"] if pin.get("operable")}

    assert operable("t.r") == {"select"}
    assert operable("t.p") == {"enable", "reset", "hold", "proceed"}
    assert operable("t.week") == {"on"}
