/* SPDX-License-Identifier: MIT */
/*
 * What a block is told of an outage, and the key on_outage by which it answers.
 *
 * An outage is any start from saved state but a warm one after a holding stop, which no block sees.
 */
#pragma once

#include "blocks/block.h"

/* What a controller does with an integral that was saved before an outage. */
enum old_integrals {
    OLD_INTEGRALS_RESET,
    OLD_INTEGRALS_SCALE,
    OLD_INTEGRALS_KEEP,
};

struct outage {
    bool is_long;                     /* longer than state.max_age */
    enum old_integrals old_integrals; /* the configuration's rule for a long one */
    const void *data;                 /* the type's */
    bool is_restored; /* a long one, from a backup: what was running then must not start now */
};

/* For controllers. After auto, they are in the order of enum old_integrals. */
static const char *const outage_integral_rules[] = {"auto", "reset", "scale", "keep", NULL};

#define ON_OUTAGE_INTEGRAL_PIN(field)                                                              \
    PIN(PIN_SETTING, "on_outage", field,                                                           \
        "what any outage does to the I part; auto leaves a long one to old_integrals",             \
        CHOICE(outage_integral_rules))

static inline enum old_integrals outage_integral_rule(double on_outage, const struct outage *outage)
{
    if (on_outage > 0)
        return (enum old_integrals)(on_outage - 1);
    return outage->is_long ? outage->old_integrals : OLD_INTEGRALS_KEEP;
}

/* For blocks that run a course, as a profile or a sequence does. */
enum outage_action {
    OUTAGE_AUTO,
    OUTAGE_CONTINUE,
    OUTAGE_HOLD,
    OUTAGE_RESTART,
    OUTAGE_ABORT,
};

static const char *const outage_actions[] = {"auto", "continue", "hold", "restart", "abort", NULL};

#define ON_OUTAGE_PIN(field)                                                                       \
    PIN(PIN_SETTING, "on_outage", field,                                                           \
        "what follows if it is cut off; auto continues, or aborts after a long outage",            \
        CHOICE(outage_actions))

#define PROCEED_PIN(field)                                                                         \
    PIN(PIN_INPUT, "proceed", field, "a rising edge clears cut_off, and ends an outage's hold",    \
        BOOLEAN, TOLERANT, OPERABLE)

/*
 * For a block that was under way. `action` is its state: what is still to be done about an outage,
 * or 0. A second outage does not set going what the first has stopped.
 */
static inline void outage_cut_off(double on_outage, const struct outage *outage, double *action,
                                  double *cut_off)
{
    if (on_outage == OUTAGE_AUTO || outage->is_restored)
        on_outage = outage->is_long ? OUTAGE_ABORT : OUTAGE_CONTINUE;
    if (on_outage == OUTAGE_ABORT || (!*action && on_outage != OUTAGE_CONTINUE))
        *action = on_outage;
    *cut_off = true;
}

/* Only a reset ends an abort. */
static inline void outage_proceed(double *action, double *cut_off)
{
    if (*action == OUTAGE_HOLD)
        *action = 0;
    *cut_off = *action == OUTAGE_ABORT;
}

#define CUT_OFF_PIN(field)                                                                         \
    PIN(PIN_OUTPUT, "cut_off", field, "this run was cut off, which raises an alarm", BOOLEAN,      \
        SAVED_AT_ONCE, .is_cut_off = true)

/* The output that keeps the daemon's alarm outage:BLOCK active, or NULL. */
static inline const struct pin *block_type_cut_off_pin(const struct block_type *type)
{
    PIN_FOR_EACH (pin, type->pins)
        if (pin->is_cut_off)
            return pin;
    return NULL;
}
