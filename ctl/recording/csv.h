/* SPDX-License-Identifier: MIT */
/*
 * A table as spreadsheets and loggers save it: cells parted by commas, semicolons, tabs or blanks,
 * decimal points or commas, quotes, and rows of title, comment and trailer.
 */
#pragma once

#include "base/errors.h"

#define CSV_MAX_COLUMNS 1000

struct csv_row {
    int line;
    const char **cells; /* one for each column */
    size_t count, used; /* the cells that it had, and those up to the last that is not empty */
};

struct csv {
    struct pool *pool;
    const char *path;
    char separator;
    char decimal_mark; /* 0 if the file has both kinds */
    bool has_header;
    bool is_cut_off;       /* the last line has no end */
    struct csv_row header; /* if there is none, its cells are empty */
    size_t column_count;
    ARRAY(struct csv_row) rows;
};

/*
 * These return false or NULL after an error. With `trusts_rows`, the rows and not the header say
 * how many columns there are.
 */
bool csv_parse(struct csv *csv, struct pool *pool, const char *path, const char *text,
               bool trusts_rows, struct errors *errors);

/* Drops the last rows, in which this column holds no value, and checks the others' lengths. */
bool csv_trim(struct csv *csv, size_t column, struct errors *errors);

/* One number for each row, as from cell_read_number(). */
double *csv_numbers(const struct csv *csv, size_t column, bool is_time, struct errors *errors);

/* Whether the column has some text, and not one number. */
bool csv_is_text(const struct csv *csv, size_t column);

/* The index of the first column with that heading, or -1. */
ptrdiff_t csv_find(const struct csv *csv, const char *name);

/* Reports it if another column has the same heading. */
bool csv_check_unique(const struct csv *csv, size_t column, struct errors *errors);

/* For messages: column 2 'out'. */
const char *csv_column_text(const struct csv *csv, size_t column);
