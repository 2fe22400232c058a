/* SPDX-License-Identifier: MIT */
/* The block reference as data, from which each of its forms is printed. */
#pragma once

#include "engine/load/catalog.h"

/* What does a manual's function without being a block. A table ends with a zeroed row. */
struct facility {
    const char *name; /* such as "regelctl set"; NULL if the function is left out on purpose */
    struct block_origin origin;
};

extern const struct facility facilities[];

struct reference {
    struct pool *pool;
    ARRAY(const struct block_type *) types; /* by family, then by name */
};

void reference_load(struct reference *reference, struct pool *pool, struct errors *errors);

const char *reference_kind(const struct pin *pin);

/* A key or a pin. */
struct reference_row {
    const char *name;
    const char *preset;  /* a value, "required", or "" */
    const char *meaning; /* with its unit and range */
};

struct reference_rows {
    struct reference_row *items;
    size_t count, capacity;
};

enum reference_part {
    REFERENCE_INPUTS,
    REFERENCE_CONTROLS, /* the inputs that all blocks with memory have */
    REFERENCE_OUTPUTS,
};

struct reference_rows reference_rows(struct pool *pool, const struct block_type *type,
                                     enum reference_part part);

/* pages.c: docs/blocks.md, regel-blocks(7), and the tables of docs/migration.md. */
void reference_print_markdown(const struct reference *reference);
void reference_print_man(const struct reference *reference);
void reference_print_migration(const struct reference *reference);

#define ORIGIN_FOR_EACH(origin, table)                                                             \
    for (const struct block_origin *origin = (table); origin && origin->name; origin++)
