/* SPDX-License-Identifier: MIT */
/* An interlock's conditions. They are fixed at load, and give their cells in the block by index. */
#pragma once

#include "blocks/rows.h"

struct condition {
    const char *name;
    const char *description;           /* or NULL */
    uint32_t when, delay;              /* inputs */
    uint32_t tripped;                  /* an output */
    uint32_t presence;                 /* state: a struct spell */
    uint32_t bad_reason;               /* state: the quality with which it tripped */
    bool may_be_bypassed;              /* or else it has none of the cells below */
    uint32_t max_bypass, bypass;       /* inputs */
    uint32_t remaining;                /* an output */
    uint32_t bypass_presses, bypassed; /* state: a struct presses, and a struct spell */
};

struct conditions {
    struct condition *items;
    size_t count;
    const char **firsts; /* "none", then the names, ending with NULL */
};

/* Adds the conditions' pins to `rows`. Returns false after an error. */
bool conditions_read(struct conditions *conditions, const struct node *group, struct rows *rows);
