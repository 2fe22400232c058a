/* SPDX-License-Identifier: MIT */
/* What must hold for every block type. README.md describes each property. */
#pragma once

#include "tests/cases/fixture.h"

/* Two instances of a subject that have not ticked yet. */
struct trial {
    struct fixture fixture, twin;
    uint64_t random;
    bool is_usual; /* of the seed that make check uses */
    struct pool *pool;
};

/* These return NULL if the property holds, or else what is wrong, in the pool. */
struct property {
    const char *name;
    const char *(*of_type)(const struct block_type *type, struct pool *pool);
    const char *(*of_subject)(struct trial *trial);
};

/* Ends with a zeroed row. */
extern const struct property properties[];

/* What `of_subject` returns for a case with which the property cannot be tried. */
extern const char property_untried[];

/* "at TIME, SIGNAL is VALUE (QUALITY), FAULT" */
const char *trial_describe(const struct trial *trial, struct signal signal, const char *fault);

/* period_property.c and starting_property.c */
const char *ignores_period(struct trial *trial);
const char *waits_for_inputs(struct trial *trial);

/* table_rules.c */
const char *check_table(const struct block_type *type, struct pool *pool);
const char *check_vocabulary(const struct block_type *type, struct pool *pool);
