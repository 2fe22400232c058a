/* SPDX-License-Identifier: MIT */
/* The block vote: two-out-of-three voting on redundant sensors. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

#define VOTERS 3

struct vote {
    struct block_list in;
    double tolerance, min_good;
    double out, degraded;
    struct block_list suspect;
};

#define SELF struct vote
static const struct pin pins[] = {
    INPUT(in, "three measurements of one thing", ITEMS(VOTERS, VOTERS), REQUIRED, TOLERANT),
    INPUT(tolerance, "two agree if they differ by no more; 0 for on/off signals", AT_LEAST(0),
          REQUIRED),
    INPUT(min_good, "the fewest good inputs that give a good result", INTEGER(1, VOTERS),
          PRESET(2)),
    OUTPUT(out, "the result"),
    OUTPUT(degraded, "an input is suspect", BOOLEAN),
    OUTPUT(suspect, "for each input: it is bad, or agrees with no other good one", BOOLEAN),
    END_OF_PINS,
};

static const char *measure(void *block, UNUSED double dt)
{
    struct vote *b = block;

    b->suspect.count = VOTERS;
    return NULL;
}

static void step(void *block, struct block_tick *tick)
{
    struct vote *b = block;
    const double *in = list_values(&b->in);
    double good[VOTERS] = {0}, *suspect = list_values(&b->suspect);
    enum quality fault = QUALITY_GOOD;
    int count = 0, trusted = 0;

    for (int i = 0; i < VOTERS; i++) {
        fault = quality_join(fault, block_quality(tick, &in[i]));
        if (block_quality(tick, &in[i]) == QUALITY_GOOD)
            good[count++] = in[i];
    }
    for (int i = 0; i < VOTERS; i++) {
        int near = 0; /* itself included */

        for (int k = 0; k < count; k++)
            near += fabs(in[i] - good[k]) <= b->tolerance;
        suspect[i] = block_quality(tick, &in[i]) != QUALITY_GOOD || (count > 1 && near < 2);
        trusted += !suspect[i];
    }
    b->degraded = trusted < VOTERS;
    if (count < b->min_good || !trusted)
        block_mark(tick, &b->out, count < b->min_good ? fault : QUALITY_MISMATCH);
    else if (count == VOTERS)
        b->out = clamp_between(good[2], good);
    else
        b->out = good[0] / 2 + good[count - 1] / 2;
}

const struct block_type block_vote = {
    .name = "vote",
    .family = "filters",
    .summary = "two-out-of-three voting on redundant sensors",
    .doc = "Of three good inputs, out is the middle one, which for on/off signals is the majority. "
           "Of two it is their mean. If no two of them agree, out is bad with the reason mismatch. "
           "A single good input is passed on only with min_good = 1.\n\n"
           "degraded and suspect stay good whatever is measured, so they can raise an alarm.",
    .pins = pins,
    .size = sizeof(SELF),
    .measure = measure,
    .step = step,
};
