/* SPDX-License-Identifier: MIT */
/* The block totaliser: adds up a flow or a power, as a meter does. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/elapsed.h"
#include "blocks/tustin.h"

struct totaliser {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, per, deadband, initial;
    double out;
    double last_rate, lost, counting;
};

#define SELF struct totaliser
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the rate, such as a flow or a power"),
    INPUT(per, "the rate's unit of time: 1h for litres per hour", POSITIVE_SECONDS, PRESET(1)),
    INPUT(deadband, "a rate nearer to 0 than this counts as 0", AT_LEAST(0)),
    INPUT(initial, "the total at the start"),
    OUTPUT(out, "the total"),
    STATE(last_rate),
    STATE(lost),
    STATE(counting),
    END_OF_PINS,
};

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct totaliser *b = block;

    b->out = value;
    b->lost = 0;
    b->counting = true;
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct totaliser *b = block;

    b->out = b->initial;
}

static void step(void *block, struct block_tick *tick)
{
    struct totaliser *b = block;
    double rate = fabs(b->in) < b->deadband ? 0 : b->in;
    double seconds = b->counting ? elapsed_seconds(tick->elapsed_ns) : 0;

    add_without_loss(&b->out, &b->lost,
                     tustin_area(rate, tick->resumed ? rate : b->last_rate, seconds) / b->per);
    b->last_rate = rate;
    b->counting = true;
}

const struct block_type block_totaliser = {
    .name = "totaliser",
    .family = "dynamics",
    .summary = "adds up a flow or a power, as a meter does",
    .doc = "Unlike an integrator it counts clock time, missed ticks included, and it loses no "
           "small amounts to rounding when the total is large. A negative rate counts backward.\n\n"
           "Nothing is counted while in is bad. Use hold to pause it, since enable at 0 clears the "
           "total, and track to set the total.",
    .pins = pins,
    .retentive = true,
    .size = sizeof(SELF),
    .start = start,
    .step = step,
    .track = track,
};
