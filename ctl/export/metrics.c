/* SPDX-License-Identifier: MIT */
/* Writes a scrape in Prometheus's text format. Dashboards and alert rules depend on these names
 * and labels, so they never change.
 */
#include "ctl/export/metrics.h"
#include "base/varlink.h"

#include "ctl/common/value.h"

#include <string.h>

/* A name that ends in _total is a counter. A table ends with a zeroed row. */
struct metric {
    const char *name, *help;
    const char *key, *inner_key; /* in the daemon's reply; one that ends in _us is converted */
};

static const struct metric daemon_metrics[] = {
    {"uptime_seconds", "Time since the daemon started.", "uptime_s"},
    {"realtime", "Whether the tasks have real-time priority.", "realtime"},
    {"memory_locked", "Whether the daemon's memory is locked.", "memory_locked"},
    {"simulating", "Whether the daemon simulates, with no device open.", "simulating"},
    {0},
};

static const struct metric task_metrics[] = {
    {"task_cycle_seconds", "The task's cycle.", "cycle_us"},
    {"task_ticks_total", "Ticks that ran.", "ticks"},
    {"task_overruns_total", "Ticks that began or ended after the next was due.", "overruns"},
    {"task_skipped_ticks_total", "Ticks that were left out after overruns.", "skipped"},
    {"task_latency_p50_seconds", "Median lateness of a tick, since the start.", "latency_us",
     "p50"},
    {"task_latency_p99_seconds", "Its 99th percentile.", "latency_us", "p99"},
    {"task_latency_max_seconds", "Its maximum.", "latency_us", "max"},
    {"task_execution_p50_seconds", "Median length of a tick, since the start.", "exec_us", "p50"},
    {"task_execution_p99_seconds", "Its 99th percentile.", "exec_us", "p99"},
    {"task_execution_max_seconds", "Its maximum.", "exec_us", "max"},
    {0},
};

static const struct metric device_metrics[] = {
    {"device_online", "Whether the device answers.", "online"},
    {"device_requests_total", "Requests to the device.", "requests"},
    {"device_errors_total", "Requests that failed.", "errors"},
    {"device_timeouts_total", "Requests that got no answer in time.", "timeouts"},
    {"device_reconnects_total", "Times that the connection was made again.", "reconnects"},
    {"device_round_trip_seconds", "The time that a request takes.", "round_trip_us"},
    {0},
};

static const struct metric alarm_metrics[] = {
    {"alarm_active", "Whether a listed alarm is active.", "active"},
    {"alarm_acknowledged", "Whether a listed alarm is acknowledged.", "acknowledged"},
    {"alarm_raised_timestamp_seconds", "When a listed alarm was raised.", "since"},
    {0},
};

static bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

static void declare(struct text *text, const char *name, const char *help)
{
    text_printf(text, "# HELP regel_%s %s\n# TYPE regel_%s %s\n", name, help, name,
                ends_with(name, "_total") ? "counter" : "gauge");
}

#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* `labels` are names and values in turn, or NULL. */
static void add_sample(struct text *text, const char *name, const char *const *labels, double value)
{
    text_printf(text, "regel_%s", name);
    for (const char *const *label = labels; label && *label; label += 2) {
        text_printf(text, "%c%s=\"", label == labels ? '{' : ',', label[0]);
        for (const char *c = label[1]; *c; c++) {
            if (strchr("\\\"\n", *c))
                text_add(text, "\\", 1);
            text_add(text, *c == '\n' ? "n" : c, 1);
        }
        text_printf(text, label[2] ? "\"" : "\"}");
    }
    text_printf(text, " %.15g\n", value);
}

static double metric_value(const struct metric *metric, const json_t *item)
{
    const json_t *value = json_object_get(item, metric->key);

    if (metric->inner_key)
        value = json_object_get(value, metric->inner_key);
    if (json_is_boolean(value))
        return json_is_true(value);
    return json_number_value(value) / (ends_with(metric->key, "_us") ? 1e6 : 1);
}

/* `label` holds each item's name. `other` is a key of the items that is a label too, or NULL. */
static void write_list(struct text *text, const struct metric *metrics, const json_t *list,
                       const char *label, const char *other)
{
    for (const struct metric *metric = metrics; metric->name; metric++) {
        declare(text, metric->name, metric->help);
        for (size_t i = 0; i < json_array_size(list); i++) {
            const json_t *item = json_array_get(list, i);

            add_sample(text, metric->name,
                       LABELS(label, member_text(item, "name"), other,
                              other ? member_text(item, other) : NULL),
                       metric_value(metric, item));
        }
    }
}

static void write_signals(struct text *text, json_t *signals)
{
    const char *name;
    json_t *signal;

    declare(text, "signal_value", "A signal in its own unit. It is absent while bad.");
    json_object_foreach (signals, name, signal)
        if (value_is_good(signal) && json_is_number(json_object_get(signal, "value")))
            add_sample(text, "signal_value",
                       LABELS("signal", name, "unit", member_text(signal, "unit")),
                       member_number(signal, "value"));
    declare(text, "signal_good", "Whether a signal is good.");
    json_object_foreach (signals, name, signal)
        add_sample(text, "signal_good", LABELS("signal", name), value_is_good(signal));
}

void metrics_write(struct text *text, const struct scrape *scrape)
{
    const json_t *status = scrape->status, *forces = json_object_get(status, "forces");

    declare(text, "up", "Whether the daemon answers. If not, there is no other metric.");
    add_sample(text, "up", NULL, status != NULL);
    if (!status)
        return;
    declare(text, "build_info", "The daemon's version.");
    add_sample(text, "build_info", LABELS("version", member_text(status, "version")), 1);
    for (const struct metric *metric = daemon_metrics; metric->name; metric++) {
        declare(text, metric->name, metric->help);
        add_sample(text, metric->name, NULL, metric_value(metric, status));
    }
    write_list(text, task_metrics, json_object_get(status, "tasks"), "task", NULL);
    write_list(text, device_metrics, json_object_get(status, "devices"), "device", NULL);
    write_list(text, alarm_metrics, json_object_get(status, "alarms"), "alarm", "priority");
    declare(text, "signal_forced", "1 for each signal that is forced, whether chosen or not.");
    for (size_t i = 0; i < json_array_size(forces); i++)
        add_sample(text, "signal_forced",
                   LABELS("signal", member_text(json_array_get(forces, i), "name")), 1);
    write_signals(text, scrape->signals);
}
