/* SPDX-License-Identifier: MIT */
/* Lets a rig's time pass, and checks meanwhile what is expected once and what always. */
#pragma once

#include "ctl/test/verdict.h"

/* The conditions of one step, which must hold together. */
struct expectation {
    const struct step *step;
    struct condition *conditions;
    size_t load;   /* the rig's program that they were read for */
    int64_t since; /* what they read counts once it has run at this time */
    bool was_judged;
};

/* Set `rig`, and zero the rest. */
struct observer {
    struct rig *rig;
    ARRAY(struct expectation) invariants;
    bool gave_up; /* something has failed, after which further steps mean nothing */
};

static inline bool observer_goes_on(const struct observer *observer)
{
    return !observer->gave_up && !observer->rig->mistakes.count;
}

/* As rig_tick_at(). */
void observer_tick_at(struct observer *observer, int64_t time);

/* Runs the ticks before that time. */
void observer_wait_until(struct observer *observer, int64_t time);

/* The steps `expect` and `always`. `scratch` need last only for the call. */
void observer_expect(struct observer *observer, const struct step *step, struct pool *scratch);
void observer_always(struct observer *observer, const struct step *step);

/* At the end of the case, which may have left an `always` no time, or none after an action. */
void observer_finish(struct observer *observer, struct pool *scratch);

/* Reports a failure: "at TIME: expected WHAT; SEEN". */
void observer_report(const struct observer *observer, struct place place, const char *what,
                     const struct text *seen);
