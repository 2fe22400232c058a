/* SPDX-License-Identifier: MIT */
/* The block n_point: controller with any number of stages, such as a fan's speeds. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/elapsed.h"

#define MAX_THRESHOLDS 255

struct n_point {
    struct block_controls controls;
    struct block_tracking tracking;
    double sp, pv;
    struct block_list x, y;
    double hysteresis, min_on;
    double out, stage;
    double age_ns, has_stage;
};

#define SELF struct n_point
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(sp, "setpoint", TOLERANT),
    INPUT(pv, "process value", EXPECTED, TOLERANT),
    PARAMETER(x, "the values of sp - pv between the stages, rising", ITEMS(1, MAX_THRESHOLDS),
              REQUIRED),
    INPUT(y, "out at each stage: one item more than x", ITEMS(2, MAX_THRESHOLDS + 1), REQUIRED),
    INPUT(hysteresis, "the whole width round each item of x", AT_LEAST(0)),
    INPUT(min_on, "the shortest time at a stage", SECONDS),
    OUTPUT(out, "the present stage's item of y"),
    OUTPUT(stage, "the present stage, counted from 0", .kind = PIN_INTEGER),
    STATE(age_ns),
    STATE(has_stage),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct n_point *b = block;
    const double *x = list_values(&b->x);

    if (b->y.count != b->x.count + 1)
        return "y needs one item more than x: the first is for errors below all of x";
    for (uint32_t k = 1; k < b->x.count; k++)
        if (x[k] <= x[k - 1])
            return "x must rise from each item to the next";
    return NULL;
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct n_point *b = block;

    b->out = value;
    b->has_stage = false;
}

/* Each threshold lies half the hysteresis further from the present stage. */
static uint32_t stage_for(const struct n_point *b, double error)
{
    double half = b->has_stage ? b->hysteresis / 2 : 0;
    uint32_t stage = 0;

    while (stage < b->x.count && (stage < b->stage ? error >= list_values(&b->x)[stage] - half
                                                   : error > list_values(&b->x)[stage] + half))
        stage++;
    return stage;
}

static void step(void *block, struct block_tick *tick)
{
    struct n_point *b = block;

    block_fail(tick, BLOCK_QUALITY(tick, &b->pv, &b->sp));
    if (tick->failure)
        return;

    uint32_t wanted = stage_for(b, b->sp - b->pv);

    b->age_ns += tick->elapsed_ns;
    if (!b->has_stage || (wanted != b->stage && time_is_up(b->age_ns, b->min_on))) {
        b->stage = wanted;
        b->age_ns = 0;
        b->has_stage = true;
    }
    b->out = list_values(&b->y)[(uint32_t)clamp(b->stage, 0, b->x.count)];
}

static void interrupt(void *block, UNUSED const struct block_tick *tick)
{
    struct n_point *b = block;

    b->has_stage = false;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_nPOINT",
     "x is the table's first column without its first row, y is the second; manual mode is track"},
    {0},
};

const struct block_type block_n_point = {
    .name = "n_point",
    .family = "switching",
    .summary = "controller with any number of stages, such as a fan's speeds",
    .doc = "x = [1, 3]; y = [0, 50, 100]; gives 0 for errors up to 1, 50 up to 3, and 100 above. "
           "Stages can be skipped. At the start, and after tracking or a bad input, the stage is "
           "chosen at once and without hysteresis.\n\n"
           "For a relay with its own shortest pause on each stage, use a two_point for each.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .step = step,
    .track = track,
    .interrupt = interrupt,
};
