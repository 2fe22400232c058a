/* SPDX-License-Identifier: MIT */
/* The block alarm: an alarm on limits or a condition. */
#include "blocks/alarms/alarm.h"

#include "blocks/elapsed.h"
#include "blocks/logic/edge.h"

const char *const alarm_priorities[] = {"low", "medium", "high", "critical", NULL};

enum {
    BAD_ALARM,
    BAD_HOLD
};
static const char *const bad_rules[] = {"alarm", "hold", NULL};

#define SELF struct alarm
static const struct pin pins[] = {
    CONTROL_PINS_THAT(TOLERANT),
    INPUT(in, "the signal that is compared with low and high", TOLERANT),
    PARAMETER(low, "alarm below this", NO_LOWER_LIMIT, TOLERANT),
    PARAMETER(high, "alarm above this", NO_UPPER_LIMIT, TOLERANT),
    INPUT(hysteresis, "how far in must come back to end the alarm", AT_LEAST(0), TOLERANT),
    INPUT(condition, "alarm while this holds", BOOLEAN, TOLERANT),
    INPUT(delay, "how long the cause must last", SECONDS, TOLERANT),
    SETTING(priority, "how urgent it is", CHOICE(alarm_priorities), PRESET(ALARM_MEDIUM)),
    SETTING(latch, "out stays on until the alarm is over and acknowledged", BOOLEAN),
    SETTING(if_bad, "a bad input is a cause for alarm, or counts as its last good value",
            CHOICE(bad_rules)),
    INPUT(ack, "a rising edge acknowledges, as regelctl ack does", BOOLEAN, TOLERANT),
    OUTPUT(out, "the alarm is active, or latched", BOOLEAN),
    OUTPUT(active, "the cause is there, and has lasted", BOOLEAN, SAVED_AT_ONCE),
    OUTPUT(unacknowledged, "it was raised, and nobody has acknowledged it", BOOLEAN, SAVED_AT_ONCE),
    STATE(cause),
    STATE(above),
    STATE(below),
    STATE(waited_ns),
    STATE(last_ack),
    STATE(ack_requested),
    END_OF_PINS,
};

static const char *check_constants(const void *block, UNUSED double dt)
{
    const struct alarm *b = block;

    if (isinf(b->low) && isinf(b->high) && b->in != 0)
        return "in needs low or high; an on/off signal goes to condition";
    return b->low > b->high ? "low is above high" : NULL;
}

static enum quality cause_quality(const struct alarm *b, const struct block_tick *tick)
{
    return BLOCK_QUALITY(tick, &b->in, &b->low, &b->high, &b->hysteresis, &b->condition);
}

static enum alarm_cause find_cause(struct alarm *b, const struct block_tick *tick)
{
    bool measured = block_quality(tick, &b->in) == QUALITY_GOOD;

    /* A bad pin keeps its last value. But `in` may never have had one. */
    b->above = b->in > (b->above ? b->high - b->hysteresis : b->high) && (measured || b->above);
    b->below = b->in < (b->below ? b->low + b->hysteresis : b->low) && (measured || b->below);
    if (b->if_bad == BAD_ALARM && cause_quality(b, tick) != QUALITY_GOOD)
        return CAUSE_BAD_INPUT;
    return b->above       ? CAUSE_HIGH
           : b->below     ? CAUSE_LOW
           : b->condition ? CAUSE_CONDITION
                          : CAUSE_NONE;
}

static void step(void *block, struct block_tick *tick)
{
    struct alarm *b = block;

    if (rising_edge(b->ack, &b->last_ack) || b->ack_requested)
        b->unacknowledged = false;
    b->ack_requested = false;

    enum alarm_cause cause = find_cause(b, tick);
    bool was_active = b->active;

    b->waited_ns = cause != CAUSE_NONE && b->cause != CAUSE_NONE
                       ? b->waited_ns + (was_active ? 0 : tick->elapsed_ns)
                       : 0;
    b->cause = cause;
    b->active = cause != CAUSE_NONE && (was_active || time_is_up(b->waited_ns, b->delay));
    if (b->active && !was_active)
        b->unacknowledged = true;
    b->out = b->active || (b->latch && b->unacknowledged);
}

const struct block_type block_alarm = {
    .name = "alarm",
    .family = "alarms",
    .summary = "an alarm on limits or a condition",
    .doc = "The alarm is listed by regelctl alarms, with the block's description, until it is over "
           "and has been acknowledged. Each change goes to the journal.\n\n"
           "By default a bad input raises it, so that a lost sensor cannot silence it. enable = "
           "false shelves it, but a bad enable does not.",
    .pins = pins,
    .size = sizeof(SELF),
    .retentive = true,
    .check_constants = check_constants,
    .step = step,
};
