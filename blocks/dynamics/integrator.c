/* SPDX-License-Identifier: MIT */
/* The block integrator: integral with limits: 1 / (ti s). */
#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/tustin.h"
#include "blocks/window.h"

struct integrator {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, ti, feedback, t_average, initial, min, max;
    double out, derivative, at_min, at_max;
    double last_in;
    struct window past;
};

#define SELF struct integrator
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    PARAMETER(ti, "the time in which out grows by in", POSITIVE_SECONDS, PRESET(1)),
    PARAMETER(feedback, "this times out is taken from in, with no delay"),
    SETTING(t_average, "feedback acts on the mean of out over this time; 0 is off", SECONDS),
    INPUT(initial, "the output before the first step"),
    PARAMETER(min, "lower limit", NO_LOWER_LIMIT),
    PARAMETER(max, "upper limit", NO_UPPER_LIMIT),
    OUTPUT(out, "the integral"),
    OUTPUT(derivative, "the change of out per second"),
    OUTPUT(at_min, "out is at its lower limit", BOOLEAN),
    OUTPUT(at_max, "out is at its upper limit", BOOLEAN),
    STATE(last_in),
    WINDOW_STATE(past),
    END_OF_PINS,
};

static const char *measure(void *block, double dt)
{
    struct integrator *b = block;

    return b->t_average > 0 ? window_measure(&b->past.line, b->t_average, INFINITY, dt) : NULL;
}

static const char *check(const void *block, double dt)
{
    const struct integrator *b = block;

    if (b->feedback * dt / 2 <= -b->ti)
        return "feedback is too far below 0 for this ti and period";
    if (b->t_average > 0 && window_length(b->t_average, dt) > b->past.line.count)
        return "t_average has no room at this period; change the period in the file";
    return check_limits(b->min, b->max);
}

static void put_out(struct integrator *b, double value)
{
    b->out = clamp_and_flag(value, b->min, b->max, &b->at_min, &b->at_max);
}

static void track(void *block, double value, const struct block_tick *tick)
{
    struct integrator *b = block;

    put_out(b, value);
    b->derivative = b->last_in = 0;
    window_fill(&b->past, window_length(b->t_average, tick->dt), b->out);
}

static void start(void *block, const struct block_tick *tick)
{
    const struct integrator *b = block;

    track(block, b->initial, tick);
}

static void step(void *block, struct block_tick *tick)
{
    struct integrator *b = block;
    double in = b->in, direct = b->feedback;

    if (b->t_average > 0) {
        in -= b->feedback * window_add(&b->past, window_length(b->t_average, tick->dt), b->out);
        direct = 0;
    }

    double open_loop = b->out + tustin_area(in, b->last_in, tick->dt) / b->ti;

    put_out(b, open_loop / (1 + tustin_area(direct, 0, tick->dt) / b->ti));
    b->last_in = in - direct * b->out;
    b->derivative = (b->last_in > 0 ? b->at_max : b->at_min) ? 0 : b->last_in / b->ti;
}

static const struct block_origin replaces[] = {
    {"S5", "I-GLIED",
     "in is E1 + E2 - NE3 - NE4 without the wire from A2; ERU is feedback, A1 is derivative; A(0) "
     "is "
     "initial, UBA2 and OBA2 are min and max; SAALT "
     "is hold, SAA(0) is reset, SA0 is enable"},
    {"TwinCAT", "FB_CTRL_I", "tTi is ti; bARWactive is at_min or at_max; bSync is track"},
    {"TwinCAT", "FB_CTRL_I_WITH_DRIFTCOMPENSATION",
     "fDampingCoefficient is feedback, tAveragingTime is t_average"},
    {0},
};

const struct block_type block_integrator = {
    .name = "integrator",
    .family = "dynamics",
    .summary = "integral with limits: 1 / (ti s)",
    .doc = "The integral stops at a limit and leaves it as soon as the input turns.\n\n"
           "With feedback it is 1 / (ti s + feedback), as an observer needs. A wire from out back "
           "to in would be one period late. With t_average, the feedback takes away drift and "
           "leaves alone a wave of that period. The mean is that of the outputs before this step, "
           "of which there must be under a million.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .measure = measure,
    .check = check,
    .start = start,
    .step = step,
    .track = track,
};
