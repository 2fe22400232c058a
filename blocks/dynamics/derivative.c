/* SPDX-License-Identifier: MIT */
/* The block derivative: filtered rate of change: td s / (1 + tf s). */
#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/tustin.h"

struct derivative {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, td, tf, min, max, catch_up;
    double out, at_min, at_max;
    double last_in, unlimited, backlog;
};

#define SELF struct derivative
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    INPUT(td, "out is the change of in over this time", SECONDS, PRESET(1)),
    INPUT(tf, "the filter's time constant; at least half the period is used", SECONDS),
    PARAMETER(min, "lower limit", NO_LOWER_LIMIT),
    PARAMETER(max, "upper limit", NO_UPPER_LIMIT),
    INPUT(catch_up, "what a limit cuts off is given out in the following steps", BOOLEAN),
    OUTPUT(out, "the filtered slope, times td"),
    OUTPUT(at_min, "out is at its lower limit", BOOLEAN),
    OUTPUT(at_max, "out is at its upper limit", BOOLEAN),
    STATE(last_in),
    STATE(unlimited),
    STATE(backlog),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct derivative *b = block;

    return check_limits(b->min, b->max);
}

static void put_out(struct derivative *b, double value)
{
    b->out = clamp_and_flag(value, b->min, b->max, &b->at_min, &b->at_max);
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct derivative *b = block;

    put_out(b, value);
    b->unlimited = b->out;
    b->backlog = 0;
}

static void start(void *block, const struct block_tick *tick)
{
    track(block, 0, tick);
}

static void step(void *block, struct block_tick *tick)
{
    struct derivative *b = block;
    double change = tick->resumed ? 0 : b->in - b->last_in;
    double rate = tustin_rate(fmax(b->tf, tick->dt / 2), tick->dt);

    b->unlimited = tustin_derivative(b->unlimited, b->td * change, rate, tick->dt);
    b->last_in = b->in;

    double wanted = b->unlimited + b->backlog / tick->dt;

    put_out(b, wanted);
    b->backlog = b->catch_up ? (wanted - b->out) * tick->dt : 0;
}

static const struct block_origin replaces[] = {
    {"S5", "DIFF-GL",
     "TD is td, T1 is tf, UBXA and OBXA are min and max; catch_up is the inverse of SNACH"},
    {"TwinCAT", "FB_CTRL_D",
     "tTv is td, tTd is tf, fOutMinLimit and fOutMaxLimit are min and max; an r_trig on bSync is "
     "track"},
    {0},
};

const struct block_type block_derivative = {
    .name = "derivative",
    .family = "dynamics",
    .summary = "filtered rate of change: td s / (1 + tf s)",
    .doc = "With td = \"1min\", out is the change per minute. The jump to the first sample does "
           "not count, nor does a change during a hold, tracking or a bad input.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .start = start,
    .step = step,
    .track = track,
};
