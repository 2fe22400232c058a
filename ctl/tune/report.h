/* SPDX-License-Identifier: MIT */
/* What regelctl tune shows: text, JSON and a plot. */
#pragma once

#include "ctl/tune/state.h"

json_t *tune_to_json(const struct tune *tune);
void tune_print(const struct tune *tune);
bool tune_plot(const struct tune *tune, const char *path);

/* A time with three digits, for people. */
const char *tune_time_text(struct pool *pool, double seconds);
