/* SPDX-License-Identifier: MIT */
/* What tp, ton and tof share. */
#pragma once

#include "blocks/block.h"
#include "blocks/elapsed.h"

struct timer {
    struct block_controls controls;
    double in, t;
    double out, elapsed;
    double last_in, elapsed_ns;
};

#define SELF struct timer
#define TIMER_PINS(in_doc, t_doc, out_doc)                                                         \
    CONTROL_PINS, INPUT(in, in_doc, BOOLEAN), INPUT(t, t_doc, SECONDS, REQUIRED),                  \
        OUTPUT(out, out_doc, BOOLEAN), OUTPUT(elapsed, "the time so far, up to t", SECONDS),       \
        STATE(last_in), STATE(elapsed_ns), END_OF_PINS

#define TIMER_HOW "IN is in, PT is t, Q is out, ET is elapsed"

#define TIMER_DOC                                                                                  \
    "\n\nThe time is up at the first tick that is at least t after the edge. A change of t "       \
    "counts until then. Missed ticks count too; the date and the time of day play no part."

static inline void timer_clear(struct timer *b)
{
    b->elapsed = b->elapsed_ns = 0;
}

/* Counts from the tick of the edge. Returns whether the time is up. */
static inline bool timer_run(struct timer *b, bool at_edge, const struct block_tick *tick)
{
    b->elapsed_ns = at_edge ? 0 : b->elapsed_ns + tick->elapsed_ns;

    bool is_up = time_is_up(b->elapsed_ns, b->t);

    b->elapsed = is_up ? b->t : elapsed_seconds(b->elapsed_ns);
    return is_up;
}
