/* SPDX-License-Identifier: MIT */
/* Builds a pin table at load. Its rows come in any order, and are given their cells at the end. */
#pragma once

#include "base/node.h"
#include "blocks/block.h"

struct rows {
    struct pool *pool; /* the type's */
    struct errors *errors;
    struct node *keys;           /* the block's */
    const char *const *yielding; /* names of the type's own rows that give way to the user's */
    ARRAY(struct pin) pins;
    ARRAY(uint32_t *) cells, derived;
};

/*
 * rows_finish() fills `cell`, which must not move until then. With NULL the pin keeps its offset.
 */
void rows_add(struct rows *rows, struct pin pin, uint32_t *cell);

/*
 * Adds a type's own rows, before any other. Its inputs keep their places. Its outputs stay together
 * and in their order, and so does its state: these get the cells at which they begin.
 */
void rows_add_table(struct rows *rows, const struct pin *table, uint32_t *outputs, uint32_t *state);

/* Has the pin of that name wired as if `value` stood among the block's keys. */
void rows_wire(struct rows *rows, const char *name, const struct node *value);

/* Adds an input that is read on demand, and has it wired so. */
void rows_add_input(struct rows *rows, struct pin pin, const struct node *value, uint32_t *cell);

/* Adds a momentary input, and the state behind it: a struct presses, which begins at `presses`. */
void rows_add_momentary(struct rows *rows, struct pin pin, uint32_t *cell, uint32_t *presses);

/* A cell that has no row. */
void rows_add_derived(struct rows *rows, uint32_t *cell);

/* Returns false if a row has that name. One that gives way gets a '_' added to its own. */
bool rows_free_name(struct rows *rows, const char *name);

/* Sets the type's `pins` and `size`. New cells follow the first `fixed_size` bytes. */
void rows_finish(struct rows *rows, size_t fixed_size, struct block_type *type);
