/* SPDX-License-Identifier: MIT */
/* The block route: sends a signal to one of several outputs, chosen by number. */
#include "blocks/block.h"

#define MOST_OUTPUTS 1000

enum {
    KEEP,
    CLEAR
};
static const char *const modes[] = {[KEEP] = "keep", [CLEAR] = "clear", NULL};

struct route {
    struct block_controls controls;
    double in, index, outputs, mode, initial;
    struct block_list out;
};

#define SELF struct route
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "the signal", TOLERANT),
    PARAMETER(index, "the output that gets it", INTEGER(0, MOST_OUTPUTS - 1)),
    SETTING(outputs, "how many outputs there are", INTEGER(1, MOST_OUTPUTS), PRESET(2)),
    INPUT(mode, "the others keep their last value, or go to initial", CHOICE(modes)),
    INPUT(initial, "the outputs at rest"),
    OUTPUT(out, "out[index] is in"),
    END_OF_PINS,
};

static const char *measure(void *block, UNUSED double dt)
{
    struct route *b = block;

    b->out.count = (uint32_t)b->outputs;
    return NULL;
}

static const char *check(const void *block, UNUSED double dt)
{
    const struct route *b = block;

    return b->index >= b->outputs ? "index is past the last output; the first is 0" : NULL;
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct route *b = block;

    for (uint32_t i = 0; i < b->out.count; i++)
        list_values(&b->out)[i] = b->initial;
}

static void step(void *block, struct block_tick *tick)
{
    struct route *b = block;
    double *chosen = &list_values(&b->out)[(uint32_t)b->index];
    enum quality quality = block_quality(tick, &b->in);
    double value = quality == QUALITY_GOOD ? b->in : *chosen;

    if (b->mode == CLEAR)
        start(b, tick);
    *chosen = value;
    block_mark(tick, chosen, quality);
}

static const struct block_origin replaces[] = {
    {"S5", "K-AUSW", "STA is index, and XA1 and XA2 are out; a select before it does STE"},
    {0},
};

const struct block_type block_route = {
    .name = "route",
    .family = "static",
    .summary = "sends a signal to one of several outputs, chosen by number",
    .doc = "A bad input makes only the chosen output bad.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .measure = measure,
    .check = check,
    .start = start,
    .step = step,
};
