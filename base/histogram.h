/* SPDX-License-Identifier: MIT */
/* Counts durations from 1 ns to a minute, each to within 1.6 %. One thread adds; any may read. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#define HISTOGRAM_STEPS_PER_OCTAVE 64
#define HISTOGRAM_BUCKETS (31 * HISTOGRAM_STEPS_PER_OCTAVE)

/* A zeroed histogram is empty and ready. */
struct histogram {
    _Atomic uint64_t buckets[HISTOGRAM_BUCKETS];
    _Atomic int64_t max;
};

void histogram_add(struct histogram *histogram, int64_t ns);

/*
 * The duration that the given fraction of all durations do not exceed; 1 gives the exact maximum.
 */
int64_t histogram_quantile(const struct histogram *histogram, double fraction);
