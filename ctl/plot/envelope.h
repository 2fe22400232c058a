/* SPDX-License-Identifier: MIT */
/* Any number of samples, thinned to what a picture can show of them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* At least half of them are in use, which is more than one for each pixel. */
#define OUTLINE_SLOTS 2048

struct plot_point {
    double time, value;
};

/* What happened in one stretch of time. */
struct outline_slot {
    bool has_good, has_bad;
    struct plot_point first, lowest, highest, last;
    double first_bad, last_bad; /* times */
};

/* Zeroed, it is empty. */
struct plot_outline {
    double start, end, slot_width; /* seconds */
    struct outline_slot slots[OUTLINE_SLOTS];
};

void plot_outline_add(struct plot_outline *outline, struct plot_point point);

/* Calls `visit` for the points that were kept, in order of time. A bad one has the value NaN. */
void plot_outline_visit(const struct plot_outline *outline,
                        void (*visit)(struct plot_point point, void *context), void *context);
