/* SPDX-License-Identifier: MIT */
/* Any number of samples, thinned to what a picture can show of them. */
#include "ctl/plot/envelope.h"

#include <math.h>
#include <stdlib.h>

#define FINEST_SLOT 1e-9

/* Differences between numbers up to this size cannot overflow. */
#define LARGEST 1e300

static void append(struct envelope_slot *slot, const struct envelope_slot *later)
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

static void widen_slots(struct envelope *envelope)
{
    for (size_t i = 0; i < ENVELOPE_SLOTS; i++) {
        struct envelope_slot slot = envelope->slots[i];

        envelope->slots[i] = (struct envelope_slot){0};
        append(&envelope->slots[i / 2], &slot);
    }
    envelope->slot_width *= 2;
}

void envelope_add(struct envelope *envelope, struct envelope_point point)
{
    bool good = isfinite(point.value);

    if (!(fabs(point.time) < LARGEST))
        return;
    if (envelope->slot_width == 0) {
        envelope->start = envelope->end = point.time;
        envelope->slot_width = FINEST_SLOT;
    }
    point.time = envelope->end = fmax(point.time, envelope->end);
    point.value = fmax(-LARGEST, fmin(point.value, LARGEST));
    while ((point.time - envelope->start) / envelope->slot_width >= ENVELOPE_SLOTS)
        widen_slots(envelope);
    append(
        &envelope->slots[(size_t)((point.time - envelope->start) / envelope->slot_width)],
        &(struct envelope_slot){good, !good, point, point, point, point, point.time, point.time});
}

static int compare_times(const void *left, const void *right)
{
    const struct envelope_point *a = left, *b = right;

    return (a->time > b->time) - (a->time < b->time);
}

void envelope_visit(const struct envelope *envelope,
                    void (*visit)(struct envelope_point point, void *context), void *context)
{
    for (const struct envelope_slot *slot = envelope->slots;
         slot < envelope->slots + ENVELOPE_SLOTS; slot++) {
        struct envelope_point all[] = {slot->first, slot->lowest,           slot->highest,
                                       slot->last,  {slot->first_bad, NAN}, {slot->last_bad, NAN}};
        struct envelope_point *points = slot->has_good ? all : all + 4;
        size_t count = 4 * slot->has_good + 2 * slot->has_bad;

        qsort(points, count, sizeof *points, compare_times);
        for (size_t i = 0; i < count; i++)
            visit(points[i], context);
    }
}
