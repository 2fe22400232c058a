/* SPDX-License-Identifier: MIT */
/* Opens a history, finds a stretch of wall-clock time on its timeline, and reads its events. */
#include "history/read/reader.h"

#include "history/store/batch.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define EVENTS_IN_A_TRANSACTION 500

/* The latest sample may be stamped with the end of a second that had only begun. */
#define AHEAD_MS (2 * MS_PER_S)

/* Beyond any time that is meant, and small enough to compute with. */
#define FOREVER_MS (INT64_C(1) << 56)

struct opening {
    struct history *history;
    const char *boot_id;
};

static bool report(struct history *history)
{
    const struct store *store = &history->store;

    if (store->failure)
        errors_add(history->errors, NOWHERE, "cannot read %s: %s", history->path, store->cause);
    if (store->failure == STORE_DAMAGED)
        errors_hint(history->errors,
                    "it is damaged; restart regel-history, which saves what can be read of it");
    return !store->failure;
}

bool history_transact(struct history *history, void (*work)(void *context), void *context)
{
    store_transact(&history->store, work, context);
    return report(history);
}

static void read_clock(void *context)
{
    const struct opening *opening = context;
    struct history *history = opening->history;
    struct store *store = &history->store;

    for (sqlite3_stmt *row =
             store_query(store,
                         "SELECT time_ms, lead_ms FROM clock WHERE time_ms BETWEEN 0 AND ?1 AND "
                         "lead_ms BETWEEN -?1 AND ?1 ORDER BY time_ms",
                         STORE_VALUES({FOREVER_MS / 4}));
         store_next(store, row);)
        ARRAY_PUSH(
            history->pool, history->clock,
            (struct history_clock){sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1)});
    if (history->clock.count == 0)
        ARRAY_PUSH(history->pool, history->clock, (struct history_clock){0});
    history->boot_ms = timeline_boot(store, opening->boot_id, history->now, &history->is_this_boot);
    history->samples_start = history->samples_end = batch_latest_end(store, TIER_FRESH);
    for (enum tier tier = 0; tier < TIER_COUNT; tier++) {
        struct batch first;

        if (batch_find(store, tier, 0, &first))
            history->samples_start = MIN(history->samples_start, first.start);
    }
}

bool history_open(struct history *history, const char *directory, struct instant now,
                  const char *boot_id)
{
    history->path = pool_printf(history->pool, "%s/" STORE_FILE, directory);
    history->now = now;
    if (access(history->path, R_OK) != 0) {
        bool is_denied = errno == EACCES;

        errors_add(history->errors, NOWHERE, "there is no history to read in %s: %s", directory,
                   strerror(errno));
        errors_hint(history->errors,
                    is_denied
                        ? "that takes root, or the group regel-read"
                        : "see systemctl status regel-history, or name its directory with --dir");
        return false;
    }
    store_open(&history->store, history->path, STORE_READ);
    return report(history) &&
           history_transact(history, read_clock, &(struct opening){history, boot_id});
}

void history_close(struct history *history)
{
    store_close(&history->store);
}

int64_t history_unix_ms(const struct history *history, int64_t time_ms)
{
    size_t low = 0, high = history->clock.count;

    while (high - low > 1) {
        size_t middle = (low + high) / 2;

        *(history->clock.items[middle].time_ms <= time_ms ? &low : &high) = middle;
    }
    return time_ms + history->clock.items[low].lead_ms;
}

static struct history_range range_by_clock(const struct history *history, int64_t from, int64_t to)
{
    struct history_range range = {FOREVER_MS, -FOREVER_MS};

    for (size_t i = 0; i < history->clock.count; i++) {
        const struct history_clock *clock = &history->clock.items[i];
        int64_t first = MAX(from - clock->lead_ms, i > 0 ? clock->time_ms : -FOREVER_MS);
        int64_t last = MIN(to - clock->lead_ms,
                           i + 1 < history->clock.count ? clock[1].time_ms - 1 : FOREVER_MS);

        if (first <= last)
            range = (struct history_range){MIN(range.from_ms, first), last};
    }
    return range;
}

/* Within the present boot no clock need be believed. */
static bool is_measured(const struct history *history, struct history_bound bound)
{
    return bound.is_relative && history->is_this_boot && bound.ms <= history->now.monotonic_ms;
}

struct history_range history_range(const struct history *history, struct history_bound from,
                                   struct history_bound to)
{
    int64_t now = history->boot_ms + history->now.monotonic_ms;
    int64_t from_unix = from.is_relative ? history->now.unix_ms - from.ms : from.ms;
    int64_t to_unix = to.is_relative ? history->now.unix_ms - to.ms : to.ms;
    bool is_open_ended = to.is_relative && to.ms == 0;
    struct history_range range =
        range_by_clock(history, from_unix, is_open_ended ? MAX(from_unix, to_unix) : to_unix);

    if (is_measured(history, from))
        range.from_ms = now - from.ms;
    else if (from.is_relative && history->is_this_boot)
        range.from_ms = MIN(range.from_ms, history->boot_ms);
    if (is_open_ended && history->is_this_boot)
        range.to_ms = now + AHEAD_MS;
    else if (is_open_ended)
        range.to_ms = MAX(range.to_ms, now);
    else if (is_measured(history, to))
        range.to_ms = now - to.ms;
    return range;
}

struct event_page {
    struct store *store;
    struct history_range range;
    int64_t after_id; /* of those at the start of the range */
    ARRAY(struct history_event) events;
};

static void read_page(void *context)
{
    struct event_page *page = context;
    struct store *store = page->store;
    struct pool *pool = &store->scratch;
    sqlite3_stmt *row = store_query(store,
                                    "SELECT " HISTORY_EVENT_COLUMNS
                                    ", id FROM events WHERE time_ms BETWEEN ?1 AND ?2 "
                                    "AND (time_ms > ?1 OR id > ?3) ORDER BY time_ms, id LIMIT ?4",
                                    STORE_VALUES({page->range.from_ms}, {page->range.to_ms},
                                                 {page->after_id}, {EVENTS_IN_A_TRANSACTION}));

    memset(&page->events, 0, sizeof page->events);
    while (store_next(store, row)) {
        struct history_event event = {sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1),
                                      sqlite3_column_int64(row, 2), store_text(row, 3, pool),
                                      sqlite3_column_int(row, 4),   store_text(row, 5, pool),
                                      store_text(row, 6, pool),     store_text(row, 7, pool),
                                      store_text(row, 8, pool),     store_text(row, 9, pool),
                                      store_text(row, 10, pool),    store_text(row, 11, pool)};

        if (!event.kind || !event.message || event.time_ms < page->range.from_ms)
            store_fail(store, STORE_DAMAGED, "an event is wrong");
        ARRAY_PUSH(pool, page->events, event);
        page->range.from_ms = event.time_ms;
        page->after_id = sqlite3_column_int64(row, 12);
    }
}

bool history_read_events(struct history *history, struct history_range range,
                         bool (*visit)(const struct history_event *event, void *context),
                         void *context)
{
    struct event_page page = {&history->store, range};

    do {
        if (!history_transact(history, read_page, &page))
            return false;
        ARRAY_FOR_EACH (event, page.events)
            if (!visit(event, context))
                return true;
    } while (page.events.count == EVENTS_IN_A_TRANSACTION);
    return true;
}
