/* SPDX-License-Identifier: MIT */
/* The block extreme: the smallest or largest of several signals. */
#include "blocks/block.h"

#define MOST_INPUTS 256

enum {
    SMALLEST,
    LARGEST
};
static const char *const modes[] = {[SMALLEST] = "min", [LARGEST] = "max", NULL};

struct extreme {
    struct block_list in;
    double mode, min_good;
    double out, index, degraded;
    struct block_list chosen;
};

#define SELF struct extreme
static const struct pin pins[] = {
    INPUT(in, "the signals", ITEMS(1, MOST_INPUTS), REQUIRED, TOLERANT),
    INPUT(mode, "which one to pass", CHOICE(modes), REQUIRED),
    PARAMETER(min_good, "the fewest good inputs that give a good result, or all",
              INTEGER(1, MOST_INPUTS), OR_WORD("all"), PRESET(1)),
    OUTPUT(out, "the smallest or largest good input"),
    OUTPUT(index, "which input that is, from 0; the first of equals", .kind = PIN_INTEGER),
    OUTPUT(degraded, "an input is bad", BOOLEAN),
    OUTPUT(chosen, "for each input, that it is good and equals out", BOOLEAN),
    END_OF_PINS,
};

static const char *measure(void *block, UNUSED double dt)
{
    struct extreme *b = block;

    b->chosen.count = b->in.count;
    return NULL;
}

static const char *check(const void *block, UNUSED double dt)
{
    const struct extreme *b = block;

    return isfinite(b->min_good) && b->min_good > b->in.count
               ? "min_good is more than there are inputs"
               : NULL;
}

static void step(void *block, struct block_tick *tick)
{
    struct extreme *b = block;
    const double *in = list_values(&b->in);
    double *chosen = list_values(&b->chosen);
    enum quality fault = QUALITY_GOOD;
    uint32_t good = 0, best = 0;

    for (uint32_t i = 0; i < b->in.count; i++) {
        if (block_quality(tick, &in[i]) != QUALITY_GOOD)
            fault = quality_join(fault, block_quality(tick, &in[i]));
        else if (!good++ || (b->mode == LARGEST ? in[i] > in[best] : in[i] < in[best]))
            best = i;
    }
    b->degraded = good < b->in.count;
    if (good < fmin(b->min_good, b->in.count)) {
        block_mark(tick, &b->out, fault);
        block_mark(tick, &b->index, fault);
        for (uint32_t i = 0; i < b->in.count; i++)
            block_mark(tick, &chosen[i], fault);
        return;
    }
    b->out = in[best];
    b->index = best;
    for (uint32_t i = 0; i < b->in.count; i++)
        chosen[i] = in[i] == b->out && block_quality(tick, &in[i]) == QUALITY_GOOD;
}

static bool is_reason(const void *block, UNUSED const void *data, const double *input)
{
    const struct extreme *b = block;

    return (double)(input - list_values(&b->in)) == b->index;
}

static const struct block_origin replaces[] = {
    {"S5", "EXTRAUSW", "XE1 to XE4 are in, SMIMA is mode, and SXE1 to SXE4 are chosen"},
    {0},
};

const struct block_type block_extreme = {
    .name = "extreme",
    .family = "static",
    .summary = "the smallest or largest of several signals",
    .doc = "Bad inputs are left out, and out is bad when fewer than min_good remain. Where each "
           "input guards a limit of its own, as in override control, set min_good to all.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .measure = measure,
    .check = check,
    .step = step,
    .is_reason = is_reason,
};
