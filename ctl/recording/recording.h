/* SPDX-License-Identifier: MIT */
/* Reads a recording for tune --data and simulate --input: its table, its times, a stretch. */
#pragma once

#include "ctl/recording/time_axis.h"

/* What the user has said of the file. Any of it may be NULL or 0. */
struct recording_options {
    const char *time_column; /* a heading, or a number from 1 */
    double interval;         /* between the rows, in seconds, if no column has the time */
    const char *time_format, *from, *to;
    bool by_numbers; /* all columns are chosen so, and a header that does not fit is no fault */
    bool holds;      /* the last row before `from` is still in force then */
};

struct recording {
    struct csv csv; /* with the rows of the stretch */
    struct time_axis time;
    bool has_time_column;
    double start;  /* `from`, on the axis; or 0 */
    bool is_plain; /* its column "time" has seconds, and all of it is taken */
};

/* These return false or -1 after an error. */
bool recording_read(struct recording *recording, struct pool *pool, const char *path,
                    const struct recording_options *options, struct errors *errors);
bool recording_parse(struct recording *recording, struct pool *pool, const char *path,
                     const char *bytes, size_t size, const struct recording_options *options,
                     struct errors *errors);

/* Finds the column that the user means: by its heading, with or without the unit, or its number. */
ptrdiff_t recording_column(const struct csv *csv, const char *wanted, struct errors *errors);

bool recording_is_column_number(const char *wanted);
bool recording_is_time(const struct recording *recording, size_t column);

/* Says which rows were taken, and what for the time. */
const char *recording_summary(const struct recording *recording);
