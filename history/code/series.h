/* SPDX-License-Identifier: MIT */
/* The samples of one signal in one stretch of time, and their form in bytes. */
#pragma once

#include "history/code/bits.h"
#include "history/code/sample.h"

#define SERIES_MAX_SAMPLES 65536

/* In order of time. It grows like any ARRAY(). */
struct series {
    struct history_sample *items;
    size_t count, capacity;
};

/*
 * Adds a later sample, which is merged into the last if both lie in one multiple of `step` seconds.
 */
void series_add(struct series *series, struct pool *pool, const struct history_sample *sample,
                int64_t step);

/*
 * Writes one that is not empty, up to the end of a byte. Its times count from `start`, and its
 * values keep at least that many digits.
 */
void series_write(struct bit_writer *writer, const struct series *series, int64_t start,
                  int digits);

/* Returns false if the bytes are no series with times behind `start` and up to `end`. */
bool series_read(struct series *series, struct pool *pool, struct bit_reader reader, int64_t start,
                 int64_t end);
