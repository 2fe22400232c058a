/* SPDX-License-Identifier: MIT */
/* The method Trace. */
#include "daemon/api/methods.h"
#include "daemon/daemon.h"
#include "engine/model/display.h"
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
    struct tap tap;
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

static void lose(struct tap *tap, int64_t time, uint64_t rows)
{
    struct trace *trace = (struct trace *)tap;

    if (time > trace->end)
        return;
    if (trace->rows)
        call_reply_more(trace->call, take_reply(trace));
    if (!trace->lost)
        trace->lost_from = time;
    trace->lost += rows;
}

static void take(struct tap *tap, int64_t time, const double *values)
{
    struct trace *trace = (struct trace *)tap;

    if (trace->end == INT64_MAX && trace->length >= 0)
        trace->end = time + trace->length;
    if (time > trace->end || call_backlog(trace->call) > MAX_BACKLOG) {
        lose(tap, time, 1);
        return;
    }
    if (!trace->rows) {
        trace->times = json_array();
        trace->rows = json_array();
    }
    json_array_append_new(trace->times, json_integer(time));
    json_array_append_new(trace->rows, json_finite_array(values, tap->count));
    if (json_array_size(trace->rows) == ROWS_IN_A_REPLY)
        call_reply_more(trace->call, take_reply(trace));
}

static void report_cut(void *context)
{
    struct call *call = context;
    const struct tap *tap = call->state;

    if (tap->missing)
        errors_add(&call->errors, NOWHERE, "a reload has removed %s", tap->missing);
    else
        errors_out_of_memory(&call->errors);
    call_refuse(call);
}

static bool attend(struct tap *tap)
{
    struct trace *trace = (struct trace *)tap;
    struct call *call = trace->call;
    bool has_news = trace->rows || trace->lost || clock_now() - trace->replied_at >= HEARTBEAT;

    if (tap->complete_until > trace->end || !call_is_heard(call)) {
        call_reply(call, take_reply(trace));
        return false;
    }
    if (trace->rows || tap->cut_off || (has_news && call_backlog(call) == 0))
        call_reply_more(call, take_reply(trace));
    if (tap->cut_off)
        call_resume(call, report_cut);
    return !tap->cut_off;
}

static void release(struct tap *tap)
{
    struct trace *trace = (struct trace *)tap;

    json_decref(trace->times);
    json_decref(trace->rows);
    free(trace);
}

static const struct tap_owner owner = {take, lose, attend, release};

static size_t count_traces(const struct daemon *daemon)
{
    size_t count = 0;

    for (const struct tap *tap = daemon->taps.first; tap; tap = tap->next)
        count += tap->owner == &owner;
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
static int64_t first_row_time(const struct tap *tap, const struct signal *signals)
{
    int64_t cycle = signal_task(signals_clock_source(signals, tap->count, tap->every))->cycle;
    int64_t wait = 0;

    for (size_t i = 0; i < tap->count; i++)
        wait = MAX(wait, signal_task(signals[i])->cycle);
    return (clock_now() - tap->daemon->epoch + wait + TIME_TO_ATTACH) / cycle * cycle;
}

/* Gives the tap its names. Returns what the signals stand for, unless there were errors. */
static struct signal_display *find_signals(struct call *call, const json_t *list, struct tap *tap)
{
    const struct program *program = call->daemon->plant->program;
    struct errors *errors = &call->errors;
    const char **names = POOL_NEW(&errors->pool, const char *, tap->count);
    struct signal *signals = POOL_NEW(&errors->pool, struct signal, tap->count);
    struct signal_display *displays = POOL_NEW(&errors->pool, struct signal_display, tap->count);

    tap->names = names;
    for (size_t i = 0; i < tap->count; i++) {
        names[i] = json_string_value(json_array_get(list, i));
        if (signal_find(program, names[i], &signals[i], errors))
            displays[i] = signal_display(&errors->pool, program, signals[i]);
    }
    if (!errors->count && tap->every) {
        signals_check_interval(signals, tap->count, tap->every, NOWHERE, errors);
        tap->first_row = first_row_time(tap, signals);
    }
    return displays;
}

static json_t *describe(const struct tap *tap, const struct signal_display *displays)
{
    json_t *signals = json_array();

    for (size_t i = 0; i < tap->count; i++)
        json_array_append_new(signals,
                              json_pack("{s:s, s:s?, s:s, s:b, s:b}", "name", tap->names[i], "unit",
                                        displays[i].unit, "group", displays[i].group, "binary",
                                        displays[i].binary, "setpoint", displays[i].setpoint));
    return signals;
}

static bool begin(struct call *call, const struct trace *draft,
                  const struct signal_display *displays)
{
    struct trace *trace = call->state = malloc(sizeof *trace);

    if (trace) {
        *trace = *draft;
        trace->tap.values = trace->values;
    }
    if (!trace || !tap_open(&trace->tap)) {
        free(trace);
        errors_out_of_memory(&call->errors);
        return false;
    }

    json_t *reply = take_reply(trace);

    json_object_set_new(reply, "signals", describe(&trace->tap, displays));
    call_reply_more(call, reply);
    return true;
}

void method_trace(struct call *call)
{
    const json_t *names = json_object_get(call->parameters, "names");
    struct trace draft = {
        {&owner, call->daemon, .count = json_array_size(names)}, call, -1, INT64_MAX};

    if (!call_wants_more(call)) {
        call_fail(call, "org.varlink.service.ExpectedMore", json_object());
        return;
    }
    if (!json_is_string_array(names) || draft.tap.count == 0) {
        call_reject_parameter(call, "names");
        return;
    }
    if (!read_span(call, "every_ns", &draft.tap.every) || !read_span(call, "for_ns", &draft.length))
        return;
    if (draft.tap.count > MAX_SIGNALS)
        errors_add(&call->errors, NOWHERE, "a trace takes at most %d signals", MAX_SIGNALS);
    else if (count_traces(call->daemon) == MAX_TRACES)
        errors_add(&call->errors, NOWHERE, "%d traces are running, and that is the limit",
                   MAX_TRACES);

    const struct signal_display *displays =
        call->errors.count ? NULL : find_signals(call, names, &draft.tap);

    if (!displays || call->errors.count || !begin(call, &draft, displays))
        call_refuse(call);
}
