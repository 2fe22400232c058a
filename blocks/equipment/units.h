/* SPDX-License-Identifier: MIT */
/* A duty block's units. They are fixed at load, and give their cells in the block by index. */
#pragma once

#include "blocks/rows.h"

#define MAX_UNITS 32

struct unit {
    const char *name;
    uint32_t available, hours, on; /* inputs, wired to the unit's own signals */
    uint32_t called;               /* an output */
    uint32_t turn;                 /* state: the number of the call that it last had */
    uint32_t leaving, leaving_ns;  /* state: it is only called until an overlap ends */
};

struct units {
    struct unit *items;
    size_t count;
};

/* Adds the units' pins to `rows`. Returns false after an error. */
bool units_read(struct units *units, const struct node *list, struct rows *rows);
