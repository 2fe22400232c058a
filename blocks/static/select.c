/* SPDX-License-Identifier: MIT */
/* The block select: one of several signals, chosen by number. */
#include "blocks/block.h"

#define MOST_INPUTS 1000

struct select {
    struct block_list in;
    double index;
    double out;
};

#define SELF struct select
static const struct pin pins[] = {
    INPUT(in, "the signals or values", ITEMS(1, MOST_INPUTS), REQUIRED, ON_DEMAND),
    PARAMETER(index, "which one to pass", INTEGER(0, MOST_INPUTS - 1)),
    OUTPUT(out, "in[index]"),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct select *b = block;

    return b->index >= b->in.count ? "index is past the last input; the first is 0" : NULL;
}

static void step(void *block, struct block_tick *tick)
{
    struct select *b = block;
    const double *chosen = &list_values(&b->in)[(uint32_t)b->index];

    if (block_quality(tick, chosen) == QUALITY_GOOD)
        b->out = *chosen;
    else
        block_fail(tick, block_quality(tick, chosen));
}

static bool is_reason(const void *block, UNUSED const void *data, const double *input)
{
    const struct select *b = block;

    return input == &b->index || (double)(input - list_values(&b->in)) == b->index;
}

static const struct block_origin replaces[] = {
    {"S5", "K-AUSW", "XE1 and XE2 are in and STE is index; a route after it does STA"},
    {"TwinCAT", "FB_CTRL_SETPOINT_GENERATOR",
     "the table is in and nSetpointIndex - 1 is index; a ramp after it does the ramping"},
    {0},
};

const struct block_type block_select = {
    .name = "select",
    .family = "static",
    .summary = "one of several signals, chosen by number",
    .doc = "Only the chosen input needs to be good. A boolean on index chooses between two.",
    .pins = pins,
    .size = sizeof(SELF),
    .is_static = true,
    .replaces = replaces,
    .check = check,
    .step = step,
    .is_reason = is_reason,
};
