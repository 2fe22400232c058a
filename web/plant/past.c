/* SPDX-License-Identifier: MIT */
/*
 * Answers questions about the past from the history, and about events without one from the daemon.
 */
#include "history/read/rows.h"
#include "os/clock.h"
#include "web/plant/question.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define MOST_SIGNALS 16
#define MOST_ROWS 20000
#define MOST_CELLS 100000
#define MOST_EVENTS 500
#define LONGEST_SEARCH (5 * NS_PER_S)

/* Beyond any date, and safe to reckon with. */
#define LATEST_MS 1e14

struct reading {
    struct question *question;
    struct history history;
    struct history_query query;
    json_t *list;
    int64_t from_ms, to_ms, deadline;
    bool is_cut; /* there was more */
};

static struct reading begin(struct question *question)
{
    const json_t *to = json_object_get(question->parameters, "to");

    return (struct reading){
        question,
        {&question->pool, &question->answer.errors},
        .list = json_array(),
        .from_ms = (int64_t)fmax(0, fmin(member_number(question->parameters, "from"), LATEST_MS)),
        .to_ms = (int64_t)fmax(
            0, fmin(json_is_number(to) ? json_number_value(to) : LATEST_MS, LATEST_MS)),
        .deadline = clock_now() + LONGEST_SEARCH,
    };
}

static bool has_history(struct question *question)
{
    return access(pool_printf(&question->pool, "%s/" STORE_FILE, question->plant->history), F_OK) ==
               0 ||
           errno != ENOENT;
}

static bool open_history(struct reading *reading)
{
    if (!history_open(&reading->history, reading->question->plant->history, instant_now(),
                      clock_boot_id((char[CLOCK_BOOT_ID_SIZE]){0})))
        return false;
    reading->query.range =
        history_range(&reading->history, (struct history_bound){.ms = reading->from_ms},
                      (struct history_bound){.ms = reading->to_ms});
    return true;
}

/* A cell is a value, null, or [value, min, max] where those differ. */
static bool add_row(const struct history_row *row, void *context)
{
    struct reading *reading = context;
    size_t count = reading->query.signals.count;
    json_t *cells =
        json_pack("[I]", (json_int_t)history_unix_ms(&reading->history, row->time_s * MS_PER_S));

    for (const struct history_sample *sample = row->samples; sample < row->samples + count;
         sample++)
        json_array_append_new(
            cells, sample->min < sample->max
                       ? json_finite_array((double[]){sample->value, sample->min, sample->max}, 3)
                       : json_finite(sample->value));
    json_array_append_new(reading->list, cells);
    reading->is_cut = json_array_size(reading->list) * count > 4 * (size_t)MOST_CELLS ||
                      clock_now() > reading->deadline;
    return !reading->is_cut;
}

static json_t *signal_to_json(const struct history_signal *signal)
{
    const struct history_description *description = &signal->description;

    return json_pack("{s:s, s:s?, s:s?, s:b, s:b, s:o?}", "name", signal->name, "unit",
                     description->unit, "group", description->axis, "binary",
                     description->is_binary, "setpoint", description->is_setpoint, "states",
                     json_words(signal->states));
}

static void read_rows(void *context)
{
    struct reading *reading = context;
    struct history *history = &reading->history;
    struct history_query *query = &reading->query;
    const json_t *parameters = reading->question->parameters,
                 *names = json_object_get(parameters, "names");

    if (!open_history(reading))
        return;
    for (size_t i = 0; i < json_array_size(names) && i < MOST_SIGNALS; i++)
        if (json_is_string(json_array_get(names, i)))
            history_select_exactly(history, &query->signals,
                                   json_string_value(json_array_get(names, i)));
    if (query->signals.count == 0)
        return;

    double most = fmin(MOST_ROWS, MOST_CELLS / (double)query->signals.count);

    query->every_s = history_every(query->range,
                                   (int64_t)fmax(1, fmin(member_number(parameters, "rows"), most)));
    history_read_rows(history, query, add_row, reading);
}

void question_history(struct question *question)
{
    bool is_recorded = has_history(question);
    struct reading reading = begin(question);
    json_t *signals = json_array();

    if (is_recorded)
        errors_try(&question->answer.errors, read_rows, &reading);
    ARRAY_FOR_EACH (signal, reading.query.signals)
        json_array_append_new(signals, signal_to_json(signal));
    question->answer.reply = json_pack("{s:b, s:o, s:o, s:I, s:b}", "recorded", is_recorded,
                                       "signals", signals, "rows", reading.list, "every_s",
                                       (json_int_t)reading.query.every_s, "cut", reading.is_cut);
    history_close(&reading.history);
}

