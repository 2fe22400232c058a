/* SPDX-License-Identifier: MIT */
/* Detects a rising edge. */
#pragma once

#include <stdbool.h>

/* Whether a boolean has turned on since the last call, which `last` remembers. */
static inline bool rising_edge(double value, double *last)
{
    bool rose = value && !*last;

    *last = value;
    return rose;
}
