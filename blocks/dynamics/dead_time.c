/* SPDX-License-Identifier: MIT */
/* The block dead_time: a transport delay. */
#include "blocks/window.h"

struct dead_time {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, t, t_max, initial;
    double out;
    double newest, stored, rest;
    double last_dt, earlier_dt, steps_at_dt; /* the period, the one before, and the steps since */
    struct block_list line;
    double samples;
};

#define SELF struct dead_time
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    PARAMETER(t, "the delay", SECONDS, REQUIRED),
    SETTING(t_max, "the longest delay to make room for", SECONDS, PRESET_WORD("auto")),
    INPUT(initial, "the output until the first input arrives"),
    OUTPUT(out, "the delayed signal"),
    STATE(newest),
    STATE(stored),
    STATE(rest),
    STATE(last_dt),
    STATE(earlier_dt),
    STATE(steps_at_dt),
    HISTORY(line),
    END_OF_PINS,
};

static const char *measure(void *block, double dt)
{
    struct dead_time *b = block;

    return window_measure(&b->line, b->t, b->t_max, dt);
}

static const char *check(const void *block, double dt)
{
    const struct dead_time *b = block;

    if (window_samples(b->t, dt) > b->line.count - 1)
        return "t is longer than the delay line; raise t_max in the file";
    return NULL;
}

static void prepare(void *block, const struct block_tick *tick)
{
    struct dead_time *b = block;

    b->samples = window_samples(b->t, tick->dt);
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct dead_time *b = block;

    b->out = b->rest = value;
    b->stored = 0;
}

static void start(void *block, const struct block_tick *tick)
{
    const struct dead_time *b = block;

    track(block, b->initial, tick);
}

static double sample(const struct dead_time *b, double age)
{
    if (age >= b->stored)
        return b->rest;
    return list_values(
        &b->line)[((uint32_t)b->newest + b->line.count - (uint32_t)age) % b->line.count];
}

/* The samples from before the last change of period lie as far apart as they were taken. */
static double age_wanted(struct dead_time *b, double dt)
{
    if (dt != b->last_dt) {
        b->earlier_dt = b->last_dt;
        b->last_dt = dt;
        b->steps_at_dt = 0;
    }
    b->steps_at_dt = clamp(b->steps_at_dt + 1, 1, b->line.count);
    if (b->earlier_dt <= 0 || b->samples <= b->steps_at_dt)
        return b->samples;
    return b->steps_at_dt + (b->samples - b->steps_at_dt) * dt / b->earlier_dt;
}

static void step(void *block, struct block_tick *tick)
{
    struct dead_time *b = block;
    uint32_t newest = is_index(b->newest + 1, b->line.count) ? (uint32_t)(b->newest + 1) : 0;
    double whole, fraction = modf(age_wanted(b, tick->dt), &whole);

    list_values(&b->line)[newest] = b->in;
    b->newest = newest;
    b->stored = fmin(b->stored + 1, b->line.count);
    b->out = (1 - fraction) * sample(b, whole) + fraction * sample(b, whole + 1);
}

static const struct block_origin replaces[] = {
    {"S5", "TOTZEIT",
     "one block for each of the three delays; t is the factor times the period; the line runs on "
     "while a delay is switched off, so XA is a value with in = \"if(SE_A, if(SAA, SEA0 * A0, "
     "prev(XA)), b)\""},
    {"TwinCAT", "FB_CTRL_PTt",
     "in is fKp times fIn; tTt is t; an r_trig on bSync is track; the sample rate is never "
     "reduced"},
    {"TwinCAT", "FB_CTRL_TuTg", "tTu is t, followed by a lag with tTg as t and fKp as gain"},
    {0},
};

const struct block_type block_dead_time = {
    .name = "dead_time",
    .family = "dynamics",
    .summary = "a transport delay",
    .doc = "A delay that is not a whole number of periods is interpolated between two "
           "samples. The delay stays true through a change of the period, unless a second follows "
           "within t.\n\n" WINDOW_ROOM_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .measure = measure,
    .check = check,
    .prepare = prepare,
    .start = start,
    .step = step,
    .track = track,
};
