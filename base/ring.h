/* SPDX-License-Identifier: MIT */
/* A queue of fixed-size items from one thread to one other. Neither ever waits. */
#pragma once

#include "base/pool.h"

#include <stdatomic.h>

struct ring {
    char *items;
    size_t item_size, capacity;
    atomic_size_t pushed, popped;
};

/* The capacity is rounded up to a power of two. */
void ring_init(struct ring *ring, struct pool *pool, size_t capacity, size_t item_size);

/* These return false if the ring is full, or empty. */
bool ring_push(struct ring *ring, const void *item);
bool ring_pop(struct ring *ring, void *item);

/* For the thread that pushes: at most this many items are waiting. */
static inline size_t ring_count(const struct ring *ring)
{
    return ring->pushed - ring->popped;
}
