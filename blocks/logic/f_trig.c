/* SPDX-License-Identifier: MIT */
/* The block f_trig: pulse at a falling edge. */
#include "blocks/logic/trigger.h"

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct trigger *b = block;

    b->out = b->last_in && !b->in;
    b->last_in = b->in;
}

static const struct block_origin replaces[] = {
    {"IEC 61131-3", "F_TRIG", "CLK is in, Q is out"},
    {0},
};

const struct block_type block_f_trig = {
    .name = "f_trig",
    .family = "logic",
    .summary = "pulse at a falling edge",
    .doc = "An input that is off at the start is not an edge. Where it should be one, as on some "
           "PLCs, use r_trig on \"not x\".",
    .pins = trigger_pins,
    .retentive = true,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
