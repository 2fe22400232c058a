/* SPDX-License-Identifier: MIT */
/* Reads the samples of some signals as rows, from whichever tiers have them. */
#pragma once

#include "history/read/signals.h"

struct history_query {
    struct history_signals signals;
    struct history_range range;
    int64_t every_s; /* a row sums up each multiple of this; with 0 there is one for each sample */
};

/*
 * A signal that has no new sample keeps its value, for as long as its period allows. Then it is
 * HISTORY_MISSING, and a row says so even if no signal has a sample.
 */
struct history_row {
    int64_t time_s;
    int64_t step_s;                       /* above 1, it is made of samples that were thinned */
    const struct history_sample *samples; /* for each signal; `hold` and `after_gap` mean nothing */
};

/* `visit` returns whether to go on. */
bool history_read_rows(struct history *history, const struct history_query *query,
                       bool (*visit)(const struct history_row *row, void *context), void *context);

/* A round `every_s` that gives at least about that many rows, and is quick to read. */
int64_t history_every(struct history_range range, int64_t rows);
