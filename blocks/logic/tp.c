/* SPDX-License-Identifier: MIT */
/* The block tp: pulse of a set length. */
#include "blocks/logic/edge.h"
#include "blocks/logic/timer.h"

static const struct pin pins[] = {
    TIMER_PINS("a rising edge starts the pulse", "the pulse's length", "the pulse"),
};

static void step(void *block, struct block_tick *tick)
{
    struct timer *b = block;
    bool starts = rising_edge(b->in, &b->last_in) && !b->out;

    if (starts || b->out)
        b->out = !timer_run(b, starts, tick);
    if (!b->out && !b->in)
        timer_clear(b);
}

static const struct block_origin replaces[] = {
    {"IEC 61131-3", "TP", TIMER_HOW},
    {0},
};

const struct block_type block_tp = {
    .name = "tp",
    .family = "logic",
    .summary = "pulse of a set length",
    .doc = "A rising edge turns out on for t, however long in stays on. Edges are ignored up to "
           "and including the tick at which the pulse ends. elapsed goes back to 0 when both in "
           "and out are off." TIMER_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
