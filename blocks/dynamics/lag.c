/* SPDX-License-Identifier: MIT */
/* The block lag: first-order lag: gain / (1 + t s). */
#include "blocks/fast_path.h"
#include "blocks/tustin.h"

struct lag {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, t, gain, feedback, initial;
    double out, derivative;
    double last_target;
    double rate, share, per_second;
};

#define SELF struct lag
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    PARAMETER(t, "time constant; 0 passes the signal straight through", SECONDS, REQUIRED),
    INPUT(gain, "steady-state gain", PRESET(1)),
    PARAMETER(feedback, "this times out is taken from gain * in, with no delay", ABOVE(-1)),
    INPUT(initial, "the output at rest, before the first step"),
    OUTPUT(out, "the lagged signal"),
    OUTPUT(derivative, "the change of out per second"),
    STATE(last_target),
    END_OF_PINS,
};

/* A lag with feedback is a lag with less gain and a shorter time. */
static void prepare(void *block, const struct block_tick *tick)
{
    struct lag *b = block;

    b->share = 1 / (1 + b->feedback);
    b->rate = tustin_rate(b->share * b->t, tick->dt);
    b->per_second = 1 / (b->rate == 1 ? tick->dt : b->share * b->t);
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct lag *b = block;

    b->out = b->last_target = value;
    b->derivative = 0;
}

static void start(void *block, const struct block_tick *tick)
{
    const struct lag *b = block;

    track(block, b->initial, tick);
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct lag *b = block;
    double target = b->share * b->gain * b->in, before = b->out;

    b->out = tustin_lag(b->out, target, b->last_target, b->rate);
    b->derivative = (target - (b->rate == 1 ? before : b->out)) * b->per_second;
    b->last_target = target;
}

FAST_PATH_WITH(step, USES(in, in) | USES(gain, gain) | USES(out, per_second))

static const struct block_origin replaces[] = {
    {"S5", "GLAETTEN",
     "in is E1 + E2 - NE3 without the wire from A2; T1 is t, ERU is feedback, A1 is derivative, "
     "A(0) is initial; SA2 is reset, during which out is A(0) itself"},
    {"S5", "EINFGLAT", "T1 is t, A(0) is initial; SA is reset, during which out is A(0) itself"},
    {"TwinCAT", "FB_CTRL_P",
     "fKp is gain, with t = 0; or write the product on the pin that needs it"},
    {"TwinCAT", "FB_CTRL_PT1", "fKp is gain, tT1 is t; an r_trig on bSync is track"},
    {0},
};

const struct block_type block_lag = {
    .name = "lag",
    .family = "dynamics",
    .summary = "first-order lag: gain / (1 + t s)",
    .doc = "Smooths a signal, or models a process with one store. A time constant under half the "
           "period makes the output ring.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .prepare = prepare,
    .start = start,
    .step = step,
    .fast_path = &fast_path,
    .track = track,
};
