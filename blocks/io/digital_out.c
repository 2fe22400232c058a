/* SPDX-License-Identifier: MIT */
/* The block digital_out: an on/off signal sent to a device. */
#include "blocks/io/field_output.h"

struct digital_out {
    double in, invert, safe, inhibit;
    struct field_output field;
};

#define SELF struct digital_out
static const struct pin pins[] = {
    OUTPUT_IN_PIN("the state to send", BOOLEAN),
    SETTING(invert, "the device gets 0 for on and 1 for off, also for the safe value", BOOLEAN),
    SAFE_PIN(BOOLEAN),
    INHIBIT_PIN,
    FIELD_OUTPUT_PINS(BOOLEAN),
    END_OF_PINS,
};

static void step(void *block, struct block_tick *tick)
{
    struct digital_out *b = block;

    field_output_step(&b->field,
                      (struct field_output_inputs){&b->in, &b->safe, &b->inhibit, b->in, b->safe},
                      tick);
}

static void to_device(const void *block, double *value, double *safe)
{
    const struct digital_out *b = block;

    *value = b->field.silent ? NAN : (double)(b->field.out != b->invert);
    *safe = isinf(b->safe) ? NAN : (double)(b->safe != b->invert);
}

const struct block_type block_digital_out = {
    .name = "digital_out",
    .family = "io",
    .summary = "an on/off signal sent to a device",
    .doc = "Takes a device and an address. When it is wired to a pulse block, it also runs on "
           "every cycle of the task.",
    .pins = pins,
    .size = sizeof(SELF),
    .field =
        &(const struct block_field){
            .is_output = true, .is_digital = true, FIELD_OUTPUT_OFFSETS, .to_device = to_device},
    .step = step,
};
