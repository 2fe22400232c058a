/* SPDX-License-Identifier: MIT */
/* The block limit: keeps a signal within limits, and says when it is at one. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

struct limit {
    double in, min, max;
    double out, at_min, at_max;
};

#define SELF struct limit
static const struct pin pins[] = {
    INPUT(in, "the signal"),
    PARAMETER(min, "lower limit", NO_LOWER_LIMIT),
    PARAMETER(max, "upper limit", NO_UPPER_LIMIT),
    OUTPUT(out, "the limited signal"),
    OUTPUT(at_min, "out is at its lower limit", BOOLEAN),
    OUTPUT(at_max, "out is at its upper limit", BOOLEAN),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct limit *b = block;

    return check_limits(b->min, b->max);
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct limit *b = block;

    b->out = clamp_and_flag(b->in, b->min, b->max, &b->at_min, &b->at_max);
}

static const struct block_origin replaces[] = {
    {"S5", "KOEFFIZ",
     "in = \"KP * XE * SXA0 * SXAGR\"; UBXA and OBXA are min and max; XA is if(SBA_E and SXA0, b, "
     "b.in); SANBU and SANBO are at_min and at_max, which count only with SXAGR"},
    {"TwinCAT", "FB_CTRL_LIMITER", "fMinOutput and fMaxOutput are min and max"},
    {0},
};

const struct block_type block_limit = {
    .name = "limit",
    .family = "static",
    .summary = "keeps a signal within limits, and says when it is at one",
    .doc = "Where the flags are not needed, clamp(x, min, max) in an expression does the same. To "
           "limit how fast a signal changes, use ramp.",
    .pins = pins,
    .size = sizeof(SELF),
    .is_static = true,
    .replaces = replaces,
    .check = check,
    .step = step,
};
