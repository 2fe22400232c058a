/* SPDX-License-Identifier: MIT */
/* A small table of answers by their question, bounded in number and size. */
#include "web/plant/cache.h"

#include "base/name_table.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

#define MOST_BYTES ((size_t)32 << 20)
#define LONGEST_DISUSE (5 * NS_PER_S)

#define FOR_EACH_ENTRY(entry, cache)                                                               \
    for (struct cache_entry *entry = (cache)->entries; entry < (cache)->entries + CACHE_ENTRIES;   \
         entry++)

static void drop_value(struct cache *cache, struct cache_entry *entry)
{
    cache->bytes -= json_string_length(entry->value.text);
    json_decref(entry->value.text);
    entry->value = (struct cached){0};
}

static void drop(struct cache *cache, struct cache_entry *entry)
{
    drop_value(cache, entry);
    free(entry->key);
    *entry = (struct cache_entry){0};
}

/* Returns NULL if there is no room. */
static struct cache_entry *find_or_add(struct cache *cache, const char *key)
{
    size_t hash = name_hash(NULL, key, strlen(key));
    struct cache_entry *oldest = NULL;

    FOR_EACH_ENTRY(entry, cache)
    {
        if (entry->key && entry->hash == hash && strcmp(entry->key, key) == 0)
            return entry;
        if (!entry->is_being_made && (!oldest || entry->last_use < oldest->last_use))
            oldest = entry;
    }
    if (!oldest)
        return NULL;
    drop(cache, oldest);
    *oldest = (struct cache_entry){strdup(key), hash};
    return oldest->key ? oldest : NULL;
}

static void store(struct cache *cache, struct cache_entry *entry, struct cached value)
{
    size_t size = json_string_length(value.text);

    drop_value(cache, entry);
    if (cache->bytes + size <= MOST_BYTES) {
        entry->value = value;
        entry->value.text = json_copy(value.text);
        cache->bytes += json_string_length(entry->value.text);
    }
    entry->is_being_made = false;
    condition_broadcast(&cache->made);
}

struct cached cache_get(struct cache *cache, const char *key, struct cached (*make)(void *context),
                        void *context)
{
    int64_t now = clock_now();
    struct cache_entry *entry;
    struct cached value;

    mutex_lock(&cache->lock);
    while ((entry = find_or_add(cache, key)) && entry->is_being_made)
        condition_wait(&cache->made, &cache->lock, CLOCK_NEVER);
    if (entry)
        entry->last_use = now;
    if (entry && entry->value.text && entry->value.expiry > now &&
        entry->generation == cache->generation) {
        value = entry->value;
        /* jansson looks at a count of references without an atomic, so threads share no value. */
        value.text = json_copy(value.text);
        mutex_unlock(&cache->lock);
        return value;
    }
    if (entry) {
        entry->is_being_made = true;
        entry->generation = cache->generation;
    }
    mutex_unlock(&cache->lock);
    value = make(context);
    if (entry) {
        mutex_lock(&cache->lock);
        store(cache, entry, value);
        mutex_unlock(&cache->lock);
    }
    return value;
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
    FOR_EACH_ENTRY(entry, cache)
    if (!entry->is_being_made && now - entry->last_use > LONGEST_DISUSE)
        drop(cache, entry);
    mutex_unlock(&cache->lock);
}

void cache_open(struct cache *cache)
{
    mutex_init(&cache->lock);
    condition_init(&cache->made);
    condition_init(&cache->outdated);
}

void cache_close(struct cache *cache)
{
    FOR_EACH_ENTRY(entry, cache)
    drop(cache, entry);
    condition_destroy(&cache->outdated);
    condition_destroy(&cache->made);
    mutex_destroy(&cache->lock);
}
