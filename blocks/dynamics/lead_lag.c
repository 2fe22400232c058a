/* SPDX-License-Identifier: MIT */
/* The block lead_lag: gain (1 + t_lead s) / (1 + t_lag s). */
#include "blocks/block.h"
#include "blocks/tustin.h"

struct lead_lag {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, t_lead, t_lag, gain, initial;
    double out;
    double last_target;
};

#define SELF struct lead_lag
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    INPUT(t_lead, "the time constant of the numerator", SECONDS, REQUIRED),
    INPUT(t_lag, "the time constant of the denominator", SECONDS, REQUIRED),
    INPUT(gain, "steady-state gain", PRESET(1)),
    INPUT(initial, "the output at rest, before the first step"),
    OUTPUT(out, "the response"),
    STATE(last_target),
    END_OF_PINS,
};

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct lead_lag *b = block;

    b->out = b->last_target = value;
}

static void start(void *block, const struct block_tick *tick)
{
    const struct lead_lag *b = block;

    track(block, b->initial, tick);
}

/* out is the target plus (t_lead - t_lag) s / (1 + t_lag s) of it. */
static void step(void *block, struct block_tick *tick)
{
    struct lead_lag *b = block;
    double target = b->gain * b->in;
    double change = (b->t_lead - b->t_lag) * (target - b->last_target);

    b->out = target + tustin_derivative(b->out - b->last_target, change,
                                        tustin_rate(b->t_lag, tick->dt), tick->dt);
    b->last_target = target;
}

static const struct block_origin replaces[] = {
    {"S7", "LEAD_LAG",
     "GAIN is gain and SAMPLE_T the period; LD_TIME and LG_TIME, in minutes, are t_lead and t_lag; "
     "add half the period to each for the very same numbers"},
    {"TwinCAT", "FB_CTRL_LEAD_LAG", "tT1 is t_lead, tT2 is t_lag"},
    {0},
};

const struct block_type block_lead_lag = {
    .name = "lead_lag",
    .family = "dynamics",
    .summary = "gain (1 + t_lead s) / (1 + t_lag s)",
    .doc = "Shapes a feed-forward signal. A step comes out t_lead / t_lag times as high at first. "
           "To start with no such kick, wire initial to gain * in.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .start = start,
    .step = step,
    .track = track,
};
