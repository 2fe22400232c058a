/* SPDX-License-Identifier: MIT */
/* The alarm block's struct, which the daemon reads to keep its alarm list. */
#pragma once

#include "blocks/block.h"

enum alarm_priority {
    ALARM_LOW,
    ALARM_MEDIUM,
    ALARM_HIGH,
    ALARM_CRITICAL,
};

extern const char *const alarm_priorities[ALARM_CRITICAL + 2]; /* ends with NULL */

enum alarm_cause {
    CAUSE_NONE,
    CAUSE_HIGH,
    CAUSE_LOW,
    CAUSE_CONDITION,
    CAUSE_BAD_INPUT,
};

struct alarm {
    struct block_controls controls;
    double in, low, high, hysteresis, condition, delay, priority, latch, if_bad, ack;
    double out, active, unacknowledged;
    double cause, above, below, waited_ns, last_ack;
    double ack_requested; /* by an operator; the next step answers it */
};

extern const struct block_type block_alarm;
