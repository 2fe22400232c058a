/* SPDX-License-Identifier: MIT */
/* The methods Events and Samples, on which a recorder lives. */
#include "daemon/api/method_list.h"
#include "daemon/api/value.h"
#include "engine/model/faceplate.h"
#include "os/clock.h"

#include <stdlib.h>

#define MAX_SAMPLERS 4
#define MAX_PATTERNS 256
#define MAX_PATTERN_LENGTH 256

/* Bytes that a reader has yet to fetch. Beyond them events wait, and seconds are summed up. */
#define MAX_EVENT_BACKLOG ((size_t)64 << 10)
#define MAX_SAMPLE_BACKLOG ((size_t)4 << 20)

struct event_stream {
    struct event_follower follower;
    struct call *call; /* its pool holds the stream */
    int64_t after;
};

/* Leaves `number` as it is if the parameter is absent. Ends the call if it is wrong. */
static bool read_count(struct call *call, const char *name, int64_t *number)
{
    const json_t *value = json_object_get(call->parameters, name);

    if (!value || json_is_null(value))
        return true;
    *number = json_integer_value(value);
    if (json_is_integer(value) && *number >= 0)
        return true;
    call_reject_parameter(call, name);
    return false;
}

static json_t *fetch_events(struct event_stream *stream)
{
    struct events *events = stream->call->api->events;
    int64_t lost = 0;
    json_t *list = events_fetch(events, &stream->after, &lost);

    return json_pack("{s:s, s:I, s:o}", "run", events->run, "lost", (json_int_t)lost, "events",
                     list);
}

static bool poll_events(struct event_follower *follower, bool stopping)
{
    struct event_stream *stream = (struct event_stream *)follower;
    struct call *call = stream->call;

    while (call_is_heard(call) && (stopping || call_backlog(call) < MAX_EVENT_BACKLOG)) {
        int64_t before = stream->after;
        json_t *reply = fetch_events(stream);

        if (stream->after == before) {
            json_decref(reply);
            break;
        }
        call_reply_more(call, reply);
    }
    if (call_is_heard(call) && !stopping)
        return true;
    call_reply(call, fetch_events(stream));
    return false;
}

void method_events(struct call *call)
{
    struct event_stream *stream = POOL_NEW(&call->errors.pool, struct event_stream, 1);

    *stream = (struct event_stream){{poll_events}, call};
    if (!read_count(call, "after", &stream->after))
        return;
    if (strcmp(member_text(call->parameters, "run"), call->api->events->run) != 0)
        stream->after = 0;
    if (!call_wants_more(call)) {
        call_reply(call, fetch_events(stream));
        return;
    }
    call_reply_more(call, fetch_events(stream));
    events_follow(call->api->events, &stream->follower);
}

struct sample_stream {
    struct sampler sampler;
    struct call *call; /* its pool holds the stream */
};

struct description {
    struct pool pool;
    const struct program *program;
    const struct selection *selection;
    json_t *signals;
};

static void describe_signals(void *context)
{
    struct description *description = context;

    ARRAY_FOR_EACH (selected, description->selection->signals) {
        struct signal signal = selected->signal;
        struct signal_display display =
            signal.pin
                ? signal_display(&description->pool, description->program, signal)
                : (struct signal_display){.group = selected->name, .states = faceplate_mode_names};

        json_array_append_new(description->signals, display_to_json(selected->name, &display));
    }
}

static void describe(struct sampler *sampler, const struct selection *selection, size_t left_out)
{
    struct description description = {.program = sampler->list->runtime->application->program,
                                      .selection = selection,
                                      .signals = json_array()};
    json_t *unmatched = json_array();

    pool_try(describe_signals, &description);
    pool_free(&description.pool);
    /* For lack of memory. A reply without its content ends the connection. */
    if (json_array_size(description.signals) != selection->signals.count) {
        json_decref(description.signals);
        description.signals = NULL;
    }
    for (size_t i = 0; i < selection->pattern_count; i++)
        if (!selection->matched[i])
            json_array_append_new(unmatched, json_string(selection->patterns[i]));
    call_reply_more(((struct sample_stream *)sampler)->call,
                    json_pack("{s:o, s:o, s:I}", "signals", description.signals, "unmatched",
                              unmatched, "left_out", (json_int_t)left_out));
}

