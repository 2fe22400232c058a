/* SPDX-License-Identifier: MIT */
/* regelctl status: prints the health of tasks, devices and logs. */
#include "base/duration.h"
#include "base/nanoseconds.h"
#include "ctl/common/print.h"
#include "ctl/common/remote.h"
#include "ctl/common/status_text.h"
#include "ctl/common/table.h"
#include "ctl/online/alarms.h"

#include <math.h>

static const char *percentiles_text(struct pool *pool, const json_t *task, const char *name)
{
    const json_t *times = json_object_get(task, name);

    return pool_printf(pool, "%.1f / %.1f / %.1f", member_number(times, "p50"),
                       member_number(times, "p99"), member_number(times, "max"));
}

static void add_task(struct table *table, const json_t *task)
{
    struct pool *pool = table->pool;

    TABLE_ROW(table, member_text(task, "name"),
              DURATION_TEXT(llround(member_number(task, "cycle_us") * NS_PER_US)),
              status_text_count(pool, task, "ticks"), status_text_count(pool, task, "overruns"),
              percentiles_text(pool, task, "latency_us"), percentiles_text(pool, task, "exec_us"));
}

static void add_device(struct table *table, const json_t *device)
{
    struct pool *pool = table->pool;

    TABLE_ROW(table, member_text(device, "name"), status_text_device(device),
              member_text(device, "address"), status_text_count(pool, device, "requests"),
              status_text_count(pool, device, "errors"),
              pool_printf(pool, "%.2f ms", member_number(device, "round_trip_us") / 1000),
              member_text(device, "last_error"));
}

static void add_force(struct table *table, const json_t *force)
{
    bool has_value = json_is_number(json_object_get(force, "value"));

    TABLE_ROW(table, member_text(force, "name"),
              has_value ? pool_printf(table->pool, "%.10g", member_number(force, "value")) : "bad");
}

static void add_log(struct table *table, const json_t *log)
{
    const char *state = member_is_true(log, "enabled") ? "on" : "off";

    TABLE_ROW(table, member_text(log, "name"), *member_text(log, "fault") ? "FAILING" : state,
              status_text_count(table->pool, log, "rows"),
              status_text_count(table->pool, log, "lost"), member_text(log, "directory"));
}

static void print_section(struct pool *pool, const json_t *list, struct table_row heading,
                          void (*add)(struct table *table, const json_t *item))
{
    if (json_array_size(list)) {
        printf("\n");
        table_print_list(pool, list, heading, add);
    }
}

static void print_advice(struct pool *pool, const json_t *list)
{
    if (json_array_size(list))
        printf("\nLATENCY ADVICE\n");
    for (size_t i = 0; i < json_array_size(list); i++) {
        print_line(pool, "%s", member_text(json_array_get(list, i), "problem"));
        print_line(pool, "  remedy: %s", member_text(json_array_get(list, i), "remedy"));
    }
}

static void print_alarms(struct pool *pool, const json_t *status)
{
    json_t *alarms = json_array();
    const char *hidden = status_text_hidden(pool, status);

    json_array_extend(alarms, json_object_get(status, "alarms"));
    json_array_extend(alarms, json_object_get(status, "set_aside"));
    if (json_array_size(alarms) || *hidden)
        printf("\n");
    if (json_array_size(alarms))
        alarms_print(pool, alarms);
    if (*hidden)
        print_line(pool, "%s: see regelctl alarms --all", hidden);
    json_decref(alarms);
}

static void print(struct invocation *invocation, const json_t *status)
{
    struct pool *pool = &invocation->pool;
    const json_t *warnings = json_object_get(status, "warnings");

    print_line(pool, "regeld %s, %s %s for %s, %s", member_text(status, "version"),
               member_is_true(status, "simulating") ? "SIMULATING" : "running",
               member_text(status, "configuration"), status_text_uptime(pool, status),
               member_is_true(status, "realtime") ? "in real time" : "NOT in real time");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        print_line(pool, "warning: %s", json_string_value(json_array_get(warnings, i)));
    print_section(pool, json_object_get(status, "tasks"),
                  (struct table_row){{"TASK", "CYCLE", "TICKS", "OVERRUNS",
                                      "LATENCY us p50/p99/max", "EXEC us p50/p99/max"}},
                  add_task);
    print_section(pool, json_object_get(status, "devices"),
                  (struct table_row){{"DEVICE", "STATE", "ADDRESS", "REQUESTS", "ERRORS",
                                      "ROUND TRIP", "LAST ERROR"}},
                  add_device);
    print_section(pool, json_object_get(status, "logs"),
                  (struct table_row){{"LOG", "STATE", "ROWS", "LOST", "DIRECTORY"}}, add_log);
    print_alarms(pool, status);
    print_section(pool, json_object_get(status, "forces"), (struct table_row){{"FORCED", "VALUE"}},
                  add_force);
    print_advice(pool, json_object_get(status, "latency_advice"));
}

static enum exit_status run(struct invocation *invocation)
{
    return remote_report(invocation, "Status", json_object(), print);
}

const struct command command_status = {
    .name = "status",
    .usage = "",
    .summary = "show the daemon's tasks, devices, alarms and forces",
    .help = "Shows how the daemon is doing. Latency is how late a task wakes, and exec how\n"
            "long it then works; both are counted since the start. An overrun is a tick that\n"
            "began or ended after the next was due. Latency advice names what on this machine\n"
            "can make a task late, if its cycle is short enough for that to matter.\n",
    .run = run,
};
