/* SPDX-License-Identifier: MIT */
/* The block r_trig: pulse at a rising edge. */
#include "blocks/logic/edge.h"
#include "blocks/logic/trigger.h"

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct trigger *b = block;

    b->out = rising_edge(b->in, &b->last_in);
}

static const struct block_origin replaces[] = {
    {"IEC 61131-3", "R_TRIG", "CLK is in, Q is out"},
    {0},
};

const struct block_type block_r_trig = {
    .name = "r_trig",
    .family = "logic",
    .summary = "pulse at a rising edge",
    .doc =
        "An input that is on at a cold start counts as an edge. A slower loop can miss the pulse; "
        "stretch it with tp.",
    .pins = trigger_pins,
    .retentive = true,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
