/* SPDX-License-Identifier: MIT */
/* The block split_range: shares one controller's output between two actuators. */
#include "blocks/block.h"

struct split_range {
    double in, split, deadband, invert_negative, disable_positive, disable_negative;
    double out, positive, negative, positive_active, negative_active;
};

#define SELF struct split_range
static const struct pin pins[] = {
    INPUT(in, "the controller's output"),
    INPUT(split, "the input at which one actuator hands over to the other"),
    INPUT(deadband, "neither acts within this of split", AT_LEAST(0)),
    INPUT(invert_negative, "negative is put out as a positive number", BOOLEAN),
    INPUT(disable_positive, "keeps positive at 0", BOOLEAN),
    INPUT(disable_negative, "keeps negative at 0", BOOLEAN),
    OUTPUT(out, "in, or split while its side is disabled"),
    OUTPUT(positive, "how far in is above the split, as for a heater"),
    OUTPUT(negative, "how far in is below the split, as for a cooler"),
    OUTPUT(positive_active, "positive is not 0", BOOLEAN),
    OUTPUT(negative_active, "negative is not 0", BOOLEAN),
    END_OF_PINS,
};

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct split_range *b = block;
    double offset = b->in - b->split;
    bool disabled = offset > 0 ? b->disable_positive : b->disable_negative;
    double size = disabled ? 0 : fmax(fabs(offset) - b->deadband, 0);

    b->out = disabled ? b->split : b->in;
    b->positive_active = size > 0 && offset > 0;
    b->negative_active = size > 0 && offset < 0;
    b->positive = b->positive_active ? size : 0;
    b->negative = !b->negative_active ? 0 : b->invert_negative ? size : -size;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_SPLITRANGE",
     "fOutPos and fOutNeg are positive and negative; bInvertNegOutput is invert_negative"},
    {0},
};

const struct block_type block_split_range = {
    .name = "split_range",
    .family = "structures",
    .summary = "shares one controller's output between two actuators",
    .doc = "Both parts start from 0 at the edges of the dead band, and never act together. While a "
           "side is disabled, move the controller's limit to split, so that it does not wind up.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
