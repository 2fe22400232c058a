# SPDX-License-Identifier: MIT
"""The rules of docs/alarms.md as a state machine in the manner of ISA-18.2, written without the product's code."""

ORDER = ["high", "low", "condition", "bad"]

# What an event makes of each state that it changes.
TRANSITIONS = {
    "raise": {"normal": "unacknowledged", "acknowledged": "unacknowledged", "returned": "unacknowledged"},
    "clear": {"unacknowledged": "returned", "acknowledged": "normal"},
    "ack": {"unacknowledged": "acknowledged", "returned": "normal"},
}


class Alarm:
    """`delay` is in looks. `journal` collects the transitions that are to be logged."""

    def __init__(self, latch, delay=0):
        self.latch, self.delay = latch, delay
        self.shelved = self.suppressed = False
        self.in_service = True
        self.journal = []
        self.forget()

    def forget(self):
        self.course, self.causes, self.named, self.waited = "normal", set(), None, 0
        self.raisings = 0
        self.silenced = self.journaled_active = False

    def happen(self, event):
        self.course = TRANSITIONS[event].get(self.course, self.course)

    def annunciate(self):
        self.raisings += 1
        self.silenced = False
        self.journal.append("raised")
        self.journaled_active = True

    def note_end(self):
        if self.journaled_active and not self.causes:
            self.journal += [] if self.suppressed else ["cleared"]
            self.journaled_active = False

    def look(self, causes, suppressed=False, in_service=True):
        if (suppressed and in_service) != self.suppressed:
            self.suppressed = not self.suppressed
            self.journal.append("suppressed" if self.suppressed else "unsuppressed")
        if in_service != self.in_service:
            self.in_service = in_service
            self.journal.append("in_service" if in_service else "out_of_service")
        if not in_service:
            return self.forget()
        causes = set() if suppressed else causes
        self.waited = self.waited + 1 if causes and causes != self.causes else 0
        if 0 < self.waited <= self.delay:
            return
        new, self.causes, self.waited = causes - self.causes, causes, 0
        if new or (causes and self.named not in causes):
            self.named = min(new or causes, key=ORDER.index)
        if new:
            self.happen("raise")
            if not self.shelved:
                self.annunciate()
        if not causes:
            self.happen("clear")
            self.note_end()
        self.stay_quiet()

    def stay_quiet(self):
        """On the shelf, only a latch waits for an acknowledgement."""
        if self.shelved and not self.latch:
            self.happen("ack")

    def acknowledge(self):
        if self.waits:
            self.journal.append("acknowledged")
        self.happen("ack")

    def shelve(self):
        self.shelved = True
        self.journal.append("shelved")
        self.stay_quiet()

    def unshelve(self):
        self.shelved = False
        self.journal.append("unshelved")
        if self.causes:
            self.happen("raise")
        if self.waits:
            self.annunciate()
            self.note_end()

    @property
    def waits(self):
        return self.course in ("unacknowledged", "returned")

    @property
    def state(self):
        if not self.in_service or self.shelved:
            return "shelved" if self.in_service else "out_of_service"
        return "suppressed" if self.suppressed and self.course == "normal" else self.course

    @property
    def out(self):
        return bool(self.causes) or (self.latch and self.waits)

    @property
    def sounds(self):
        return self.waits and not self.shelved and not self.silenced
