/* SPDX-License-Identifier: MIT */
/*
 * Reads recorded data as spreadsheets and loggers save it: cells parted by commas, semicolons or
 * tabs, decimal points or commas, quotes, and title or empty rows. The header is the first row that
 * has a column named "time".
 */
#pragma once

#include "base/errors.h"

#define CSV_MAX_COLUMNS 1000

struct csv_row {
    int line;
    const char **cells;
};

struct csv {
    struct pool *pool;
    const char *path;
    char separator;
    char decimal_mark; /* 0 if the file has both kinds */
    struct csv_row header;
    size_t column_count, time_column;
    ARRAY(struct csv_row) rows;
    double *times; /* seconds, never falling */
};

/* These return false or NULL after an error. */
bool csv_read(struct csv *csv, struct pool *pool, const char *path, struct errors *errors);
bool csv_parse(struct csv *csv, struct pool *pool, const char *path, const char *text,
               struct errors *errors);

/* One number for each row; an empty cell is NaN. Only a time may have a unit: 5 m may be metres. */
double *csv_numbers(const struct csv *csv, size_t column, bool is_time, struct errors *errors);

/* Whether the column has some text, and not one number. */
bool csv_is_text(const struct csv *csv, size_t column);

/* The index of the column with that name, or -1. */
ptrdiff_t csv_find(const struct csv *csv, const char *name);
