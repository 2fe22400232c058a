/* SPDX-License-Identifier: MIT */
/*
 * Reads a history, with or without a recorder at work on it. It prints nothing. All of this runs
 * under pool_try(), and what returns false or NULL has added an error. No transaction is open
 * during a callback, so a slow caller does not hold the recorder up.
 *
 *     struct history history = {pool, errors};
 *     struct history_query query = {0};
 *     if (history_open(&history, directory, instant_now(), boot_id) &&
 *         history_select(&history, &query.signals, "oven.*")) {
 *         query.range = history_range(&history, from, to);
 *         history_read_rows(&history, &query, visit, context);
 *     }
 *     history_close(&history);
 */
#pragma once

#include "base/errors.h"
#include "history/code/sample.h"
#include "history/store/event.h"
#include "history/store/timeline.h"

/* From `time_ms` on, and until the next, Unix time is `lead_ms` ahead of the store's timeline. */
struct history_clock {
    int64_t time_ms, lead_ms;
};

/* Set the first two members, and zero the rest. It knows the clock as it was at its opening. */
struct history {
    struct pool *pool;
    struct errors *errors;

    const char *path;
    struct store store;
    ARRAY(struct history_clock) clock; /* at least one; the first also holds for what came before */
    struct instant now;
    int64_t boot_ms;                    /* see timeline_boot() */
    bool is_this_boot;                  /* the recorder has run since the machine started */
    int64_t samples_start, samples_end; /* all lie behind the one and up to the other, in seconds */
    bool has_met_damage; /* some samples could not be read, and were given as missing */
};

/* Close it whatever the result. */
bool history_open(struct history *history, const char *directory, struct instant now,
                  const char *boot_id);
void history_close(struct history *history);

/* Runs a transaction, and reports its failure. */
bool history_transact(struct history *history, void (*work)(void *context), void *context);

/* What the wall clock showed at a time of the timeline. */
int64_t history_unix_ms(const struct history *history, int64_t time_ms);

/* A Unix time, or a time before now. */
struct history_bound {
    bool is_relative;
    int64_t ms;
};

/* On the timeline, with both ends. It is empty if `from_ms` is the greater. */
struct history_range {
    int64_t from_ms, to_ms;
};

/*
 * From the first to the last moment at which the clock was within the bounds, with all that lies in
 * between. A relative bound counts time that has really passed, as far as the store can tell.
 */
struct history_range history_range(const struct history *history, struct history_bound from,
                                   struct history_bound to);

/* Gives them in the order in which they happened. `visit` returns whether to go on. */
bool history_read_events(struct history *history, struct history_range range,
                         bool (*visit)(const struct history_event *event, void *context),
                         void *context);
