/* SPDX-License-Identifier: MIT */
/* The method Trace. */
#include "daemon/api/method_list.h"
#include "daemon/api/value.h"
#include "engine/model/patterns.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <stdlib.h>
#include <sys/param.h>

#define TIME_TO_ATTACH (100 * NS_PER_MS)

#define MAX_TRACES 16
#define MAX_SIGNALS 64
#define ROWS_IN_A_REPLY 128

/* Rows are dropped while a reader has this many bytes still to fetch. */
#define MAX_BACKLOG ((size_t)1 << 20)

/* A reply goes out at least this often, so a reader can tell a slow loop from a dead daemon. */
#define HEARTBEAT NS_PER_S

struct trace {
    struct subscription subscription;
    struct call *call; /* its pool holds the names, so they end with it */
    int64_t length, end;
    json_t *times, *rows; /* of the next reply, or NULL */
    uint64_t lost;        /* before those rows */
    int64_t lost_from, replied_at;
    double values[MAX_SIGNALS];
};

static json_t *take_reply(struct trace *trace)
{
    json_t *reply = json_pack("{s:I, s:o*, s:o, s:o}", "lost", (json_int_t)trace->lost,
                              "lost_from_ns", trace->lost ? json_integer(trace->lost_from) : NULL,
                              "times_ns", trace->times ? trace->times : json_array(), "rows",
                              trace->rows ? trace->rows : json_array());

    trace->times = trace->rows = NULL;
    trace->lost = 0;
    trace->replied_at = clock_now();
    return reply;
}

static void lose(struct subscription *subscription, int64_t time, uint64_t rows)
{
    struct trace *trace = (struct trace *)subscription;

    if (time > trace->end)
        return;
    if (trace->rows)
        call_reply_more(trace->call, take_reply(trace));
    if (!trace->lost)
        trace->lost_from = time;
    trace->lost += rows;
}

static void take(struct subscription *subscription, int64_t time, const double *values)
{
    struct trace *trace = (struct trace *)subscription;

    if (trace->end == INT64_MAX && trace->length >= 0)
        trace->end = time + trace->length;
    if (time > trace->end || call_backlog(trace->call) > MAX_BACKLOG) {
        lose(subscription, time, 1);
        return;
    }
    if (!trace->rows) {
        trace->times = json_array();
        trace->rows = json_array();
    }
    json_array_append_new(trace->times, json_integer(time));
    json_array_append_new(trace->rows, json_finite_array(values, subscription->count));
    if (json_array_size(trace->rows) == ROWS_IN_A_REPLY)
        call_reply_more(trace->call, take_reply(trace));
}

static void report_cut(void *context)
{
    struct call *call = context;
    const struct subscription *subscription = call->state;

    if (subscription->missing)
        errors_add(&call->errors, NOWHERE, "a reload has removed %s", subscription->missing);
    else
        errors_out_of_memory(&call->errors);
    call_refuse(call);
}

static bool poll_subscription(struct subscription *subscription)
{
    struct trace *trace = (struct trace *)subscription;
    struct call *call = trace->call;
    bool has_news = trace->rows || trace->lost || clock_now() - trace->replied_at >= HEARTBEAT;

    if (subscription->complete_until > trace->end || !call_is_heard(call)) {
        call_reply(call, take_reply(trace));
        return false;
    }
    if (trace->rows || subscription->cut_off || (has_news && call_backlog(call) == 0))
        call_reply_more(call, take_reply(trace));
    if (subscription->cut_off)
        call_resume(call, report_cut);
    return !subscription->cut_off;
}

static void release(struct subscription *subscription)
{
    struct trace *trace = (struct trace *)subscription;

    json_decref(trace->times);
    json_decref(trace->rows);
    free(trace);
}

static const struct subscription_ops ops = {take, lose, poll_subscription, release};

static size_t count_traces(const struct subscriptions *list)
{
    size_t count = 0;

    for (const struct subscription *subscription = list->first; subscription;
         subscription = subscription->next)
        count += subscription->ops == &ops;
    return count;
}

