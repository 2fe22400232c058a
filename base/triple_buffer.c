/* SPDX-License-Identifier: MIT */
/* Passes the latest version of some data from one thread to one other. */
#include "base/triple_buffer.h"

/* Added to the spare slot's number while it holds a version that the reader has not seen. */
#define UNSEEN 4U

void triple_buffer_init(struct triple_buffer *buffer, struct pool *pool, size_t size)
{
    buffer->slot_size = (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    buffer->slots = pool_alloc_aligned(pool, 3, buffer->slot_size, CACHE_LINE);
    buffer->writing = 0;
    buffer->reading = 1;
    atomic_init(&buffer->spare, 2);
}

void *triple_buffer_draft(struct triple_buffer *buffer)
{
    return buffer->slots + buffer->writing * buffer->slot_size;
}

void triple_buffer_publish(struct triple_buffer *buffer)
{
    buffer->writing = atomic_exchange(&buffer->spare, buffer->writing | UNSEEN) & ~UNSEEN;
}

HOT bool triple_buffer_refresh(struct triple_buffer *buffer)
{
    if (!(atomic_load_explicit(&buffer->spare, memory_order_relaxed) & UNSEEN))
        return false;
    buffer->reading = atomic_exchange(&buffer->spare, buffer->reading) & ~UNSEEN;
    return true;
}

HOT const void *triple_buffer_current(const struct triple_buffer *buffer)
{
    return buffer->slots + buffer->reading * buffer->slot_size;
}
