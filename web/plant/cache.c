/* SPDX-License-Identifier: MIT */
/* A small table of answers by their question, bounded in number and size. */
#include "web/plant/cache.h"

#include "base/name_table.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

#define MOST_BYTES ((size_t)32 << 20)
#define LONGEST_DISUSE (5 * NS_PER_S)

/* JavaScript's numbers hold such versions exactly. */
#define VERSION_MASK (((uint64_t)1 << 52) - 1)

/* FNV-1a. It is never 0, which a browser has before its first answer. */
static int64_t version_of(const char *text)
{
    uint64_t hash = 14695981039346656037U;

    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 1099511628211U;
    return (int64_t)((hash ^ hash >> 52) & VERSION_MASK) | 1;
}

struct cached *cached_new(const char *opening, const char *middle, const char *closing)
{
    size_t length = strlen(opening) + strlen(middle) + strlen(closing);
    struct cached *value = malloc(sizeof *value + length + 1);

    if (!value)
        return NULL;
    *value = (struct cached){.references = 1, .length = length};
    stpcpy(stpcpy(stpcpy(value->text, opening), middle), closing);
    value->version = version_of(value->text);
    return value;
}

static struct cached *hold(struct cached *value)
{
    value->references++;
    return value;
}

void cached_release(struct cached *value)
{
    if (value && --value->references == 0)
        free(value);
}

static void drop_value(struct cache *cache, struct cache_entry *entry)
{
    cache->bytes -= entry->value ? entry->value->length : 0;
    cached_release(entry->value);
    entry->value = NULL;
}

static void drop(struct cache *cache, struct cache_entry *entry)
{
    drop_value(cache, entry);
    free(entry->key);
    entry->key = NULL;
    entry->last_use = 0;
}

static struct cache_entry *find(struct cache *cache, const char *key, size_t hash)
{
    for (struct cache_entry *entry = cache->entries; entry < cache->entries + CACHE_ENTRIES;
         entry++)
        if (entry->hash == hash && entry->key && strcmp(entry->key, key) == 0)
            return entry;
    return NULL;
}

/* Returns NULL without memory. */
static struct cache_entry *add(struct cache *cache, const char *key, size_t hash)
{
    struct cache_entry *oldest = NULL;

    for (struct cache_entry *entry = cache->entries; entry < cache->entries + CACHE_ENTRIES;
         entry++)
        if (!entry->is_claimed && (!oldest || entry->last_use < oldest->last_use))
            oldest = entry;
    if (!oldest)
        return NULL;
    drop(cache, oldest);
    oldest->hash = hash;
    oldest->key = strdup(key);
    return oldest->key ? oldest : NULL;
}

static bool is_fresh(const struct cache *cache, const struct cache_entry *entry, int64_t time)
{
    return entry->value && entry->value->expiry > time && entry->generation == cache->generation;
}

struct cached *cache_get(struct cache *cache, const char *key, int64_t time)
{
    size_t hash = name_hash(NULL, key, strlen(key));
    struct cache_entry *entry;
    struct cached *value = NULL;

    mutex_lock(&cache->lock);
    while ((entry = find(cache, key, hash)) && entry->is_claimed)
        condition_wait(&entry->stored, &cache->lock, CLOCK_NEVER);
    if (entry && is_fresh(cache, entry, time)) {
        entry->last_use = time;
        value = hold(entry->value);
    }
    mutex_unlock(&cache->lock);
    return value;
}

struct cache_entry *cache_claim(struct cache *cache, const char *key, int64_t time)
{
    size_t hash = name_hash(NULL, key, strlen(key));

    mutex_lock(&cache->lock);

    struct cache_entry *entry = find(cache, key, hash);

    if (!entry)
        entry = add(cache, key, hash);
    else if (entry->is_claimed || is_fresh(cache, entry, time))
        entry = NULL;
    if (entry) {
        drop_value(cache, entry);
        entry->is_claimed = true;
        entry->generation = cache->generation;
        entry->last_use = time;
    }
    mutex_unlock(&cache->lock);
    return entry;
}

void cache_store(struct cache *cache, struct cache_entry *claim, struct cached *value)
{
    mutex_lock(&cache->lock);
    if (value && cache->bytes + value->length <= MOST_BYTES) {
        claim->value = hold(value);
        cache->bytes += value->length;
    }
    claim->is_claimed = false;
    mutex_unlock(&cache->lock);
    condition_broadcast(&claim->stored);
}

void cache_outdate(struct cache *cache)
{
    mutex_lock(&cache->lock);
    cache->generation++;
    condition_broadcast(&cache->outdated);
    mutex_unlock(&cache->lock);
}

void cache_wait(struct cache *cache, int64_t deadline)
{
    mutex_lock(&cache->lock);
    condition_wait(&cache->outdated, &cache->lock, deadline);
    mutex_unlock(&cache->lock);
}

void cache_tidy(struct cache *cache)
{
    int64_t now = clock_now();

    mutex_lock(&cache->lock);
    for (struct cache_entry *entry = cache->entries; entry < cache->entries + CACHE_ENTRIES;
         entry++)
        if (!entry->is_claimed && now - entry->last_use > LONGEST_DISUSE)
            drop(cache, entry);
    mutex_unlock(&cache->lock);
}

void cache_open(struct cache *cache)
{
    mutex_init(&cache->lock);
    condition_init(&cache->outdated);
    for (size_t i = 0; i < CACHE_ENTRIES; i++)
        condition_init(&cache->entries[i].stored);
}

void cache_close(struct cache *cache)
{
    for (size_t i = 0; i < CACHE_ENTRIES; i++) {
        drop(cache, &cache->entries[i]);
        condition_destroy(&cache->entries[i].stored);
    }
    condition_destroy(&cache->outdated);
    mutex_destroy(&cache->lock);
}
