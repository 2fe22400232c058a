/* SPDX-License-Identifier: MIT */
/* The block lag_chain: first-order lags in series. */
#include "blocks/block.h"
#include "blocks/tustin.h"

struct lag_chain {
    struct block_controls controls;
    struct block_tracking tracking;
    double in;
    struct block_list t;
    double repeat, gain, initial;
    double out;
    struct block_list stages; /* the last input of each lag, and the output of the last */
};

#define SELF struct lag_chain
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    INPUT(t, "the time constants", SECONDS, ITEMS(1, 32), REQUIRED),
    SETTING(repeat, "how many lags there are of each time constant", INTEGER(1, 32), PRESET(1)),
    INPUT(gain, "steady-state gain", PRESET(1)),
    INPUT(initial, "the output at rest, before the first step"),
    OUTPUT(out, "the lagged signal"),
    STATE(stages),
    END_OF_PINS,
};

static const char *measure(void *block, UNUSED double dt)
{
    struct lag_chain *b = block;

    b->stages.count = b->t.count * (uint32_t)b->repeat + 1;
    return NULL;
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct lag_chain *b = block;

    for (uint32_t k = 0; k < b->stages.count; k++)
        list_values(&b->stages)[k] = value;
    b->out = value;
}

static void start(void *block, const struct block_tick *tick)
{
    const struct lag_chain *b = block;

    track(block, b->initial, tick);
}

static void step(void *block, struct block_tick *tick)
{
    struct lag_chain *b = block;
    double *stages = list_values(&b->stages), signal = b->gain * b->in;
    uint32_t lags = b->stages.count - 1;

    for (uint32_t k = 0; k < lags; k++) {
        double rate = tustin_rate(list_values(&b->t)[k % b->t.count], tick->dt);
        double next = tustin_lag(stages[k + 1], signal, stages[k], rate);

        stages[k] = signal;
        signal = next;
    }
    b->out = stages[lags] = signal;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_PT2", "t is [tT1, tT2], fKp is gain"},
    {"TwinCAT", "FB_CTRL_PT3", "t is [tT1, tT2, tT3], fKp is gain"},
    {"TwinCAT", "FB_CTRL_PTn", "t is [tT1], the order is repeat, fKp is gain"},
    {0},
};

const struct block_type block_lag_chain = {
    .name = "lag_chain",
    .family = "dynamics",
    .summary = "first-order lags in series",
    .doc = "Models a process with several stores. t = [5, 50]; is 1 / ((1 + 5 s)(1 + 50 s)), and t "
           "= [5]; repeat = 3; is 1 / (1 + 5 s)^3.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .measure = measure,
    .start = start,
    .step = step,
    .track = track,
};