/* Leaves `ns` as it is if the parameter is absent. Ends the call if it is wrong. */
static bool read_span(struct call *call, const char *name, int64_t *ns)
{
    const json_t *value = json_object_get(call->parameters, name);

    if (!value || json_is_null(value))
        return true;
    if (!json_is_integer(value) || json_integer_value(value) < 0 ||
        json_integer_value(value) > INT64_MAX / 2) {
        call_reject_parameter(call, name);
        return false;
    }
    *ns = json_integer_value(value);
    return true;
}

/* Soon, but not before each task has given its first values. */
static int64_t first_row_time(const struct subscription *subscription, const struct signal *signals)
{
    int64_t cycle =
        signal_task(signals_clock_source(signals, subscription->count, subscription->every))->cycle;
    int64_t wait = 0;

    for (size_t i = 0; i < subscription->count; i++)
        wait = MAX(wait, signal_task(signals[i])->cycle);
    return (clock_now() - subscription->list->runtime->epoch + wait + TIME_TO_ATTACH) / cycle *
           cycle;
}

/*
 * Gives the subscription its names. Returns what the signals stand for, unless there were errors.
 */
static struct signal_display *find_signals(struct call *call, const json_t *list,
                                           struct subscription *subscription)
{
    const struct program *program = call->api->runtime->application->program;
    struct errors *errors = &call->errors;
    struct signal_matches matches = {program, &errors->pool, errors};

    for (size_t i = 0; i < subscription->count; i++)
        signals_match(&matches, json_string_value(json_array_get(list, i)));
    subscription->count = matches.list.count;
    if (subscription->count > MAX_SIGNALS) {
        errors_add(errors, NOWHERE, "a trace takes at most %d signals", MAX_SIGNALS);
        return NULL;
    }

    const char **names = POOL_NEW(&errors->pool, const char *, subscription->count);
    struct signal *signals = POOL_NEW(&errors->pool, struct signal, subscription->count);
    struct signal_display *displays =
        POOL_NEW(&errors->pool, struct signal_display, subscription->count);

    subscription->names = names;
    for (size_t i = 0; i < subscription->count; i++) {
        names[i] = matches.list.items[i].name;
        signals[i] = matches.list.items[i].signal;
        displays[i] = signal_display(&errors->pool, program, signals[i]);
    }
    if (!errors->count && subscription->every) {
        signals_check_interval(signals, subscription->count, subscription->every, NOWHERE, errors);
        subscription->first_row = first_row_time(subscription, signals);
    }
    return displays;
}

static json_t *describe(const struct subscription *subscription,
                        const struct signal_display *displays)
{
    json_t *signals = json_array();

    for (size_t i = 0; i < subscription->count; i++)
        json_array_append_new(signals, display_to_json(subscription->names[i], &displays[i]));
    return signals;
}

static bool begin(struct call *call, const struct trace *draft,
                  const struct signal_display *displays)
{
    struct trace *trace = call->state = malloc(sizeof *trace);

    if (trace) {
        *trace = *draft;
        trace->subscription.values = trace->values;
    }
    if (!trace || !subscription_open(&trace->subscription)) {
        free(trace);
        errors_out_of_memory(&call->errors);
        return false;
    }

    json_t *reply = take_reply(trace);

    json_object_set_new(reply, "signals", describe(&trace->subscription, displays));
    call_reply_more(call, reply);
    return true;
}

void method_trace(struct call *call)
{
    const json_t *names = call_string_list(call, "names");
    struct trace draft = {
        {&ops, call->api->subscriptions, .count = json_array_size(names)}, call, -1, INT64_MAX};

    if (!call_wants_more(call)) {
        call_fail(call, "org.varlink.service.ExpectedMore", json_object());
        return;
    }
    if (!names || draft.subscription.count == 0) {
        call_reject_parameter(call, "names");
        return;
    }
    if (!read_span(call, "every_ns", &draft.subscription.every) ||
        !read_span(call, "for_ns", &draft.length))
        return;
    if (draft.subscription.count > MAX_SIGNALS)
        errors_add(&call->errors, NOWHERE, "a trace takes at most %d signals", MAX_SIGNALS);
    else if (count_traces(call->api->subscriptions) == MAX_TRACES)
        errors_add(&call->errors, NOWHERE, "%d traces are running, and that is the limit",
                   MAX_TRACES);

    const struct signal_display *displays =
        call->errors.count ? NULL : find_signals(call, names, &draft.subscription);

    if (!displays || call->errors.count || !begin(call, &draft, displays))
        call_refuse(call);
}
