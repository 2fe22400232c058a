/* SPDX-License-Identifier: MIT */
/* The block notch: removes one frequency, such as hum or a resonance. */
#include "blocks/block.h"
#include "blocks/tustin.h"

struct notch {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, frequency, relative_width, initial;
    double out;
    double last_in, low_pass, speed;
    double g;
};

#define SELF struct notch
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    PARAMETER(frequency, "the frequency to remove, in Hz", ABOVE(0), REQUIRED),
    INPUT(relative_width, "the band between the -3 dB points, as a share of frequency", ABOVE(0),
          PRESET(1)),
    INPUT(initial, "the output at rest, before the first step"),
    OUTPUT(out, "the filtered signal"),
    STATE(last_in),
    STATE(low_pass),
    STATE(speed),
    END_OF_PINS,
};

static const char *check(const void *block, double dt)
{
    const struct notch *b = block;

    if (b->frequency * dt >= 0.5)
        return "frequency is not below half the sample rate; give the loop a shorter period";
    return NULL;
}

/*
 * The trapezoidal rule shifts frequencies. The tangent puts the notch back where it was asked for.
 */
static void prepare(void *block, const struct block_tick *tick)
{
    struct notch *b = block;

    b->g = tan(M_PI * b->frequency * tick->dt);
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct notch *b = block;

    b->out = b->last_in = b->low_pass = value;
    b->speed = 0;
}

static void start(void *block, const struct block_tick *tick)
{
    const struct notch *b = block;

    track(block, b->initial, tick);
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct notch *b = block;

    tustin_second_order(&b->low_pass, &b->speed, b->in, b->last_in, b->g, b->relative_width / 2);
    b->out = b->in - b->relative_width * b->speed;
    b->last_in = b->in;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_NOTCH_FILTER", "fNotchFreq is frequency, fBandwidth is relative_width"},
    {0},
};

const struct block_type block_notch = {
    .name = "notch",
    .family = "filters",
    .summary = "removes one frequency, such as hum or a resonance",
    .doc = "It is (s^2 + w^2) / (s^2 + relative_width w s + w^2), where w is 2 pi frequency. The "
           "notch is at exactly that frequency for any period, but grows narrower toward half the "
           "sample rate.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .prepare = prepare,
    .start = start,
    .step = step,
    .track = track,
};
