/* SPDX-License-Identifier: MIT */
/* Detects a rising edge. */
#pragma once

#include "blocks/block.h"

/* Whether a boolean has turned on since the last call, which `last` remembers. */
static inline bool rising_edge(double value, double *last)
{
    bool rose = value && !*last;

    *last = value;
    return rose;
}

/* For a tolerant input. A bad one has no edge: after an outage it holds 0, whatever `last` was. */
static inline bool good_rising_edge(const double *pin, double *last, const struct block_tick *tick)
{
    return block_quality(tick, pin) == QUALITY_GOOD && rising_edge(*pin, last);
}
