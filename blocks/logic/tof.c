/* SPDX-License-Identifier: MIT */
/* The block tof: off-delay timer. */
#include "blocks/logic/timer.h"

static const struct pin pins[] = {
    TIMER_PINS("turns out on", "the delay", "on until in has been off for t"),
};

static void step(void *block, struct block_tick *tick)
{
    struct timer *b = block;

    if (b->in) {
        timer_clear(b);
        b->out = 1;
    } else if (b->out) {
        b->out = !timer_run(b, b->last_in, tick);
    }
    b->last_in = b->in;
}

static const struct block_origin replaces[] = {
    {"IEC 61131-3", "TOF", TIMER_HOW},
    {0},
};

const struct block_type block_tof = {
    .name = "tof",
    .family = "logic",
    .summary = "off-delay timer",
    .doc =
        "out turns on with in, and turns off when in has been off for t without a break." TIMER_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