static json_t *row_to_json(int64_t time, const struct summary *row, size_t count)
{
    json_t *holds = json_array(), *values = json_array(), *lows = json_array(),
           *highs = json_array(), *faults = json_array();

    for (size_t i = 0; i < count; i++) {
        struct summary one = row[i].hold_s ? row[i] : (struct summary){0};
        bool is_over = !isnan(one.value), throughout = one.min > one.max;

        json_array_append_new(holds, json_integer(one.hold_s));
        json_array_append_new(values, json_real(is_over ? one.value : 0));
        json_array_append_new(lows, json_real(throughout ? 0 : one.min));
        json_array_append_new(highs, json_real(throughout ? 0 : one.max));
        if (one.fault)
            json_array_append_new(faults, json_pack("{s:I, s:s, s:b, s:b}", "signal", (json_int_t)i,
                                                    "reason", quality_name(one.fault), "is_over",
                                                    is_over, "throughout", throughout));
    }
    return json_pack("{s:I, s:I, s:o, s:o, s:o, s:o, s:o}", "monotonic_ns", (json_int_t)time,
                     "time_ns", (json_int_t)(time + clock_read(CLOCK_REALTIME) - clock_now()),
                     "hold_s", holds, "values", values, "min", lows, "max", highs, "faults",
                     faults);
}

static bool take(struct sampler *sampler, int64_t time, const struct summary *row, size_t count)
{
    struct call *call = ((struct sample_stream *)sampler)->call;

    if (!call_is_heard(call) || call_backlog(call) > MAX_SAMPLE_BACKLOG)
        return false;
    call_reply_more(call, json_pack("{s:o}", "second", row_to_json(time, row, count)));
    return true;
}

static bool is_wanted(struct sampler *sampler)
{
    return call_is_heard(((struct sample_stream *)sampler)->call);
}

static void release(struct sampler *sampler, bool failed)
{
    struct call *call = ((struct sample_stream *)sampler)->call;

    if (failed) {
        errors_out_of_memory(&call->errors);
        call_refuse(call);
    } else {
        call_reply(call, json_object());
    }
}

static const struct sampler_ops ops = {describe, take, is_wanted, release};

static bool read_patterns(struct call *call, struct sampler *sampler)
{
    const json_t *given = json_object_get(call->parameters, "patterns"),
                 *list = call_string_list(call, "patterns");
    const char **patterns = POOL_NEW(&call->errors.pool, const char *, json_array_size(list));
    bool valid = list ? json_array_size(list) <= MAX_PATTERNS : !given || json_is_null(given);

    sampler->patterns = patterns;
    sampler->pattern_count = json_array_size(list);
    for (size_t i = 0; i < sampler->pattern_count; i++) {
        patterns[i] = json_string_value(json_array_get(list, i));
        valid &= strlen(patterns[i]) <= MAX_PATTERN_LENGTH;
    }
    if (!valid)
        call_reject_parameter(call, "patterns");
    return valid;
}

void method_samples(struct call *call)
{
    struct sample_stream *stream = POOL_NEW(&call->errors.pool, struct sample_stream, 1);
    size_t running = 0;

    *stream = (struct sample_stream){{&ops, call->api->samplers}, call};
    if (!call_wants_more(call)) {
        call_fail(call, "org.varlink.service.ExpectedMore", json_object());
        return;
    }
    if (!read_patterns(call, &stream->sampler) ||
        !read_count(call, "origin_ns", &stream->sampler.origin))
        return;
    stream->sampler.origin %= NS_PER_S;
    for (const struct sampler *other = call->api->samplers->first; other; other = other->next)
        running++;
    if (running == MAX_SAMPLERS)
        errors_add(&call->errors, NOWHERE, "%d recorders are running, and that is the limit",
                   MAX_SAMPLERS);
    else if (!sampler_open(&stream->sampler))
        errors_out_of_memory(&call->errors);
    if (call->errors.count)
        call_refuse(call);
}
