/* SPDX-License-Identifier: MIT */
/* Thins samples into the later tiers, and drops the oldest batches and events. */
#include "history/record/upkeep.h"

#include "history/store/batch.h"
#include "history/store/timeline.h"

#include <sys/param.h>

/* A transaction drops no more, so that a limit that was lowered does not hold recording up. */
#define MOST_DROPS 200
#define EVENTS_IN_A_DROP 100
#define MOST_PAGES_RETURNED 2048

/* What an event takes beside its texts, with its entry in the index. */
#define BARE_EVENT_BYTES 60
#define EVENTS_MEASURED 64

/* In a full store the tiers have room in these proportions. What one leaves is the others'. */
static const int64_t shares[TIER_COUNT] = {4, 4, 2, 1};

static void merge_batches(struct upkeep *upkeep, struct batch made)
{
    struct store *store = upkeep->store;
    struct batch_writer writer = {store, made};
    ARRAY(struct batch_cursor) sources = {0};

    for (struct batch source = {.end = made.start};
         source.end < made.end && batch_find(store, made.tier - 1, source.end, &source) &&
         source.start < made.end;)
        ARRAY_PUSH(&store->scratch, sources, (struct batch_cursor){store, source});
    for (int64_t signal = 1;; signal++) {
        struct series thinned = {0};
        int64_t next = INT64_MAX;

        ARRAY_FOR_EACH (source, sources) {
            int64_t its_next = batch_seek(source, signal);

            next = MIN(next, its_next);
        }
        if (next == INT64_MAX)
            break;
        signal = next;
        ARRAY_FOR_EACH (source, sources) {
            struct series series = batch_get(source, signal, &store->spare);

            ARRAY_FOR_EACH (sample, series)
                if (sample->time > made.start && sample->time <= made.end)
                    series_add(&thinned, &store->spare, sample, tier_shapes[made.tier].step);
        }
        batch_put(&writer, signal, &thinned);
    }
    batch_finish(&writer);
    ARRAY_FOR_EACH (source, sources)
        upkeep->has_met_damage |= source->has_damage;
}

/* Gives a tier what the one before has up to that time: whole spans, or with `all` the rest too. */
static void fill_tier(struct upkeep *upkeep, enum tier tier, int64_t until, bool all)
{
    struct store *store = upkeep->store;
    int64_t done = batch_latest_end(store, tier);
    struct batch source;

    while (done < until && batch_find(store, tier - 1, done, &source)) {
        int64_t start = MAX(done, source.start),
                end = history_round_up(start + 1, tier_shapes[tier].span);

        if (start >= until || (end > until && !all))
            break;
        done = MIN(end, until);
        merge_batches(upkeep, (struct batch){tier, start, done});
    }
    if (tier == TIER_SECONDS)
        store_run(store, "DELETE FROM blocks WHERE tier = ? AND end_s <= ?",
                  STORE_VALUES({TIER_FRESH}, {done}));
}

int64_t upkeep_used_bytes(struct store *store)
{
    return (store_number(store, "PRAGMA page_count", NULL, 0) -
            store_number(store, "PRAGMA freelist_count", NULL, 0)) *
           STORE_PAGE_SIZE;
}

/* Returns false if there was none up to that time. */
static bool drop_events(struct store *store, int64_t until_ms)
{
    store_run(store,
              "DELETE FROM events WHERE id IN "
              "(SELECT id FROM events WHERE time_ms <= ? ORDER BY time_ms LIMIT ?)",
              STORE_VALUES({until_ms}, {EVENTS_IN_A_DROP}));
    return !store->failure && sqlite3_changes(store->db) > 0;
}

/* Drops something that is too old, or returns false. Events stay for as long as samples beside
 * them. */
static bool drop_for_age(const struct upkeep *upkeep)
{
    int64_t oldest_kept = upkeep->oldest_s;
    struct batch batch;

    for (enum tier tier = 0; tier < TIER_COUNT; tier++) {
        if (!batch_find(upkeep->store, tier, 0, &batch))
            continue;
        if (batch.end <= upkeep->oldest_s) {
            batch_drop(upkeep->store, batch);
            return true;
        }
        oldest_kept = MIN(oldest_kept, batch.start);
    }
    return drop_events(upkeep->store, oldest_kept * MS_PER_S);
}

/* The oldest batch of the tier that is furthest beyond its share. */
static bool choose_batch(struct store *store, struct batch *chosen)
{
    int64_t heaviest = INT64_MIN;
    struct batch batch;

    for (enum tier tier = 0; tier < TIER_COUNT; tier++) {
        int64_t weight =
            store_number(store, "SELECT bytes FROM tiers WHERE tier = ?", STORE_VALUES({tier}), 0) /
            shares[tier];

        if (weight > heaviest && batch_find(store, tier, 0, &batch)) {
            heaviest = weight;
            *chosen = batch;
        }
    }
    return heaviest != INT64_MIN;
}

/* Judged by a few that are spread evenly over them all. */
static int64_t event_bytes(struct store *store)
{
    return store_number(
        store,
        "WITH RECURSIVE ends(low, high) AS "
        "(SELECT (SELECT min(id) FROM events), (SELECT max(id) FROM events)), "
        "steps(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM steps WHERE i + 1 < ?1) "
        "SELECT (high - low) * avg(?2 + length(CAST(printf('%s%s%s%s%s%s%s%s', kind, message, "
        "action, subject, user, old, new, priority) AS BLOB))) "
        "FROM ends CROSS JOIN steps CROSS JOIN events WHERE id = low + (high - low) * i / ?1",
        STORE_VALUES({EVENTS_MEASURED}, {BARE_EVENT_BYTES}), 0);
}

/* Events go last, but a flood of them may not take more than half of the store. */
static bool drop_for_size(struct upkeep *upkeep)
{
    struct store *store = upkeep->store;
    struct batch batch;

    if (upkeep_used_bytes(store) <= upkeep->most_bytes)
        return false;
    if (event_bytes(store) > upkeep->most_bytes / 2 || !choose_batch(store, &batch))
        return drop_events(store, INT64_MAX);
    if (batch.tier + 1 < TIER_COUNT && batch_latest_end(store, batch.tier + 1) < batch.end)
        fill_tier(upkeep, batch.tier + 1, batch_latest_end(store, batch.tier), true);
    if (batch.tier != TIER_FRESH)
        batch_drop(store, batch);
    return true;
}

void upkeep_run(void *context)
{
    struct upkeep *upkeep = context;
    struct store *store = upkeep->store;

    for (enum tier tier = TIER_SECONDS; tier < TIER_COUNT; tier++)
        fill_tier(upkeep, tier, batch_latest_end(store, tier - 1), false);
    for (int drops = 0; drops < MOST_DROPS && !store->failure; drops++)
        if (!drop_for_age(upkeep) && !drop_for_size(upkeep))
            break;

    /* Free pages are used again. Giving them back moves others, and so is worth it only for many.
     */
    int64_t beyond = store_number(store, "PRAGMA page_count", NULL, 0) -
                     (upkeep->most_bytes + upkeep->most_bytes / 32) / STORE_PAGE_SIZE;

    if (beyond > 0)
        store_execute(store, "PRAGMA incremental_vacuum(%d)",
                      (int)MIN(beyond, MOST_PAGES_RETURNED));
}
