/* SPDX-License-Identifier: MIT */
/* Shares recent answers, so that many browsers cost the daemon as much as one. */
#pragma once

#include "os/thread.h"

#include <stdatomic.h>
#include <stddef.h>

/* Far more than can be claimed at a time. */
#define CACHE_ENTRIES 256

/* Once it is stored it does not change, so any thread that holds a reference may read it. */
struct cached {
    atomic_int references;
    int64_t version; /* the same for the same text */
    int64_t expiry;
    bool is_lost; /* the daemon did not answer */
    size_t length;
    char text[]; /* JSON */
};

/* Of the three joined, with one reference. Returns NULL without memory. */
struct cached *cached_new(const char *opening, const char *middle, const char *closing);

/* It may be NULL. */
void cached_release(struct cached *value);

struct cache_entry {
    char *key; /* NULL if the entry is free */
    size_t hash;
    struct cached *value; /* or NULL */
    int64_t last_use;
    uint64_t generation;
    bool is_claimed;
    struct condition stored;
};

struct cache {
    struct mutex lock;
    struct condition outdated;
    struct cache_entry entries[CACHE_ENTRIES];
    uint64_t generation;
    size_t bytes;
};

/* It must be zeroed. */
void cache_open(struct cache *cache);
void cache_close(struct cache *cache);

/*
 * Gives a reference to a value that had not expired at `time`, or NULL. It waits for one that is
 * being made, so the caller must have no claim of its own.
 */
struct cached *cache_get(struct cache *cache, const char *key, int64_t time);

/* Returns NULL if there is such a value, or one is being made. Else the caller must store one. */
struct cache_entry *cache_claim(struct cache *cache, const char *key, int64_t time);

/* The caller keeps its reference. `value` may be NULL. */
void cache_store(struct cache *cache, struct cache_entry *claim, struct cached *value);

/* After a change: all values expire, also those that are being made. */
void cache_outdate(struct cache *cache);

/* Returns at the deadline, or earlier if the values are outdated. */
void cache_wait(struct cache *cache, int64_t deadline);

/* Frees what nobody has asked for of late. */
void cache_tidy(struct cache *cache);
