/* SPDX-License-Identifier: MIT */
/* The block moving_average: the mean over the latest stretch of time. */
#include "blocks/window.h"

struct moving_average {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, t, t_max, initial;
    double out, full;
    struct window past;
};

#define SELF struct moving_average
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    PARAMETER(t, "the time to average over, rounded to whole periods", SECONDS, REQUIRED),
    SETTING(t_max, "the longest time to make room for", SECONDS, PRESET_WORD("auto")),
    INPUT(initial, "out until the window has filled; mean is that of the samples so far",
          PRESET_WORD("mean")),
    OUTPUT(out, "the mean"),
    OUTPUT(full, "the whole window holds real samples", BOOLEAN),
    WINDOW_STATE(past),
    END_OF_PINS,
};

static const char *measure(void *block, double dt)
{
    struct moving_average *b = block;

    return window_measure(&b->past.line, b->t, b->t_max, dt);
}

static const char *check(const void *block, double dt)
{
    const struct moving_average *b = block;

    if (window_length(b->t, dt) > fmax(b->past.line.count - 1, 1))
        return "t is longer than the line of samples; raise t_max in the file";
    return NULL;
}

static void track(void *block, double value, const struct block_tick *tick)
{
    struct moving_average *b = block;

    window_fill(&b->past, window_length(b->t, tick->dt), value);
    b->out = value;
    b->full = false;
}

static void start(void *block, const struct block_tick *tick)
{
    struct moving_average *b = block;

    b->past.length = window_length(b->t, tick->dt);
    b->out = isinf(b->initial) ? 0 : b->initial;
}

static void step(void *block, struct block_tick *tick)
{
    struct moving_average *b = block;
    double mean = window_add(&b->past, window_length(b->t, tick->dt), b->in);
    bool starting = b->past.stored + b->past.assumed < b->past.length;

    b->out = starting && !isinf(b->initial) ? b->initial : mean;
    b->full = b->past.stored == b->past.length;
}

static const struct block_origin replaces[] = {
    {"S5", "ZEITMWT",
     "t is N times the period, and the present value is one of the N; for SA0 or SA(0), initial is "
     "0 or A(0); SBED is reset; the mean runs on behind a substitute, so XA is a value with in = "
     "\"if(SE_A, if(SERS, ERMI, b), XE)\""},
    {"TwinCAT", "FB_CTRL_MOVING_AVERAGE",
     "t is nSamplesToFilter times the period; an r_trig on bSync is track"},
    {0},
};

const struct block_type block_moving_average = {
    .name = "moving_average",
    .family = "filters",
    .summary = "the mean over the latest stretch of time",
    .doc = "Removes a wave whose period is t. A step costs the same for any t, and no rounding "
           "error outlasts two windows. After tracking, or a change of t, the window is as though "
           "filled with the mean so far.\n\n" WINDOW_ROOM_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .measure = measure,
    .check = check,
    .start = start,
    .step = step,
    .track = track,
};
