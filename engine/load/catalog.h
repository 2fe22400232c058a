/* SPDX-License-Identifier: MIT */
/* The types that a configuration can use: those written in C, Regel's templates, and its own. */
#pragma once

#include "base/name_table.h"
#include "base/node.h"
#include "blocks/block.h"

/* Its type has a cell for each input and output, and no step. */
struct block_template {
    struct block_type type;
    struct node **values; /* for each pin: an input's default or NULL, or an output's expression */
    struct node *blocks;
    struct place place;
    bool expanding; /* the loader is inside it */
};

/* Set the first three members and zero the rest. Types live in `pool`, their nodes in `scratch`. */
struct catalog {
    struct pool *pool, *scratch;
    struct errors *errors;
    ARRAY(struct block_template *) templates;
    struct name_table names;
    struct name_table files_read; /* of the built-in templates */
};

/* Adds a configuration's `templates`, which may be NULL. */
void catalog_add_templates(struct catalog *catalog, struct node *templates);

/* Makes `templates` complete. Finding a type does this when it needs to. */
void catalog_add_built_ins(struct catalog *catalog);

/*
 * A configuration's own templates hide the other types, so that no new type can break it. Regel's
 * templates do not see them. Returns NULL if there is no such type.
 */
const struct block_type *catalog_find(struct catalog *catalog, const char *name,
                                      bool built_in_only);

/* Hints at the type that may have been meant. */
void catalog_hint(struct catalog *catalog, const char *name);

static inline struct block_template *template_of(const struct block_type *type)
{
    return type->step || type->derive ? NULL : (struct block_template *)type;
}

/* Reports an error unless the node's name can be written in an expression. */
bool name_check(const struct node *node, struct errors *errors);
