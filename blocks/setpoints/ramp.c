/* SPDX-License-Identifier: MIT */
/* The block ramp: a rate limit: follows a target no faster than the given rates. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

enum {
    SIGNED,
    MAGNITUDE
};
static const char *const modes[] = {[SIGNED] = "signed", [MAGNITUDE] = "magnitude", NULL};

struct ramp {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, rate_up, rate_down, mode, initial, min, max, manual, manual_up, manual_down;
    double out, derivative, done, rising, falling, at_min, at_max;
};

#define SELF struct ramp
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the target", TOLERANT),
    INPUT(rate_up, "the fastest rise, per second", AT_LEAST(0), NO_UPPER_LIMIT),
    INPUT(rate_down, "the fastest fall, per second", AT_LEAST(0), NO_UPPER_LIMIT),
    INPUT(mode, "with magnitude, rising means moving away from 0", CHOICE(modes)),
    INPUT(initial, "the output before the first step", ONLY_AT_START),
    PARAMETER(min, "lower limit", NO_LOWER_LIMIT),
    PARAMETER(max, "upper limit", NO_UPPER_LIMIT),
    INPUT(manual, "manual mode, in which in is ignored", BOOLEAN),
    INPUT(manual_up, "moves out toward max in manual mode", BOOLEAN),
    INPUT(manual_down, "moves out toward min in manual mode", BOOLEAN),
    OUTPUT(out, "the ramped signal"),
    OUTPUT(derivative, "the change of out per second, for feed-forward"),
    OUTPUT(done, "out equals in", BOOLEAN),
    OUTPUT(rising, "out rose in this step", BOOLEAN),
    OUTPUT(falling, "out fell in this step", BOOLEAN),
    OUTPUT(at_min, "out is at its lower limit", BOOLEAN),
    OUTPUT(at_max, "out is at its upper limit", BOOLEAN),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct ramp *b = block;

    return check_limits(b->min, b->max);
}

static void stand_still(struct ramp *b)
{
    b->derivative = b->rising = b->falling = 0;
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct ramp *b = block;

    b->out = clamp_and_flag(value, b->min, b->max, &b->at_min, &b->at_max);
    b->done = false;
    stand_still(b);
}

static void start(void *block, const struct block_tick *tick)
{
    const struct ramp *b = block;

    track(block, b->initial, tick);
}

static double target_of(const struct ramp *b)
{
    if (!b->manual)
        return b->in;
    return b->manual_up == b->manual_down ? b->out : b->manual_up ? b->max : b->min;
}

/* `*rises` says which of the two rates applied last. */
static double move(const struct ramp *b, double from, double to, double dt, bool *rises)
{
    bool crosses_zero = (from < 0 && to > 0) || (from > 0 && to < 0);

    if (b->mode == MAGNITUDE && crosses_zero && fabs(from) < b->rate_down * dt) {
        *rises = true;
        return approach(0, to, b->rate_up * (dt - fabs(from) / b->rate_down));
    }
    *rises = b->mode == MAGNITUDE ? !crosses_zero && fabs(to) > fabs(from) : to > from;
    return approach(from, to, (*rises ? b->rate_up : b->rate_down) * dt);
}

static void step(void *block, struct block_tick *tick)
{
    struct ramp *b = block;
    enum quality quality = block_quality(tick, &b->in);

    if (!b->manual && quality != QUALITY_GOOD) {
        block_fail(tick, quality);
        return;
    }
    if (b->controls.hold) {
        stand_still(b);
        return;
    }

    bool rises;
    double from = clamp(b->out, b->min, b->max);
    double next = move(b, from, clamp(target_of(b), b->min, b->max), tick->dt, &rises);

    /* A button with neither a rate nor a limit has nowhere to go. */
    if (isinf(next))
        next = from;
    b->out = clamp_and_flag(next, b->min, b->max, &b->at_min, &b->at_max);
    b->derivative = (b->out - from) / tick->dt;
    b->done = b->out == b->in && quality == QUALITY_GOOD;
    b->rising = b->out != from && rises;
    b->falling = b->out != from && !rises;
}

static const struct block_origin replaces[] = {
    {"S5", "SOSTELL",
     "mode = \"magnitude\"; rate_up and rate_down are 10000 / TIAN and 10000 / TIAB; UBSO and OBSO "
     "are min and max; SA/H, SHAUF and SHZU are manual, manual_up and manual_down; reset = \"not "
     "SA_E\"; initial = \"A0 * if(SA_E, SANF, SGRST)\"; SSTEI and SSINK are rising and falling; "
     "SXA2 is a lag after it, with the same reset and initial"},
    {"TwinCAT", "FB_CTRL_RAMP_GENERATOR",
     "fTarget is in and fStart is initial; reset = \"not bEnable\"; fVeloPos and fVeloNeg are "
     "rate_up and rate_down; fVeloOut is derivative and bValueReached is done"},
    {"TwinCAT", "FB_CTRL_RAMP_GENERATOR_EXT",
     "fTargetValue is in and fStartValue is initial; fVeloPos and fVeloNeg are rate_up and "
     "rate_down; manual mode is track"},
    {"TwinCAT", "FB_CTRL_SETPOINT_GENERATOR",
     "in is a select over the table; fVeloPos and fVeloNeg are rate_up and rate_down, or none for "
     "bDisableRamping"},
    {0},
};

const struct block_type block_ramp = {
    .name = "ramp",
    .family = "setpoints",
    .summary = "a rate limit: follows a target no faster than the given rates",
    .doc = "A rate can be written as 5 / 1min. To start from the signal or from the measurement "
           "rather than from 0, wire that to initial. During a hold, derivative is 0.\n\n"
           "In mode magnitude the rate changes as out passes through 0, as suits a drive that runs "
           "both ways. In manual mode, out stands still unless just one of manual_up and "
           "manual_down is on.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .handles_hold = true,
    .check = check,
    .start = start,
    .step = step,
    .track = track,
};
