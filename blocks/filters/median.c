/* SPDX-License-Identifier: MIT */
/* The block median: the median of the latest samples. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

#include <string.h>

#define MAX_SAMPLES 1000

struct median {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, samples;
    double out;
    double length, next, stored;
    struct block_list line, sorted; /* the same samples, by age and by value */
};

#define SELF struct median
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    INPUT(samples, "how many of the latest samples count", INTEGER(1, MAX_SAMPLES), PRESET(3)),
    OUTPUT(out, "the middle one by value, or the mean of the middle two"),
    STATE(length),
    STATE(next),
    STATE(stored),
    HISTORY(line),
    HISTORY(sorted),
    END_OF_PINS,
};

static const char *measure(void *block, UNUSED double dt)
{
    struct median *b = block;

    b->line.count = b->sorted.count = MAX_SAMPLES;
    return NULL;
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct median *b = block;

    for (uint32_t k = 0; k < (uint32_t)b->samples; k++)
        list_values(&b->line)[k] = list_values(&b->sorted)[k] = value;
    b->length = b->stored = b->samples;
    b->next = 0;
    b->out = value;
}

/* The index of the first value that is not below `value`, or `count`. */
static uint32_t rank(const double *sorted, uint32_t count, double value)
{
    uint32_t low = 0;

    while (low < count) {
        uint32_t middle = (low + count) / 2;

        if (sorted[middle] < value)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

static void step(void *block, struct block_tick *tick)
{
    struct median *b = block;

    if ((b->stored && b->samples != b->length) || !is_index(b->next, b->samples) ||
        !is_index(b->stored, b->samples + 1))
        track(b, b->out, tick);
    b->length = b->samples;

    double *sorted = list_values(&b->sorted), *slot = &list_values(&b->line)[(uint32_t)b->next];
    uint32_t count = (uint32_t)b->stored, at;

    if (count == b->length) {
        at = rank(sorted, --count, *slot);
        memmove(sorted + at, sorted + at + 1, (count - at) * sizeof(double));
    }
    at = rank(sorted, count, b->in);
    memmove(sorted + at + 1, sorted + at, (count - at) * sizeof(double));
    sorted[at] = *slot = b->in;
    b->out = sorted[count / 2] / 2 + sorted[(count + 1) / 2] / 2;
    b->stored = count + 1;
    b->next = b->next + 1 < b->length ? b->next + 1 : 0;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_MEDIAN_FILTER",
     "nSamplesToFilter is samples; an r_trig on bSync is track"},
    {0},
};

const struct block_type block_median = {
    .name = "median",
    .family = "filters",
    .summary = "the median of the latest samples",
    .doc = "Removes spikes that last under half the window, and keeps the edges of steps. At the "
           "start it takes the samples there are. After tracking, or a change of samples, the "
           "window is as though filled with out.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .measure = measure,
    .step = step,
    .track = track,
};
