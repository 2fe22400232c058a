/* SPDX-License-Identifier: MIT */
/* Gathers samples and events, and writes them as a fresh batch and as rows. */
#include "history/record/pending.h"

#include "history/store/batch.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Returns whether it has changed. */
static bool keep_text(struct pool *pool, const char **kept, const char *text)
{
    if (*kept && text ? strcmp(*kept, text) == 0 : *kept == text)
        return false;
    *kept = pool_strdup(pool, text);
    return true;
}

struct track *pending_track(struct pending *pending, const char *name,
                            struct history_description description)
{
    struct pool *pool = &pending->lasting;
    struct track *track = name_table_find(&pending->names, NULL, name, strlen(name));

    if (!track) {
        track = POOL_NEW(pool, struct track, 1);
        *track = (struct track){pool_strdup(pool, name), .due = INT64_MIN};
        name_table_add(&pending->names, pool, NULL, track->name, track);
        ARRAY_PUSH(pool, pending->tracks, track);
    }

    struct history_description *kept = &track->latest.description;
    bool has_changed =
        kept->is_binary != description.is_binary || kept->is_setpoint != description.is_setpoint;

    kept->is_binary = description.is_binary;
    kept->is_setpoint = description.is_setpoint;
    has_changed |= keep_text(pool, &kept->unit, description.unit);
    has_changed |= keep_text(pool, &kept->axis, description.axis);
    has_changed |= keep_text(pool, &kept->states, description.states);
    track->latest.is_new |= has_changed;
    return track;
}

static bool is_full(const struct pending *pending)
{
    return pending->sample_count >= PENDING_MAX_SAMPLES ||
           pending->seconds.count >= PENDING_MAX_SECONDS;
}

bool pending_begin_second(struct pending *pending, struct instant end)
{
    if (pending->seconds.count &&
        pending->seconds.items[pending->seconds.count - 1].monotonic_ms == end.monotonic_ms)
        return true;
    if (is_full(pending)) {
        pending->lost_seconds++;
        return false;
    }
    ARRAY_PUSH(&pending->pool, pending->seconds, end);
    return true;
}

void pending_add_sample(struct pending *pending, struct track *track, struct history_sample sample)
{
    sample.time = pending->seconds.items[pending->seconds.count - 1].monotonic_ms;
    sample.after_gap = sample.time > track->due;
    track->due = sample.time + (int64_t)sample.hold * MS_PER_S;
    track->last = sample;
    track->latest.since = sample.time;
    if (track->latest.is_new || track->series.count == 0)
        ARRAY_PUSH(&pending->pool, track->descriptions, track->latest);
    track->latest.is_new = false;
    ARRAY_PUSH(&pending->pool, track->series, sample);
    pending->sample_count++;
}

void pending_end_track(struct pending *pending, struct track *track, struct instant second)
{
    struct history_sample last = track->last;

    if (track->due > second.monotonic_ms + MS_PER_S && !is_full(pending) &&
        pending_begin_second(pending, second))
        pending_add_sample(pending, track,
                           (struct history_sample){0, last.value, last.value, last.value, 1,
                                                   isnan(last.value) ? last.fault : HISTORY_GOOD});
}

void pending_add_event(struct pending *pending, struct history_event event)
{
    const char **texts[] = {&event.kind, &event.message, &event.action, &event.subject,
                            &event.user, &event.old,     &event.new,    &event.priority};

    if (pending->events.count >= PENDING_MAX_EVENTS) {
        pending->lost_events++;
        return;
    }
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        *texts[i] = pool_strdup(&pending->pool, *texts[i]);
    ARRAY_PUSH(&pending->pool, pending->events, event);
}

/* A recorder that could not read its place at the start is given events that the store has. */
static void write_event(struct store *store, const struct history_event *event, int64_t boot)
{
    int64_t time = boot + event->time_ms, unix_ms = event->unix_ms;

    if (unix_ms == INT64_MIN)
        unix_ms = time + timeline_lead(store, time);
    store_run(store,
              "INSERT INTO events (" HISTORY_EVENT_COLUMNS
              ") SELECT ?, ?, nullif(?, 0), ?, ?, ?, ?, ?, ?, ?, ?, ? WHERE NOT EXISTS "
              "(SELECT 1 FROM events WHERE time_ms = ?1 AND number = ?3 AND message = ?6)",
              STORE_VALUES({time}, {unix_ms}, {event->number}, STORE_TEXT(event->kind),
                           {event->severity}, STORE_TEXT(event->message), STORE_TEXT(event->action),
                           STORE_TEXT(event->subject), STORE_TEXT(event->user),
                           STORE_TEXT(event->old), STORE_TEXT(event->new),
                           STORE_TEXT(event->priority)));
}

