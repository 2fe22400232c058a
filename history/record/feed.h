/* SPDX-License-Identifier: MIT */
/* The recorder's two streams from the daemon, Events and Samples. This runs under pool_try(). */
#pragma once

#include "client/client.h"
#include "history/record/recorder.h"

enum {
    FEED_EVENTS,
    FEED_SAMPLES,
    FEED_STREAMS
};

struct feed_stream {
    struct client client; /* its `fd` is negative while there is no connection */
    bool has_answered;
    char trouble[ERROR_TEXT_SIZE]; /* that was told last, so that it is told once */
};

struct feed {
    struct recorder *recorder;
    const char *socket;
    const json_t *patterns;

    struct feed_stream streams[FEED_STREAMS];
    struct errors errors;
    struct pool pool;
    ARRAY(struct track *) tracks; /* for the items of a second */
    struct instant second;        /* the end of the latest */
};

void feed_init(struct feed *feed, struct recorder *recorder, const char *socket,
               const json_t *patterns);

/* Tries once for each stream that has no connection. */
void feed_connect(struct feed *feed);

/* Takes in what has come on a stream whose descriptor is ready. */
void feed_receive(struct feed *feed, int stream);

/* For when no more samples will be taken: no slow signal's value is to hold beyond now. */
void feed_end_tracks(struct feed *feed);

void feed_close(struct feed *feed);
