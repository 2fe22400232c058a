/* SPDX-License-Identifier: MIT */
/* Joins one boot to the next on the store's timeline, and follows the wall clock. */
#include "history/store/timeline.h"

#include "history/store/batch.h"
#include "os/clock.h"

#include <stdlib.h>
#include <sys/param.h>

/* A smaller difference may come from reading two clocks one after the other. */
#define TOLERANCE_MS 500

/* The last sample before a stop may be stamped with the end of a second that had only begun. */
#define MOST_AHEAD_MS (5 * MS_PER_S)

/*
 * Only the wall clock tells how long the machine was off. A wrong one must not age the store away.
 */
#define LONGEST_OUTAGE_MS (7 * NS_PER_DAY / NS_PER_MS)

struct instant instant_now(void)
{
    return (struct instant){clock_now() / NS_PER_MS, clock_read(CLOCK_REALTIME) / NS_PER_MS};
}

/* The time of the latest thing in the store, or 0. */
static int64_t timeline_end(struct store *store)
{
    int64_t samples = batch_latest_end(store, TIER_FRESH) * MS_PER_S;
    int64_t events = store_number(store, "SELECT max(time_ms) FROM events", NULL, 0);
    int64_t clock = store_number(store, "SELECT max(time_ms) FROM clock", NULL, 0);

    return MAX(samples, MAX(events, clock));
}

int64_t timeline_lead(struct store *store, int64_t time)
{
    return store_number(store,
                        "SELECT coalesce((SELECT lead_ms FROM clock WHERE time_ms <= ? ORDER BY "
                        "time_ms DESC LIMIT 1),"
                        "                (SELECT lead_ms FROM clock ORDER BY time_ms LIMIT 1))",
                        STORE_VALUES({time}), 0);
}

int64_t timeline_boot(struct store *store, const char *boot_id, struct instant now, bool *is_known)
{
    int64_t end = timeline_end(store), by_clock = now.unix_ms - now.monotonic_ms;
    int64_t boot = store_number(store, "SELECT boot_ms FROM recorder WHERE boot_id = ?",
                                STORE_VALUES(STORE_TEXT(boot_id)), INT64_MIN);

    *is_known = boot != INT64_MIN && boot + now.monotonic_ms + MOST_AHEAD_MS >= end;
    if (*is_known)
        return boot;
    boot = by_clock - timeline_lead(store, end);
    boot = end ? MAX(end + MS_PER_S, MIN(boot, end + LONGEST_OUTAGE_MS)) : MAX(boot, MS_PER_S);

    /* Samples are taken at whole seconds of the timeline, which are to be those of the clock. */
    return by_clock + history_round_up(boot - by_clock, MS_PER_S);
}

void timeline_note(struct store *store, int64_t time, int64_t unix_ms)
{
    int64_t lead = unix_ms - time, known = timeline_lead(store, time);
    int64_t whole = history_round_up(lead - MS_PER_S / 2, MS_PER_S);
    bool is_first = !store_number(store, "SELECT 1 FROM clock LIMIT 1", NULL, 0);

    /* Milliseconds that come from rounding alone would show in every time that is printed. */
    if (is_first || llabs(lead - known) > TOLERANCE_MS)
        store_run(store, "INSERT OR REPLACE INTO clock (time_ms, lead_ms) VALUES (?, ?)",
                  STORE_VALUES({time}, {llabs(lead - whole) <= 2 ? whole : lead}));
}
