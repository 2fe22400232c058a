/* SPDX-License-Identifier: MIT */
/* Any number of samples, thinned to what a picture can show of them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* At least half of them are in use, which is more than one for each pixel. */
#define ENVELOPE_SLOTS 2048

struct envelope_point {
    double time, value;
};

/* What happened in one stretch of time. */
struct envelope_slot {
    bool has_good, has_bad;
    struct envelope_point first, lowest, highest, last;
    double first_bad, last_bad; /* times */
};

/* Zeroed, it is empty. */
struct envelope {
    double start, end, slot_width; /* seconds */
    struct envelope_slot slots[ENVELOPE_SLOTS];
};

void envelope_add(struct envelope *envelope, struct envelope_point point);

/* Calls `visit` for the points that were kept, in order of time. A bad one has the value NaN. */
void envelope_visit(const struct envelope *envelope,
                    void (*visit)(struct envelope_point point, void *context), void *context);
