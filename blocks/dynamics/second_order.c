/* SPDX-License-Identifier: MIT */
/* The block second_order: a lag that can swing: gain / (1 + 2 damping t s + t^2 s^2). */
#include "blocks/block.h"
#include "blocks/tustin.h"

struct second_order {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, t, damping, gain, initial;
    double out, derivative;
    double last_target;
};

#define SELF struct second_order
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    INPUT(t, "the undamped period divided by 2 pi", POSITIVE_SECONDS, REQUIRED),
    INPUT(damping, "0 swings for ever; from 1 up there is no overshoot", AT_LEAST(0), PRESET(1)),
    INPUT(gain, "steady-state gain", PRESET(1)),
    INPUT(initial, "the output at rest, before the first step"),
    OUTPUT(out, "the response"),
    OUTPUT(derivative, "the change of out per second"),
    STATE(last_target),
    END_OF_PINS,
};

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct second_order *b = block;

    b->out = b->last_target = value;
    b->derivative = 0;
}

static void start(void *block, const struct block_tick *tick)
{
    const struct second_order *b = block;

    track(block, b->initial, tick);
}

static void step(void *block, struct block_tick *tick)
{
    struct second_order *b = block;
    double target = b->gain * b->in, speed = b->t * b->derivative;

    tustin_second_order(&b->out, &speed, target, b->last_target, tick->dt / (2 * b->t), b->damping);
    b->derivative = speed / b->t;
    b->last_target = target;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_PT2oscillation", "tT0 is t, fTheta is damping, fKp is gain"},
    {0},
};

const struct block_type block_second_order = {
    .name = "second_order",
    .family = "dynamics",
    .summary = "a lag that can swing: gain / (1 + 2 damping t s + t^2 s^2)",
    .doc =
        "Models a mass on a spring. With a damping of 0.707 it is a Butterworth low-pass filter.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .start = start,
    .step = step,
    .track = track,
};