static void look_up(struct store *store, struct track *track)
{
    const struct store_value name[] = {STORE_TEXT(track->name)};

    track->longest_hold = 1;
    track->id = store_number(store, "SELECT id FROM signals WHERE name = ?", name, 0);
    if (!track->id)
        track->id =
            store_number(store, "INSERT INTO signals (name) VALUES (?) RETURNING id", name, 0);
}

/* Unless the store says the same already. */
static void describe(struct store *store, const struct track *track, int64_t since,
                     const struct history_description *is)
{
    store_run(
        store,
        "INSERT OR REPLACE INTO descriptions (signal, since_s, unit, axis, is_binary, "
        "is_setpoint, states) SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7 "
        "WHERE (?3, ?4, ?5, ?6, ?7) IS NOT (SELECT unit, axis, is_binary, is_setpoint, states "
        "FROM descriptions WHERE signal = ?1 ORDER BY since_s DESC LIMIT 1)",
        STORE_VALUES({track->id}, {since}, STORE_TEXT(is->unit), STORE_TEXT(is->axis),
                     {is->is_binary}, {is->is_setpoint}, STORE_TEXT(is->states)));
}

static void note_hold(struct store *store, struct track *track, uint32_t hold)
{
    if (hold <= track->longest_hold)
        return;
    track->longest_hold = hold;
    store_run(store, "UPDATE signals SET longest_hold_s = ?2 WHERE id = ?1 AND longest_hold_s < ?2",
              STORE_VALUES({track->id}, {hold}));
}

static int compare_ids(const void *left, const void *right)
{
    const struct track *a = *(struct track *const *)left, *b = *(struct track *const *)right;

    return (a->id > b->id) - (a->id < b->id);
}

/* The rest of a second that has been written, as at a reload, goes into the next. */
static int64_t second_of(int64_t time, int64_t written_until)
{
    return MAX(history_round_up(time, MS_PER_S) / MS_PER_S, written_until + 1);
}

static void write_samples(struct pending *pending, struct store *store, int64_t boot)
{
    int64_t until = batch_latest_end(store, TIER_FRESH);
    struct batch_writer writer = {store, {TIER_FRESH, INT64_MAX}};

    ARRAY_FOR_EACH (second, pending->seconds) {
        int64_t time = second_of(boot + second->monotonic_ms, until);

        writer.batch = (struct batch){TIER_FRESH, MIN(writer.batch.start, time - 1),
                                      MAX(writer.batch.end, time)};
        timeline_note(store, boot + second->monotonic_ms, second->unix_ms);
    }
    if (pending->sample_count == 0)
        return;
    ARRAY_FOR_EACH (entry, pending->tracks) {
        struct track *track = *entry;
        bool is_unknown = !track->id && track->series.count;

        if (is_unknown)
            look_up(store, track);
        ARRAY_FOR_EACH (one, track->descriptions)
            if (is_unknown || one->is_new)
                describe(store, track, second_of(boot + one->since, until), &one->description);
    }
    qsort(pending->tracks.items, pending->tracks.count, sizeof(struct track *), compare_ids);
    ARRAY_FOR_EACH (track, pending->tracks) {
        struct series series = {0};

        ARRAY_FOR_EACH (waiting, (*track)->series) {
            struct history_sample sample = *waiting;

            sample.time = second_of(boot + sample.time, until);
            series_add(&series, &store->spare, &sample, 1);
            note_hold(store, *track, sample.hold);
        }
        batch_put(&writer, (*track)->id, &series);
    }
    batch_finish(&writer);
}

void pending_write(struct pending *pending, struct store *store, int64_t boot)
{
    const struct event_position *position = &pending->position;

    /* Before the samples, so that an event from before a step of the clock cannot undo it. */
    ARRAY_FOR_EACH (event, pending->events)
        if (event->unix_ms != INT64_MIN)
            timeline_note(store, boot + event->time_ms, event->unix_ms);
    write_samples(pending, store, boot);
    ARRAY_FOR_EACH (event, pending->events)
        write_event(store, event, boot);
    if (pending->has_moved)
        store_run(
            store, "UPDATE recorder SET run = ?, event_number = ?, run_has_ended = ?",
            STORE_VALUES(STORE_TEXT(position->run), {position->number}, {position->has_ended}));
}

void pending_clear(struct pending *pending)
{
    ARRAY_FOR_EACH (track, pending->tracks) {
        (*track)->series = (struct series){0};
        memset(&(*track)->descriptions, 0, sizeof(*track)->descriptions);
    }
    pool_free(&pending->pool);
    memset(&pending->events, 0, sizeof pending->events);
    memset(&pending->seconds, 0, sizeof pending->seconds);
    pending->sample_count = 0;
    pending->has_moved = false;
}

void pending_forget_store(struct pending *pending)
{
    ARRAY_FOR_EACH (track, pending->tracks)
        (*track)->id = 0;
    pending->has_moved = pending->position.run[0];
}

void pending_free(struct pending *pending)
{
    pool_free(&pending->pool);
    pool_free(&pending->lasting);
}