static bool concerns(const struct history_event *event, const json_t *subjects)
{
    for (size_t i = 0; i < json_array_size(subjects); i++) {
        const char *start = json_string_value(json_array_get(subjects, i));

        if (start && event->subject && strncasecmp(event->subject, start, strlen(start)) == 0)
            return true;
    }
    return !subjects || strcmp(event->kind, "daemon") == 0;
}

static bool add_event(const struct history_event *event, void *context)
{
    struct reading *reading = context;
    const json_t *parameters = reading->question->parameters;
    const char *kind = member_text(parameters, "kind");

    if ((*kind && strcmp(kind, event->kind) != 0) ||
        !strcasestr(event->message, member_text(parameters, "search")) ||
        !concerns(event, json_object_get(parameters, "subjects")))
        return clock_now() < reading->deadline;
    json_array_insert_new(reading->list, 0,
                          json_pack("{s:I, s:s, s:i, s:s, s:s?, s:s?, s:s?, s:s?}", "time",
                                    (json_int_t)event->unix_ms, "kind", event->kind, "severity",
                                    event->severity, "message", event->message, "action",
                                    event->action, "subject", event->subject, "user", event->user,
                                    "priority", event->priority));
    reading->is_cut |= json_array_remove(reading->list, MOST_EVENTS) == 0;
    return clock_now() < reading->deadline;
}

/* The newest are wanted, so it goes back in ever longer stretches until it has enough. */
static void read_recorded_events(void *context)
{
    struct reading *reading = context;
    json_t *newer = reading->list;

    if (!open_history(reading))
        return;

    struct history_range all = reading->query.range;
    int64_t end = all.to_ms, now = history_range(&reading->history, (struct history_bound){true},
                                                 (struct history_bound){true})
                                       .to_ms;

    for (int64_t length = (int64_t)60 * MS_PER_S; end >= all.from_ms && !reading->is_cut;
         length *= 4) {
        struct history_range part = {MAX(all.from_ms, MIN(end, now) - length), end};

        reading->list = json_array();
        history_read_events(&reading->history, part, add_event, reading);
        if (clock_now() < reading->deadline)
            json_array_extend(newer, reading->list);
        json_decref(reading->list);
        reading->list = newer;
        end = part.from_ms - 1;
        reading->is_cut |= end >= all.from_ms && (json_array_size(newer) >= MOST_EVENTS ||
                                                  clock_now() >= reading->deadline);
    }
}

static const char *text_or_null(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

static void read_remembered_events(struct reading *reading)
{
    struct answer *answer = &reading->question->answer;
    json_t *position = json_object();

    while (link_read(&reading->question->plant->link, "Events", position, answer)) {
        json_t *reply = answer->reply, *events = json_object_get(reply, "events"), *item = NULL;

        answer->reply = NULL;
        for (size_t i = 0; i < json_array_size(events); i++) {
            item = json_array_get(events, i);

            struct history_event event = {
                .unix_ms = json_integer_value(json_object_get(item, "time_ns")) / NS_PER_MS,
                .kind = member_text(item, "kind"),
                .severity = (int)member_number(item, "severity"),
                .message = member_text(item, "message"),
                .action = text_or_null(item, "action"),
                .subject = text_or_null(item, "subject"),
                .user = text_or_null(item, "user"),
                .priority = text_or_null(item, "priority"),
            };

            if (event.unix_ms >= reading->from_ms && event.unix_ms <= reading->to_ms)
                add_event(&event, reading);
        }
        position = item && clock_now() < reading->deadline
                       ? json_pack("{s:O, s:O}", "run", json_object_get(reply, "run"), "after",
                                   json_object_get(item, "number"))
                       : NULL;
        json_decref(reply);
        if (!position)
            return;
    }
}

void question_events(struct question *question)
{
    bool is_recorded = has_history(question);
    struct reading reading = begin(question);

    if (is_recorded)
        errors_try(&question->answer.errors, read_recorded_events, &reading);
    else
        read_remembered_events(&reading);
    question->answer.reply = json_pack("{s:b, s:o, s:b}", "recorded", is_recorded, "events",
                                       reading.list, "cut", reading.is_cut);
    history_close(&reading.history);
}
