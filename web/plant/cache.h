/* SPDX-License-Identifier: MIT */
/* Shares recent answers, so that many browsers cost the daemon as much as one. */
#pragma once

#include "os/thread.h"

#include <jansson.h>

#define CACHE_ENTRIES 256

/* A copy of it holds its own reference to the text. */
struct cached {
    json_t *text;       /* a string that holds JSON; NULL without memory */
    json_int_t version; /* the same for the same text */
    int64_t expiry;
    bool is_lost; /* the daemon did not answer */
};

struct cache_entry {
    char *key; /* NULL if the entry is free */
    size_t hash;
    struct cached value;
    int64_t last_use;
    uint64_t generation;
    bool is_being_made;
};

struct cache {
    struct mutex lock;
    struct condition made, outdated;
    struct cache_entry entries[CACHE_ENTRIES];
    uint64_t generation;
    size_t bytes;
};

/* It must be zeroed. */
void cache_open(struct cache *cache);
void cache_close(struct cache *cache);

/*
 * If the value has expired, one thread calls `make`, which must return, and the others wait for it.
 */
struct cached cache_get(struct cache *cache, const char *key, struct cached (*make)(void *context),
                        void *context);

/* After a change: all values expire, also those that are being made. */
void cache_outdate(struct cache *cache);

/* Returns at the deadline, or earlier if the values are outdated. */
void cache_wait(struct cache *cache, int64_t deadline);

/* Frees what nobody has asked for of late. */
void cache_tidy(struct cache *cache);
