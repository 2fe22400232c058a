/* SPDX-License-Identifier: MIT */
/* Walks back from a signal to the causes of its value, or of its bad quality. */
#pragma once

#include "engine/why/reasons.h"

struct why_blocks {
    struct block **items;
    size_t count, capacity;
};

/* The blocks that the walk may come to, the nearest first, as many as a task can copy in a tick. */
struct why_blocks why_find_blocks(struct pool *pool, const struct program *program,
                                  struct signal signal);

struct why_step {
    struct signal signal;
    uint32_t depth; /* it is an operand of the nearest step before it with one less */
    bool decides;
    enum cause_kind kind;
    const char *text; /* or NULL */
};

struct why {
    ARRAY(struct why_step) steps;
    bool is_complete; /* it has met no block that the view lacks */
};

struct why why_explain(struct pool *pool, const struct view *view, struct signal signal);

/* "force", "device" and so on. */
const char *cause_kind_name(enum cause_kind kind);
