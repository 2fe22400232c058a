/* SPDX-License-Identifier: MIT */
/* The block running_mean: the mean of all samples since the last reset. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

struct running_mean {
    struct block_controls controls;
    struct block_tracking tracking;
    double in;
    double out, count;
    double lost;
};

#define SELF struct running_mean
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    OUTPUT(out, "the mean"),
    OUTPUT(count, "the number of samples in it", .kind = PIN_INTEGER),
    STATE(lost),
    END_OF_PINS,
};

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct running_mean *b = block;

    b->out = value;
    b->count = 1;
    b->lost = 0;
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct running_mean *b = block;

    b->count++;
    add_without_loss(&b->out, &b->lost, (b->in - b->out) / b->count);
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_ARITHMETIC_MEAN", "an r_trig on bSync is track"},
    {0},
};

const struct block_type block_running_mean = {
    .name = "running_mean",
    .family = "filters",
    .summary = "the mean of all samples since the last reset",
    .doc = "For the mean over a batch or a shift. A tracked value replaces all before it, and "
           "counts as one sample.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
    .track = track,
};
