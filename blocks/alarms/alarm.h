/* SPDX-License-Identifier: MIT */
/* The alarm block's struct, and what those who list alarms make of it. */
#pragma once

#include "blocks/block.h"

#define ALARM_MESSAGE_SIZE 320

enum alarm_priority {
    ALARM_LOW,
    ALARM_MEDIUM,
    ALARM_HIGH,
    ALARM_CRITICAL,
};

/* The states of ISA-18.2. A block that is not enabled has all outputs 0, and so gives the first. */
enum alarm_state {
    ALARM_OUT_OF_SERVICE,
    ALARM_NORMAL,
    ALARM_UNACKNOWLEDGED,
    ALARM_ACKNOWLEDGED,
    ALARM_RETURNED, /* to normal, but not acknowledged */
    ALARM_SHELVED,
    ALARM_SUPPRESSED,
};

/* Both end with NULL. */
extern const char *const alarm_priorities[ALARM_CRITICAL + 2];
extern const char *const alarm_states[ALARM_SUPPRESSED + 2];

/* Of those that come together, the first is named. The numbers are in saved state. */
enum alarm_cause {
    CAUSE_NONE,
    CAUSE_HIGH,
    CAUSE_LOW,
    CAUSE_CONDITION,
    CAUSE_BAD_INPUT,
    CAUSE_LOST_INPUT, /* it is bad because a device gives no reading */
};

struct alarm {
    struct block_controls controls;
    double in, low, high, hysteresis, condition, delay, priority, latch, if_bad, ack, suppress;
    double max_shelve;
    double out, active, unacknowledged, state, count;
    double cause; /* the one that its message names, also when it is over */
    double above, below, waited_ns, last_ack;
    double ack_requested; /* see alarm_ack_request() */
    double causes;        /* a bit for each that has been announced, and is still there */
    double changing;      /* they differ from those that are there, since waited_ns */
    double value, limit;  /* as they were when `cause` was named */
    double raised_at;     /* Unix time in s; -1 if the date was unknown, 0 if nothing was noted */
    double covers_unseen; /* a lost input has replaced a cause that nobody has acknowledged */
    double latched;       /* raised, and not acknowledged, before or while it was shelved */
    double was_shelved;

    double shelved; /* the daemon's to write, and to remember */
};

extern const struct block_type block_alarm;

/* A block as an alarm list sees it. */
struct alarm_reading {
    double count, raised_at, value, limit;
    enum alarm_cause cause;
    bool active, covers_unseen;
    bool unacknowledged; /* or would be, were it not shelved */
};

/* It is as if the block had obeyed what operators have asked for since its last step. */
struct alarm_reading alarm_reading(const struct alarm *alarm);

/* Writes "oven too hot: 95 is above 90". The description may be NULL. */
const char *alarm_message(struct alarm_reading reading, const char *description,
                          char message[ALARM_MESSAGE_SIZE]);

/* Whether the alarm of a dead device may stand for it. */
static inline bool alarm_input_is_lost(struct alarm_reading reading)
{
    return reading.cause == CAUSE_LOST_INPUT && !reading.covers_unseen;
}

/* For `ack_requested`: acknowledges the alarm of that count, but none that is raised meanwhile. */
static inline double alarm_ack_request(double count)
{
    return count + 1;
}

/* Only for the thread that ticks the block. */
static inline void alarm_acknowledge(struct alarm *alarm)
{
    alarm->ack_requested = alarm_ack_request(alarm_reading(alarm).count);
}

/* Of one that is in service, and neither shelved nor suppressed. */
static inline enum alarm_state alarm_plain_state(bool active, bool unacknowledged)
{
    if (active)
        return unacknowledged ? ALARM_UNACKNOWLEDGED : ALARM_ACKNOWLEDGED;
    return unacknowledged ? ALARM_RETURNED : ALARM_NORMAL;
}
