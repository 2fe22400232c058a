/* SPDX-License-Identifier: MIT */
/* Calls the daemon, and turns its replies into samples and events. */
#include "history/record/feed.h"

#include "base/log.h"
#include "base/nanoseconds.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static int64_t member_integer(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

static const char *member_text_or_null(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

static struct instant instant_of(const json_t *object)
{
    return (struct instant){member_integer(object, "monotonic_ns") / NS_PER_MS,
                            member_integer(object, "time_ns") / NS_PER_MS};
}

static void take_event(struct pending *pending, const json_t *event)
{
    struct instant time = instant_of(event);

    pending->position.number = member_integer(event, "number");
    pending_add_event(pending,
                      (struct history_event){
                          time.monotonic_ms, time.unix_ms, pending->position.number,
                          member_text(event, "kind"), (int)member_integer(event, "severity"),
                          member_text(event, "message"), member_text_or_null(event, "action"),
                          member_text_or_null(event, "subject"), member_text_or_null(event, "user"),
                          member_text_or_null(event, "old"), member_text_or_null(event, "new"),
                          member_text_or_null(event, "priority")});
}

static void take_events(struct feed *feed, const json_t *reply)
{
    struct recorder *recorder = feed->recorder;
    struct event_position *position = &recorder->pending.position;
    const json_t *events = json_object_get(reply, "events");
    const char *run = member_text(reply, "run");
    int64_t lost = member_integer(reply, "lost");

    if (strcmp(run, position->run) != 0) {
        if (position->run[0] && !position->has_ended)
            recorder_tell(recorder, LOG_WARNING, "lost",
                          "regeld's run before this one ended unrecorded: what followed its event "
                          "%" PRId64 " is only in the journal",
                          position->number);
        *position = (struct event_position){0};
        snprintf(position->run, sizeof position->run, "%s", run);
    }
    if (lost)
        recorder_tell(recorder, LOG_WARNING, "lost",
                      "%" PRId64 " events are lost: regeld no longer had them", lost);
    position->number += lost;
    position->has_ended = false;
    recorder->pending.has_moved = true;
    for (size_t i = 0; i < json_array_size(events); i++)
        take_event(&recorder->pending, json_array_get(events, i));
}

static const char *states_of(struct pool *pool, const json_t *signal)
{
    const json_t *states = json_object_get(signal, "states");
    size_t size = json_dumpb(states, NULL, 0, JSON_COMPACT);
    char *text = size ? pool_alloc(pool, size + 1, 1) : NULL;

    if (text)
        json_dumpb(states, text, size, JSON_COMPACT);
    return text;
}

static void end_unfed_tracks(struct feed *feed)
{
    struct pending *pending = &feed->recorder->pending;

    ARRAY_FOR_EACH (track, pending->tracks)
        if (!(*track)->is_fed)
            pending_end_track(pending, *track, feed->second);
}

static void drop_tracks(struct feed *feed)
{
    ARRAY_FOR_EACH (track, feed->tracks)
        (*track)->is_fed = false;
    pool_free(&feed->pool);
    memset(&feed->tracks, 0, sizeof feed->tracks);
}

void feed_end_tracks(struct feed *feed)
{
    drop_tracks(feed);
    end_unfed_tracks(feed);
}

static void take_signals(struct feed *feed, const json_t *reply)
{
    const json_t *signals = json_object_get(reply, "signals"),
                 *unmatched = json_object_get(reply, "unmatched");

    drop_tracks(feed);
    for (size_t i = 0; i < json_array_size(signals); i++) {
        const json_t *signal = json_array_get(signals, i);
        struct history_description description = {
            member_text_or_null(signal, "unit"), member_text_or_null(signal, "group"),
            member_is_true(signal, "binary"), member_is_true(signal, "setpoint"),
            states_of(&feed->pool, signal)};

        ARRAY_PUSH(
            &feed->pool, feed->tracks,
            pending_track(&feed->recorder->pending, member_text(signal, "name"), description));
    }
    ARRAY_FOR_EACH (track, feed->tracks)
        (*track)->is_fed = true;
    end_unfed_tracks(feed);
    log_message(LOG_INFO, "recording %zu signals in %s", feed->tracks.count,
                feed->recorder->options.directory);
    for (size_t i = 0; i < json_array_size(unmatched); i++) {
        const char *pattern = json_string_value(json_array_get(unmatched, i));

        if (pattern)
            log_message(LOG_WARNING, "no signal matches '%s'", pattern + (*pattern == '!'));
    }
    if (member_integer(reply, "left_out"))
        recorder_tell(feed->recorder, LOG_WARNING, "lost",
                      "%" PRId64 " signals are beyond the limit, and are not recorded",
                      member_integer(reply, "left_out"));
}

static double item_of(const json_t *list, size_t i)
{
    return json_number_value(json_array_get(list, i));
}

static void take_fault(struct history_sample *sample, const json_t *fault)
{
    sample->fault = history_fault_named(member_text(fault, "reason"));
    if (!member_is_true(fault, "is_over"))
        sample->value = NAN;
    if (member_is_true(fault, "throughout"))
        sample->min = sample->max = NAN;
}

static void take_second(struct feed *feed, const json_t *second)
{
    struct pending *pending = &feed->recorder->pending;
    const json_t *holds = json_object_get(second, "hold_s"),
                 *values = json_object_get(second, "values"),
                 *lows = json_object_get(second, "min"), *highs = json_object_get(second, "max"),
                 *faults = json_object_get(second, "faults");
    size_t next_fault = 0;

    feed->second = instant_of(second);
    if (!pending_begin_second(pending, feed->second))
        return;
    for (size_t i = 0; i < feed->tracks.count; i++) {
        const json_t *fault = json_array_get(faults, next_fault);
        struct history_sample sample = {0, item_of(values, i), item_of(lows, i), item_of(highs, i),
                                        (uint32_t)json_integer_value(json_array_get(holds, i))};

        if (fault && member_integer(fault, "signal") == (int64_t)i) {
            take_fault(&sample, fault);
            next_fault++;
        }
        if (sample.hold)
            pending_add_sample(pending, feed->tracks.items[i], sample);
    }
}

static void keep_first_error(const struct error *error, void *text)
{
    if (!*(char *)text)
        error_format(error, text);
}

/* Both streams fail together, and then one line is enough. */
static void disconnect(struct feed *feed, int number)
{
    struct feed_stream *stream = &feed->streams[number];
    struct pending *pending = &feed->recorder->pending;
    char trouble[ERROR_TEXT_SIZE] = "";

    errors_visit(&feed->errors, keep_first_error, trouble);
    errors_free(&feed->errors);
    client_close(&stream->client);
    if (number == FEED_SAMPLES && stream->has_answered)
        feed_end_tracks(feed);
    if (number == FEED_EVENTS && stream->has_answered) {
        pending->position.has_ended = pending->has_moved = true;
        if (*trouble)
            recorder_tell(feed->recorder, LOG_ERR, "disconnected",
                          "regeld is gone without a stop, as after a crash or a kill");
    } else if (*trouble && !stream->has_answered &&
               strcmp(trouble, feed->streams[FEED_EVENTS].trouble) != 0 &&
               strcmp(trouble, feed->streams[FEED_SAMPLES].trouble) != 0) {
        log_message(LOG_NOTICE, "waiting: %s", trouble);
    }
    if (!stream->has_answered)
        snprintf(stream->trouble, sizeof stream->trouble, "%s", trouble);
    stream->has_answered = false;
}

void feed_init(struct feed *feed, struct recorder *recorder, const char *socket,
               const json_t *patterns)
{
    *feed = (struct feed){recorder, socket, patterns, {{.client.fd = -1}, {.client.fd = -1}}};
}

static enum client_result call(struct feed *feed, int number)
{
    const struct event_position *position = &feed->recorder->pending.position;
    struct client *client = &feed->streams[number].client;

    if (number == FEED_EVENTS)
        return client_send(
            client, "Events",
            json_pack("{s:s, s:I}", "run", position->run, "after", (json_int_t)position->number),
            true);

    json_int_t origin_ms = history_round_up(feed->recorder->boot, MS_PER_S) - feed->recorder->boot;

    return client_send(
        client, "Samples",
        json_pack("{s:O, s:I}", "patterns", feed->patterns, "origin_ns", origin_ms * NS_PER_MS),
        true);
}

void feed_connect(struct feed *feed)
{
    struct client_options options = {feed->socket, .errors = &feed->errors};

    for (int number = 0; number < FEED_STREAMS; number++)
        if (feed->streams[number].client.fd < 0 &&
            (client_open(&feed->streams[number].client, options) != CLIENT_DONE ||
             call(feed, number) != CLIENT_DONE))
            disconnect(feed, number);
}

void feed_receive(struct feed *feed, int number)
{
    struct feed_stream *stream = &feed->streams[number];
    bool continues = client_take_in(&stream->client) == CLIENT_DONE;

    while (continues && client_has_reply(&stream->client)) {
        json_t *reply = NULL;

        if (client_receive(&stream->client, &reply, &continues) != CLIENT_DONE) {
            continues = false;
            break;
        }
        stream->has_answered = true;
        stream->trouble[0] = '\0';
        if (number == FEED_EVENTS)
            take_events(feed, reply);
        else if (json_is_array(json_object_get(reply, "signals")))
            take_signals(feed, reply);
        else if (json_is_object(json_object_get(reply, "second")))
            take_second(feed, json_object_get(reply, "second"));
        json_decref(reply);
    }
    if (!continues)
        disconnect(feed, number);
}

void feed_close(struct feed *feed)
{
    for (int number = 0; number < FEED_STREAMS; number++)
        client_close(&feed->streams[number].client);
    errors_free(&feed->errors);
    pool_free(&feed->pool);
}
