/* SPDX-License-Identifier: MIT */
/* A plot of the history: its extremes and gaps, over an axis of local time. */
#pragma once

#include "ctl/plot/plot.h"
#include "history/read/rows.h"

struct trend {
    struct plot plot;
    const struct history *history;
    const struct history_query *query;
    int64_t last_time; /* of a row, or 0 */
    double *last_values;
};

/* Cuts the query's range to where there can be samples, and thins it unless `every_s` is set. */
void trend_begin(struct trend *trend, const struct history *history, struct history_query *query);

void trend_add(struct trend *trend, const struct history_row *row);

/* Returns false after an error. */
bool trend_write(struct trend *trend, const char *path);
