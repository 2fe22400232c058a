/* SPDX-License-Identifier: MIT */
/*
 * Passes the latest version of some data from one thread to one other. Neither ever waits, and the
 * reader always sees one whole version.
 */
#pragma once

#include "base/pool.h"

#include <stdatomic.h>

struct triple_buffer {
    char *slots;
    size_t slot_size;
    unsigned writing, reading;
    atomic_uint spare;
};

/* All versions start zeroed. */
void triple_buffer_init(struct triple_buffer *buffer, struct pool *pool, size_t size);

/* The writer's slot. It holds some older version, so all of it must be filled. */
void *triple_buffer_draft(struct triple_buffer *buffer);
void triple_buffer_publish(struct triple_buffer *buffer);

/* Moves the reader on to the latest version. Returns false if it had that already. */
bool triple_buffer_refresh(struct triple_buffer *buffer);
const void *triple_buffer_current(const struct triple_buffer *buffer);
