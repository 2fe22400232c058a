/* SPDX-License-Identifier: MIT */
/*
 * What waits in memory for the next commit. Its times are ms on the monotonic clock, so it needs no
 * store until then. All of this runs under pool_try().
 */
#pragma once

#include "base/name_table.h"
#include "history/code/series.h"
#include "history/store/event.h"
#include "history/store/timeline.h"

/* Beyond these, what comes while the store cannot be written is counted as lost. */
#define PENDING_MAX_SAMPLES 600000
#define PENDING_MAX_SECONDS 3600
#define PENDING_MAX_EVENTS 20000

struct track_description {
    int64_t since;
    struct history_description description;
    bool is_new;
};

/* A signal that is being recorded, or has been. */
struct track {
    const char *name;
    struct track_description latest;
    ARRAY(struct track_description) descriptions; /* of the samples that wait */
    struct series series;
    struct history_sample last;
    bool is_fed; /* for whoever feeds it */
    int64_t due; /* its next sample comes by then, unless there is a gap */

    /* As the store has them. An id of 0 has it looked up. */
    int64_t id;
    uint32_t longest_hold;
};

/* How far the daemon's events have been taken. */
struct event_position {
    char run[80];
    int64_t number;
    bool has_ended; /* the recorder was there when that run ended */
};

/* Zeroed, it is empty. */
struct pending {
    struct pool lasting, pool; /* for the tracks, and for what waits */
    struct name_table names;
    ARRAY(struct track *) tracks;
    ARRAY(struct history_event) events;
    ARRAY(struct instant) seconds;
    size_t sample_count;
    int64_t lost_seconds, lost_events;
    struct event_position position;
    bool has_moved; /* the position */
};

/* The track of that name, which lasts as `pending` does. The texts are copied. */
struct track *pending_track(struct pending *pending, const char *name,
                            struct history_description description);

/* Begins the second that ends then, or goes on with it. Returns false if there is no room. */
bool pending_begin_second(struct pending *pending, struct instant end);

/* Adds to the latest second. The sample's `time` and `after_gap` are filled in. */
void pending_add_sample(struct pending *pending, struct track *track, struct history_sample sample);

/* No more samples will come, so a slow signal's value holds for that second and no longer. */
void pending_end_track(struct pending *pending, struct track *track, struct instant second);

/* The texts are copied. A `unix_ms` of INT64_MIN is taken from the store's clock. */
void pending_add_event(struct pending *pending, struct history_event event);

/* In a transaction, with the `boot` of timeline_boot(). One of the next two follows. */
void pending_write(struct pending *pending, struct store *store, int64_t boot);

void pending_clear(struct pending *pending);

/* After a rollback, or for another store: all that waits is still to be written. */
void pending_forget_store(struct pending *pending);

void pending_free(struct pending *pending);
