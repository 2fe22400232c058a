/* SPDX-License-Identifier: MIT */
/* Turns a table's column of numbers, dates or times of day into seconds. */
#pragma once

#include "ctl/recording/csv.h"
#include "ctl/recording/stamp.h"

enum time_kind {
    TIME_ELAPSED, /* as written; the others count from the first row */
    TIME_UNIX,
    TIME_DATED,
    TIME_OF_DAY,
};

struct time_axis {
    size_t column;
    ptrdiff_t other_column; /* the date beside a time of day, or the other way round; or -1 */
    double *seconds;        /* for each row; they never fall */
    enum time_kind kind;
    const char *description;

    double unit;     /* of its numbers, in seconds */
    double origin;   /* the first row's time as its clock shows it, in seconds since 1970 */
    bool has_offset; /* whether that clock is known to be ahead of UTC, and by how much */
    int offset;
    enum date_order order; /* or ORDER_COUNT, if it is open and changes no interval */
    bool has_minutes;      /* 12:30 is minutes and seconds */
};

/* What --time-format takes beside a unit. The list ends with NULL. */
extern const char *const time_formats[];

/* `format` is a unit, one of those, or NULL. Returns false after an error. */
bool time_axis_read(struct time_axis *axis, const struct csv *csv, size_t column,
                    const char *format, struct errors *errors);

/* Moves the zero of the axis to the first of its `count` rows. */
void time_axis_count_from_first_row(struct time_axis *axis, size_t count);

/* Where a duration, or a time as the file writes it, lies on the axis; NaN if it is neither. */
double time_axis_locate(const struct time_axis *axis, const char *text, double last);
