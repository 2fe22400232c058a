/* SPDX-License-Identifier: MIT */
/* Lines of past samples: their room, and their mean. */
#pragma once

#include "blocks/arithmetic.h"
#include "blocks/block.h"

/* Samples kept when t_max is not given: for a wired t, and at least for a constant one. */
#define WINDOW_ROOM_IF_WIRED 10000
#define WINDOW_LEAST_ROOM 1000

#define WINDOW_ROOM_DOC                                                                            \
    "The line is sized at load and holds under a million samples. Without t_max it has room for "  \
    "twice t and at least 1,000 samples, or for 10,000 samples if t is wired."

/* Sums are kept at this scale, which rounds nothing, so that a million samples cannot overflow. */
#define WINDOW_SCALE 0x1p-21

/* 0.3 s is three periods of 0.1 s, whatever the division's last bit says. */
static inline double window_samples(double t, double dt)
{
    double samples = t / dt;

    return fabs(samples - round(samples)) < 1e-9 ? round(samples) : samples;
}

/*
 * Makes room for the present sample and those of the time before. An infinite t_max is not given.
 */
static inline const char *window_measure(struct block_list *line, double t, double t_max, double dt)
{
    double needed = ceil(window_samples(isinf(t_max) ? t : t_max, dt));

    if (needed >= BLOCK_LIST_LIMIT)
        return "that time needs a million samples or more; give the loop a longer period";
    if (isinf(t_max))
        needed = isnan(needed) ? WINDOW_ROOM_IF_WIRED
                               : fmin(fmax(2 * needed, WINDOW_LEAST_ROOM), BLOCK_LIST_LIMIT - 1);
    line->count = (uint32_t)needed + 1;
    return NULL;
}

/* The number of samples in a mean over t. */
static inline double window_length(double t, double dt)
{
    return fmax(round(t / dt), 1);
}

/*
 * A moving mean at a constant cost. Adding the new sample and taking away the old one leaves
 * rounding errors in `sum`, so each time round the line it is replaced by `lap_sum`, which has only
 * added.
 */
struct window {
    double length, next, stored, sum, lap_sum;
    double assumed, rest; /* so many samples of that value stand in for those not yet stored */
    struct block_list line;
};

#define WINDOW_STATE(window)                                                                       \
    PIN(PIN_STATE, "length", window.length, NULL), PIN(PIN_STATE, "next", window.next, NULL),      \
        PIN(PIN_STATE, "stored", window.stored, NULL), PIN(PIN_STATE, "sum", window.sum, NULL),    \
        PIN(PIN_STATE, "lap_sum", window.lap_sum, NULL),                                           \
        PIN(PIN_STATE, "assumed", window.assumed, NULL),                                           \
        PIN(PIN_STATE, "rest", window.rest, NULL),                                                 \
        PIN(PIN_STATE, "line", window.line, NULL, .is_history = true)

/* Begins again, as though the input had always been `value`. */
static inline void window_fill(struct window *w, double length, double value)
{
    *w = (struct window){.length = length, .assumed = length, .rest = value, .line = w->line};
}

static inline double window_mean(const struct window *w)
{
    return (w->sum + w->assumed * (WINDOW_SCALE * w->rest)) / fmax(w->stored + w->assumed, 1) /
           WINDOW_SCALE;
}

/* Returns the new mean. `length` must fit the line; a new one goes on from the present mean. */
static inline double window_add(struct window *w, double length, double value)
{
    if (length != w->length || !is_index(w->next, length))
        window_fill(w, length, window_mean(w));

    double *slot = &list_values(&w->line)[(uint32_t)w->next];

    if (w->stored == length)
        w->sum -= WINDOW_SCALE * *slot;
    else
        w->stored++;
    w->assumed = fmax(w->assumed - 1, 0);
    *slot = value;
    w->sum += WINDOW_SCALE * value;
    w->lap_sum += WINDOW_SCALE * value;
    if (++w->next >= length) {
        w->sum = w->lap_sum;
        w->next = w->lap_sum = 0;
    }
    return window_mean(w);
}
