/* SPDX-License-Identifier: MIT */
/* The block wave: a sine, triangle, sawtooth or square wave. */
#include "blocks/block.h"
#include "blocks/elapsed.h"

enum {
    SINE,
    TRIANGLE,
    SAWTOOTH,
    SQUARE
};
static const char *const shapes[] = {
    [SINE] = "sine", [TRIANGLE] = "triangle", [SAWTOOTH] = "sawtooth", [SQUARE] = "square", NULL};

struct wave {
    struct block_controls controls;
    struct block_tracking tracking;
    double mode, period, amplitude, offset, start_time;
    double out;
    double spent_ns, period_ns; /* period_ns is 0 until the first step */
};

#define SELF struct wave
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(mode, "the shape", CHOICE(shapes)),
    INPUT(period, "the time of one whole wave", POSITIVE_SECONDS, REQUIRED),
    INPUT(amplitude, "how far out swings to either side", PRESET(1)),
    INPUT(offset, "the middle of the swing"),
    INPUT(start_time, "how far into the wave it starts", SECONDS),
    OUTPUT(out, "the wave"),
    STATE(spent_ns),
    STATE(period_ns),
    END_OF_PINS,
};

/* From -1 to 1, for a part of the period from 0 to 1. */
static double shape(double mode, double part)
{
    if (mode == SINE)
        return sin(2 * M_PI * part);
    if (mode == TRIANGLE)
        return part < 0.75 ? 1 - fabs(4 * part - 1) : 4 * part - 4;
    if (mode == SAWTOOTH)
        return 2 * part - 1;
    return part < 0.5 ? 1 : -1;
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct wave *b = block;

    b->out = value;
    b->period_ns = 0;
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct wave *b = block;

    b->out = b->offset;
}

static void step(void *block, struct block_tick *tick)
{
    struct wave *b = block;
    double period_ns = fmax(whole_ns(b->period), 1);
    double spent_ns = b->period_ns > 0 ? b->spent_ns * (period_ns / b->period_ns) + tick->elapsed_ns
                                       : whole_ns(b->start_time);

    b->spent_ns = fmod(spent_ns, period_ns);
    b->period_ns = period_ns;
    b->out = b->offset + b->amplitude * shape(b->mode, b->spent_ns / period_ns);
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_SIGNAL_GENERATOR",
     "eSignalType 0, 1 and 2 are the modes triangle, sine and sawtooth; tCylceDuration is period "
     "and tStart is start_time; manual mode is track"},
    {0},
};

const struct block_type block_wave = {
    .name = "wave",
    .family = "setpoints",
    .summary = "a sine, triangle, sawtooth or square wave",
    .doc = "Sine and triangle begin in the middle and rise. The sawtooth rises from its lowest "
           "value through the whole period. The square is high for the first half.\n\n"
           "A new period changes the pace without a jump. During a reset out is offset, and after "
           "a reset or tracking the wave begins at start_time.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .start = start,
    .step = step,
    .track = track,
};
