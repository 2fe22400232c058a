/* SPDX-License-Identifier: MIT */
/* The block ctd: down counter. */
#include "blocks/logic/counter.h"

struct ctd {
    struct block_controls controls;
    double in, load, preset;
    double out, done;
    double last_in;
};

#define SELF struct ctd
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "each rising edge takes 1 off", BOOLEAN, TOLERANT),
    INPUT(load, "keeps the count at preset", BOOLEAN, TOLERANT),
    INPUT(preset, "the count to load", COUNT, TOLERANT),
    OUTPUT(out, "the count"),
    OUTPUT(done, "the count is at most 0", BOOLEAN),
    STATE(last_in),
    END_OF_PINS,
};

static void step(void *block, struct block_tick *tick)
{
    struct ctd *b = block;
    bool counts = good_rising_edge(&b->in, &b->last_in, tick);

    b->out = b->controls.reset                           ? 0
             : counter_loads(&b->load, &b->preset, tick) ? b->preset
                                                         : b->out - counts;
    b->done = b->out <= 0;
    block_fail(tick, BLOCK_QUALITY(tick, &b->in, &b->load, &b->preset));
}

static const struct block_origin replaces[] = {
    {"IEC 61131-3", "CTD", "CD is in, LD is load, PV is preset, CV is out, Q is done"},
    {0},
};

const struct block_type block_ctd = {
    .name = "ctd",
    .family = "logic",
    .summary = "down counter",
    .doc = "Counts rising edges down, and goes on below 0. The count starts at 0, so done is on "
           "until the first load. reset keeps the count at 0, and otherwise load keeps it at "
           "preset." COUNTER_DOC,
    .pins = pins,
    .retentive = true,
    .size = sizeof(SELF),
    .replaces = replaces,
    .handles_reset = true,
    .step = step,
};
