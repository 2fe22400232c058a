/* SPDX-License-Identifier: MIT */
/* The block ton: on-delay timer. */
#include "blocks/logic/edge.h"
#include "blocks/logic/timer.h"

static const struct pin pins[] = {
    TIMER_PINS("must stay on for t", "the delay", "on once in has been on for t"),
};

static void step(void *block, struct block_tick *tick)
{
    struct timer *b = block;
    bool rose = rising_edge(b->in, &b->last_in);

    if (!b->in) {
        timer_clear(b);
        b->out = 0;
    } else if (!b->out) {
        b->out = timer_run(b, rose, tick);
    }
}

static const struct block_origin replaces[] = {
    {"IEC 61131-3", "TON", TIMER_HOW},
    {0},
};

const struct block_type block_ton = {
    .name = "ton",
    .family = "logic",
    .summary = "on-delay timer",
    .doc =
        "out turns on when in has been on for t without a break, and turns off with in." TIMER_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
