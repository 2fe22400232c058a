/* SPDX-License-Identifier: MIT */
/* Cuts a line of a table into cells. */
#pragma once

#include "base/pool.h"

/* As a separator, this stands for any run of spaces and tabs. */
#define BLANKS ' '

struct cursor {
    struct pool *pool;
    const char *next;
    int line;
    char separator;
    ARRAY(const char *) cells; /* of the latest row */
    size_t used;               /* up to the last of them that is not empty */
    bool unclosed;             /* a quote */
};

void cursor_read_row(struct cursor *cursor);
