/* SPDX-License-Identifier: MIT */
/* A queue of fixed-size items from one thread to one other. */
#include "base/ring.h"

#include <string.h>

void ring_init(struct ring *ring, struct pool *pool, size_t capacity, size_t item_size)
{
    for (ring->capacity = 1; ring->capacity < capacity;)
        ring->capacity *= 2;
    ring->item_size = item_size;
    ring->items = pool_alloc(pool, ring->capacity, item_size);
    atomic_init(&ring->pushed, 0);
    atomic_init(&ring->popped, 0);
}

static void *slot(const struct ring *ring, size_t position)
{
    return ring->items + (position & (ring->capacity - 1)) * ring->item_size;
}

bool ring_push(struct ring *ring, const void *item)
{
    size_t pushed = atomic_load_explicit(&ring->pushed, memory_order_relaxed);

    if (pushed - atomic_load_explicit(&ring->popped, memory_order_acquire) == ring->capacity)
        return false;
    memcpy(slot(ring, pushed), item, ring->item_size);
    atomic_store_explicit(&ring->pushed, pushed + 1, memory_order_release);
    return true;
}

HOT bool ring_pop(struct ring *ring, void *item)
{
    size_t popped = atomic_load_explicit(&ring->popped, memory_order_relaxed);

    if (popped == atomic_load_explicit(&ring->pushed, memory_order_acquire))
        return false;
    memcpy(item, slot(ring, popped), ring->item_size);
    atomic_store_explicit(&ring->popped, popped + 1, memory_order_release);
    return true;
}
