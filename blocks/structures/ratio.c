/* SPDX-License-Identifier: MIT */
/* The block ratio: the setpoint of a flow that follows another: ratio * in + offset. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

struct ratio {
    double in, ratio, offset, min, max, pv;
    double out, actual, at_min, at_max;
};

#define SELF struct ratio
static const struct pin pins[] = {
    INPUT(in, "the leading flow"),
    INPUT(ratio, "the wanted ratio of the following flow to the leading one", PRESET(1)),
    INPUT(offset, "added to the setpoint"),
    PARAMETER(min, "lower limit", NO_LOWER_LIMIT),
    PARAMETER(max, "upper limit", NO_UPPER_LIMIT),
    INPUT(pv, "the following flow, only for actual", TOLERANT),
    OUTPUT(out, "the following flow's setpoint"),
    OUTPUT(actual, "the ratio that pv has; bad while in is 0"),
    OUTPUT(at_min, "out is at its lower limit", BOOLEAN),
    OUTPUT(at_max, "out is at its upper limit", BOOLEAN),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct ratio *b = block;

    return check_limits(b->min, b->max);
}

static void step(void *block, struct block_tick *tick)
{
    struct ratio *b = block;
    double actual = (b->pv - b->offset) / b->in;
    enum quality quality =
        quality_join(block_quality(tick, &b->pv), isfinite(actual) ? QUALITY_GOOD : QUALITY_MATH);

    b->out = clamp_and_flag(b->ratio * b->in + b->offset, b->min, b->max, &b->at_min, &b->at_max);
    if (quality == QUALITY_GOOD)
        b->actual = actual;
    block_mark(tick, &b->actual, quality);
}

const struct block_type block_ratio = {
    .name = "ratio",
    .family = "structures",
    .summary = "the setpoint of a flow that follows another: ratio * in + offset",
    .doc = "Lead with the measured flow, not with its setpoint: then the ratio also holds when the "
           "leading flow falls short.",
    .pins = pins,
    .size = sizeof(SELF),
    .check = check,
    .step = step,
};
