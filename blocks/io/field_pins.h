/* SPDX-License-Identifier: MIT */
/* What the blocks at the edge of the field have in common. */
#pragma once

#include "blocks/block.h"

struct field_input {
    double reading, simulate;
};

#define FIELD_INPUT_PINS                                                                           \
    PIN(PIN_INPUT, "reading", field.reading, "what the device reports, unscaled", TOLERANT,        \
        .origin = PIN_FROM_DEVICE),                                                                \
        PIN(PIN_INPUT, "simulate", field.simulate,                                                 \
            "stands for the scaled reading in a simulation", PRESET_WORD("none"), TOLERANT,        \
            .origin = PIN_FROM_MODEL)

static inline const double *field_input_source(const struct field_input *field,
                                               const struct block_tick *tick)
{
    return tick->simulating ? &field->simulate : &field->reading;
}

/* An infinity is the word none. */
static inline enum quality field_input_quality(const double *source, const struct block_tick *tick)
{
    enum quality quality = block_quality(tick, source);

    return quality == QUALITY_GOOD && isinf(*source) ? QUALITY_NO_VALUE : quality;
}

/* The last outputs of a block, and its state. */
struct field_output {
    double out, failsafe;
    double has_value, silent;
    double last_safe; /* for a wired one, after a restart */
};

#define INHIBIT_PIN                                                                                \
    INPUT(inhibit, "writes nothing, except safe when the daemon stops", BOOLEAN, TOLERANT)

#define FIELD_OUTPUT_PINS(...)                                                                     \
    PIN(PIN_OUTPUT, "out", field.out, "what is being sent", __VA_ARGS__),                          \
        PIN(PIN_OUTPUT, "failsafe", field.failsafe,                                                \
            "in or inhibit is bad, so out is the safe value", BOOLEAN),                            \
        PIN(PIN_STATE, "has_value", field.has_value, NULL),                                        \
        PIN(PIN_STATE, "silent", field.silent, NULL),                                              \
        PIN(PIN_STATE, "last_safe", field.last_safe, NULL)

#define SAFE_PIN(...)                                                                              \
    PARAMETER(safe, "sent while in is bad, and when the daemon stops; hold keeps the last value",  \
              OR_WORD("hold"), TOLERANT, __VA_ARGS__)

/* Sends `value`, or `safe` if the value's quality is bad. An infinite `safe` holds. */
static inline void field_output_step(struct field_output *field, double value, enum quality quality,
                                     double safe, const double *inhibit, struct block_tick *tick)
{
    enum quality inhibit_quality = block_quality(tick, inhibit);

    field->last_safe = isinf(safe) ? 0 : safe;
    quality = quality_join(quality, inhibit_quality);
    field->silent = *inhibit && inhibit_quality == QUALITY_GOOD;
    /* After a warm start or a reload the last value stands until its source has run; a pulse does
     * not. */
    if (!field->silent && field->has_value && quality_reason(quality) == QUALITY_STARTING &&
        tick->dt == tick->loop->dt)
        return;
    field->failsafe = !field->silent && quality != QUALITY_GOOD;
    if (field->silent || (field->failsafe && isinf(safe))) {
        if (!field->has_value)
            block_mark(tick, &field->out, field->silent ? QUALITY_NO_VALUE : quality);
        return;
    }
    field->out = field->failsafe ? safe : value;
    field->has_value = true;
}

/* For `interrupt`: a wired safe value that is yet to be computed is the one that was saved. */
static inline void field_output_recall_safe(const struct field_output *field, double *safe,
                                            const struct block_tick *tick)
{
    if (block_quality(tick, safe) != QUALITY_GOOD)
        *safe = field->last_safe;
}
