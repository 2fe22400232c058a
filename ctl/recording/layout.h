/* SPDX-License-Identifier: MIT */
/* Finds the table in a file: its separator, its header if it has one, and its first row. */
#pragma once

#include "ctl/recording/cursor.h"

struct layout {
    struct cursor rows; /* stands before the first */
    size_t column_count;
    const char **headings; /* NULL if there is no header */
    int header_line;
};

/* Returns false if the file's first lines hold no table. */
bool layout_find(struct layout *layout, struct pool *pool, const char *text);

/* In each of the first rows, if those are alike and their number is certain; else in the header. */
size_t layout_count_cells(const struct layout *layout);
