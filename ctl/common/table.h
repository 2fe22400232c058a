/* SPDX-License-Identifier: MIT */
/* Prints tables with aligned columns, safe for a terminal. */
#pragma once

#include "base/pool.h"

#include <jansson.h>

#define TABLE_MAX_COLUMNS 12

struct table_row {
    const char *cells[TABLE_MAX_COLUMNS];
};

/* Aligned columns. Set `pool`, and the next two if wanted. */
struct table {
    struct pool *pool;
    int indent;
    bool wraps; /* its last column, at 80 columns */
    ARRAY(struct table_row) rows;
};

/* A cell that is NULL is empty. The texts are copied. */
#define TABLE_ROW(table, ...) table_add(table, (struct table_row){{__VA_ARGS__}})
void table_add(struct table *table, struct table_row row);
void table_print(const struct table *table);

/* A table with a heading, to which `add` gives the rows for each item of a JSON array. */
void table_print_list(struct pool *pool, const json_t *list, struct table_row heading,
                      void (*add)(struct table *table, const json_t *item));
