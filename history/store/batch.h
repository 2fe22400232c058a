/* SPDX-License-Identifier: MIT */
/*
 * A batch holds the series of all signals for one stretch of time, cut into blocks of a few pages.
 * So the recorder appends in one place, and a reader of one signal fetches one block a batch.
 */
#pragma once

#include "history/code/series.h"
#include "history/store/store.h"

/* Each is made from the one before. The batches of one tier do not overlap. */
enum tier {
    TIER_FRESH, /* as it was committed; it goes once the next tier has it */
    TIER_SECONDS,
    TIER_MINUTES,
    TIER_TEN_MINUTES,
    TIER_COUNT
};

extern const struct tier_shape {
    int64_t step; /* seconds that a sample sums up */
    int64_t span; /* of a batch that is made from the tier before */
    int digits;
    size_t block_bytes; /* a block ends with the series that takes it beyond this */
} tier_shapes[TIER_COUNT];

/* Its samples lie behind `start`, and up to `end`. */
struct batch {
    enum tier tier;
    int64_t start, end;
};

/* Finds the first batch of that tier which ends behind the time. Returns false if there is none. */
bool batch_find(struct store *store, enum tier tier, int64_t after, struct batch *batch);

/* The latest end of a batch in this tier or a later one, or 0. */
int64_t batch_latest_end(struct store *store, enum tier tier);

void batch_drop(struct store *store, struct batch batch);

/* Set the first two members, and zero the rest. Its memory is the store's scratch pool. */
struct batch_writer {
    struct store *store;
    struct batch batch;
    struct bit_writer block;
    int64_t first_signal, last_signal;
};

/* Signals come in rising order. The series may lie in the store's spare pool, which this frees. */
void batch_put(struct batch_writer *writer, int64_t signal, const struct series *series);
void batch_finish(struct batch_writer *writer);

/* Set the first two members, and zero the rest. Its memory is the store's scratch pool. */
struct batch_cursor {
    struct store *store;
    struct batch batch;
    bool has_damage; /* it has passed over a block or a series that cannot be read */

    int64_t signal; /* that it stands at, or INT64_MAX at the end */
    struct bit_reader series, rest;
    ARRAY(uint8_t) block;
    int64_t last_in_block;
};

/* Goes on to that signal, or to the next that the batch has. Returns where it stands. */
int64_t batch_seek(struct batch_cursor *cursor, int64_t signal);

/* The signal's series, which is empty if the batch has none. */
struct series batch_get(struct batch_cursor *cursor, int64_t signal, struct pool *pool);
