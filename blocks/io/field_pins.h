/* SPDX-License-Identifier: MIT */
/* What the input blocks have in common. */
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
