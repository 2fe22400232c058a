/* SPDX-License-Identifier: MIT */
/* Says an event in words. */
#include "tests/simulator/plant/life.h"
#include "tests/simulator/world/behaviours.h"

#include <math.h>

static const char *edit_text(const struct event *event, struct pool *pool)
{
    static const char *const texts[] = {
        [EDIT_PRESENCE] = "take out or put back part p",
        [EDIT_VARIANT] = "switch the variant of part p",
        [EDIT_ADDRESS] = "move the outputs of part p",
        [EDIT_NAME] = "rename the outputs of part p",
        [EDIT_TIMING] = "switch the timing of loop l",
        [EDIT_ON_STOP] = "switch on_stop",
        [EDIT_ORDER] = "reverse the order of the blocks",
        [EDIT_ERROR] = "make or mend a mistake",
    };

    return event->detail <= EDIT_TIMING
               ? pool_printf(pool, "edit: %s%d", texts[event->detail], event->target)
               : pool_printf(pool, "edit: %s", texts[event->detail]);
}

static const char *kill_text(const struct event *event, struct pool *pool)
{
    const char *what = event->target ? "power cut" : "kill";

    if (event->detail == KILL_AT_ONCE)
        return what;
    return event->detail == KILL_AT_ANSWER
               ? pool_printf(pool, "%s, at the next answer to an operator", what)
               : pool_printf(pool, "%s, at call %d to the disk from now", what, event->detail);
}

static const char *knob_text(const struct event *event, const struct knob *knob, struct pool *pool)
{
    if (event->kind == EVENT_UNFORCE)
        return pool_printf(pool, "unforce what stands for %s", knob->name);
    if (event->kind != EVENT_FORCE)
        return pool_printf(pool, "%s %s=%g", event->kind == EVENT_SET ? "set" : "the panel writes",
                           knob->name, event->value);
    return pool_printf(pool, "force %s=%s", knob->forced_names[event->detail],
                       isnan(event->value) ? "bad" : pool_printf(pool, "%g", event->value));
}

const char *event_text(const struct event *event, const struct plant *plant, struct pool *pool)
{
    static const char *const healths[] = {"well", "slow", "stuck", "full", "read-only"};

    switch (event->kind) {
    case EVENT_ACKNOWLEDGE:
        return pool_printf(pool, "acknowledge p%da", event->target);
    case EVENT_TUNE:
        return pool_printf(pool, "tune p%dc", event->target);
    case EVENT_EDIT:
        return edit_text(event, pool);
    case EVENT_RELOAD:
        return "reload";
    case EVENT_STOP:
        return "stop";
    case EVENT_KILL:
        return kill_text(event, pool);
    case EVENT_RESCUE:
        return "regeld --safe-outputs";
    case EVENT_START:
        return pool_printf(pool, "start%s, after an outage of %g s", event->detail ? " --cold" : "",
                           event->value);
    case EVENT_DISK:
        return pool_printf(pool, "the disk is %s", healths[event->detail]);
    case EVENT_LOG:
        return event->detail ? "the log is blocked" : "the log is read";
    case EVENT_LOOKUP:
        return pool_printf(pool, "looking up a user takes %g s", event->value);
    case EVENT_DEVICE:
        return pool_printf(pool, "d%d is %s", event->target, behaviours[event->detail].name);
    default:
        return knob_text(event, &plant->knobs[event->target], pool);
    }
}
