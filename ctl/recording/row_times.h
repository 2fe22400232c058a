/* SPDX-License-Identifier: MIT */
/* Mends what loggers do to their rows' times: the order, stamps that repeat, and unused rows. */
#pragma once

#include "ctl/recording/time_axis.h"

/*
 * As time_axis_read(), but it turns a table that has its newest row first, and drops the rows of
 * zeros that a logger has reserved and not filled.
 */
bool row_times_read(struct time_axis *axis, struct csv *csv, size_t column, const char *format,
                    struct errors *errors);

/* Where the stamps are coarser than the rows, spaces those that share one evenly. */
void row_times_spread(struct time_axis *axis, const struct csv *csv);
