/* SPDX-License-Identifier: MIT */
/* Any number of samples, thinned to what a picture can show of them. */
#include "ctl/plot/envelope.h"

#include <math.h>
#include <stdlib.h>

#define FINEST_SLOT 1e-9

/* Differences between numbers up to this size cannot overflow. */
#define LARGEST 1e300

static void append(struct outline_slot *slot, const struct outline_slot *later)
{
    if (later->has_good) {
        if (!slot->has_good)
            slot->first = later->first;
        if (!slot->has_good || later->lowest.value < slot->lowest.value)
            slot->lowest = later->lowest;
        if (!slot->has_good || later->highest.value > slot->highest.value)
            slot->highest = later->highest;
        slot->last = later->last;
        slot->has_good = true;
    }
    if (later->has_bad) {
        if (!slot->has_bad)
            slot->first_bad = later->first_bad;
        slot->last_bad = later->last_bad;
        slot->has_bad = true;
    }
}

static void widen_slots(struct plot_outline *outline)
{
    for (size_t i = 0; i < OUTLINE_SLOTS; i++) {
        struct outline_slot slot = outline->slots[i];

        outline->slots[i] = (struct outline_slot){0};
        append(&outline->slots[i / 2], &slot);
    }
    outline->slot_width *= 2;
}

void plot_outline_add(struct plot_outline *outline, struct plot_point point)
{
    bool good = isfinite(point.value);

    if (!(fabs(point.time) < LARGEST))
        return;
    if (outline->slot_width == 0) {
        outline->start = outline->end = point.time;
        outline->slot_width = FINEST_SLOT;
    }
    point.time = outline->end = fmax(point.time, outline->end);
    point.value = fmax(-LARGEST, fmin(point.value, LARGEST));
    while ((point.time - outline->start) / outline->slot_width >= OUTLINE_SLOTS)
        widen_slots(outline);
    append(&outline->slots[(size_t)((point.time - outline->start) / outline->slot_width)],
           &(struct outline_slot){good, !good, point, point, point, point, point.time, point.time});
}

static int compare_times(const void *left, const void *right)
{
    const struct plot_point *a = left, *b = right;

    return (a->time > b->time) - (a->time < b->time);
}

void plot_outline_visit(const struct plot_outline *outline,
                        void (*visit)(struct plot_point point, void *context), void *context)
{
    for (const struct outline_slot *slot = outline->slots; slot < outline->slots + OUTLINE_SLOTS;
         slot++) {
        struct plot_point all[] = {slot->first, slot->lowest,           slot->highest,
                                   slot->last,  {slot->first_bad, NAN}, {slot->last_bad, NAN}};
        struct plot_point *points = slot->has_good ? all : all + 4;
        size_t count = 4 * slot->has_good + 2 * slot->has_bad;

        qsort(points, count, sizeof *points, compare_times);
        for (size_t i = 0; i < count; i++)
            visit(points[i], context);
    }
}
