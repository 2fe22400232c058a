/* SPDX-License-Identifier: MIT */
/* The block digital_in: an on/off signal from a device. */
#include "blocks/io/field_pins.h"

struct digital_in {
    struct field_input field;
    double invert;
    double out;
};

#define SELF struct digital_in
static const struct pin pins[] = {
    FIELD_INPUT_PINS,
    INPUT(invert, "the device's 0 means on, as with a contact that is normally closed", BOOLEAN),
    OUTPUT(out, "the state", BOOLEAN),
    END_OF_PINS,
};

static void step(void *block, struct block_tick *tick)
{
    struct digital_in *b = block;
    const double *source = field_input_source(&b->field, tick);

    block_fail(tick, field_input_quality(source, tick));
    if (!tick->failure)
        b->out = (*source != 0) != (b->invert && !tick->simulating);
}

const struct block_type block_digital_in = {
    .name = "digital_in",
    .family = "io",
    .summary = "an on/off signal from a device",
    .doc = "Takes a device and an address. Any reading other than 0 is on.",
    .pins = pins,
    .size = sizeof(SELF),
    .field = &(const struct block_field){.is_digital = true},
    .step = step,
};
