/* SPDX-License-Identifier: MIT */
/* What the output blocks have in common. engine/run/output.h has the rules between their steps. */
#pragma once

#include "blocks/block.h"

/* The last outputs of a block, and its state. */
struct field_output {
    double out, failsafe;
    double has_value, silent;
    double last_safe;                    /* for a wired one, after a restart; never from a force */
    double is_sent;                      /* the device was given out since the last outage */
    double from_force;                   /* out may be a force's value, which no start may send */
    double was_forced, forced_out;       /* the last run sent a force on out, with this value */
    double safe_from_force, forced_safe; /* the same as from_force, for that safe value */
    double in_forced, safe_forced;
};

#define OUTPUT_IN_PIN(...) INPUT(in, __VA_ARGS__, TOLERANT, REQUIRED, FORCE_MASK(field.in_forced))

#define SAFE_PIN(...)                                                                              \
    PARAMETER(safe, "sent while in is bad, and when the daemon stops; hold keeps the last value",  \
              OR_WORD("hold"), ON_DEMAND, FORCE_MASK(field.safe_forced), __VA_ARGS__)

#define INHIBIT_PIN                                                                                \
    INPUT(inhibit, "writes nothing, except safe when the daemon stops", BOOLEAN, TOLERANT)

#define FIELD_STATE(name) PIN(PIN_STATE, #name, field.name, NULL)

#define FIELD_OUTPUT_PINS(...)                                                                     \
    PIN(PIN_OUTPUT, "out", field.out, "what is being sent", __VA_ARGS__),                          \
        PIN(PIN_OUTPUT, "failsafe", field.failsafe,                                                \
            "in or inhibit is bad, so out is the safe value", BOOLEAN),                            \
        FIELD_STATE(has_value), FIELD_STATE(silent), FIELD_STATE(last_safe), FIELD_STATE(is_sent), \
        FIELD_STATE(from_force), FIELD_STATE(was_forced), FIELD_STATE(forced_out),                 \
        FIELD_STATE(safe_from_force), FIELD_STATE(forced_safe)

#define FIELD_OUTPUT_OFFSETS                                                                       \
    .safe = offsetof(SELF, safe), .inhibit = offsetof(SELF, inhibit),                              \
    .output = offsetof(SELF, field)

/* A value that stays as it was may be an echo of a force that has just ended. */
static inline void field_output_take(struct field_output *field, double value, bool is_forced)
{
    field->from_force = is_forced || (field->from_force && value == field->out);
    field->out = value;
    field->has_value = true;
}

static inline bool field_output_safe_is_forced(const struct field_output *field, double safe_value)
{
    return field->safe_forced || (field->safe_from_force && safe_value == field->forced_safe);
}

/* The pins of a block, with `value` and `safe_value` within its range. */
struct field_output_inputs {
    const double *in, *safe, *inhibit;
    double value, safe_value;
};

/* Sends the value, or the safe value if that is bad. An infinite safe value holds. */
static inline void field_output_step(struct field_output *field, struct field_output_inputs given,
                                     struct block_tick *tick)
{
    enum quality of_inhibit = block_quality(tick, given.inhibit),
                 quality = quality_join(block_quality(tick, given.in), of_inhibit);
    double safe = isinf(given.safe_value) ? 0 : given.safe_value;

    field->safe_from_force = field_output_safe_is_forced(field, safe);
    field->forced_safe = field->safe_from_force ? safe : 0;
    if (!field->safe_from_force)
        field->last_safe = safe;
    field->silent = *given.inhibit && of_inhibit == QUALITY_GOOD;
    field->failsafe = !field->silent && quality != QUALITY_GOOD;
    if (field->silent && field->was_forced)
        field_output_take(field, field->forced_out, true);
    field->was_forced = field->forced_out = 0;

    /* With nothing sent yet, it can afford to wait for a safe value that is still to come. */
    if (field->failsafe && !field->is_sent)
        block_quality(tick, given.safe);
    if (field->failsafe && !isinf(given.safe_value))
        field_output_take(field, given.safe_value, field->safe_from_force);
    else if (!field->failsafe && !field->silent)
        field_output_take(field, given.value, field->in_forced);
    if (!field->has_value)
        block_mark(tick, &field->out, field->silent ? QUALITY_NO_VALUE : quality);
    else if (!field->silent)
        field->is_sent = true;
}
