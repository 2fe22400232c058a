/* SPDX-License-Identifier: MIT */
/* Counts durations from 1 ns to a minute, each to within 1.6 %. */
#include "base/histogram.h"

#include <math.h>

#define STEPS HISTOGRAM_STEPS_PER_OCTAVE

static int bucket_of(int64_t ns)
{
    int shift = 0;

    while (ns >> shift >= 2 * STEPS)
        shift++;

    int bucket = shift * STEPS + (int)(ns >> shift);

    return bucket < HISTOGRAM_BUCKETS ? bucket : HISTOGRAM_BUCKETS - 1;
}

static int64_t largest_in(int bucket)
{
    int shift = bucket < 2 * STEPS ? 0 : bucket / STEPS - 1;

    return ((int64_t)(bucket - shift * STEPS + 1) << shift) - 1;
}

static uint64_t count_in(const struct histogram *histogram, int bucket)
{
    return atomic_load_explicit(&histogram->buckets[bucket], memory_order_relaxed);
}

void histogram_add(struct histogram *histogram, int64_t ns)
{
    int bucket = bucket_of(ns > 0 ? ns : 0);

    if (ns > atomic_load_explicit(&histogram->max, memory_order_relaxed))
        atomic_store_explicit(&histogram->max, ns, memory_order_relaxed);
    atomic_store_explicit(&histogram->buckets[bucket], count_in(histogram, bucket) + 1,
                          memory_order_relaxed);
}

int64_t histogram_quantile(const struct histogram *histogram, double fraction)
{
    int64_t max = atomic_load_explicit(&histogram->max, memory_order_relaxed);
    uint64_t total = 0, seen = 0;

    for (int bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++)
        total += count_in(histogram, bucket);

    uint64_t wanted = (uint64_t)ceil(fraction * (double)total);

    for (int bucket = 0; bucket < HISTOGRAM_BUCKETS - 1; bucket++) {
        seen += count_in(histogram, bucket);
        if (seen >= wanted)
            return largest_in(bucket) < max ? largest_in(bucket) : max;
    }
    return max;
}
