/* SPDX-License-Identifier: MIT */
/* Builds a pin table at load. Its rows come in any order, and are given their cells at the end. */
#pragma once

#include "base/node.h"
#include "blocks/block.h"

struct rows {
    struct pool *pool; /* the type's */
    struct errors *errors;
    struct node *keys; /* the block's */
    ARRAY(struct pin) pins;
    ARRAY(uint32_t *) cells, derived;
};

/* rows_finish() fills `cell`, which must not move until then. With NULL the pin keeps its offset.
 */
void rows_add(struct rows *rows, struct pin pin, uint32_t *cell);

/* Adds a tolerant input, and has it wired as if `value` stood among the block's keys. */
void rows_add_input(struct rows *rows, struct pin pin, const struct node *value, uint32_t *cell);

/* A cell that has no row. */
void rows_add_derived(struct rows *rows, uint32_t *cell);

bool rows_have(const struct rows *rows, const char *name);

/* Sets the type's `pins` and `size`. New cells follow the first `fixed_size` bytes. */
void rows_finish(struct rows *rows, size_t fixed_size, struct block_type *type);
