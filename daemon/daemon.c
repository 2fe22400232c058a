/* SPDX-License-Identifier: MIT */
/* Lists the services, and takes them through the start and the stop. */
#include "daemon/daemon.h"

#include "base/log.h"
#include "base/time_zone.h"
#include "daemon/alarms/device_alarms.h"
#include "daemon/alarms/pin_alarms.h"
#include "daemon/alarms/shelves.h"
#include "daemon/alarms/task_alarms.h"
#include "daemon/api/access.h"
#include "daemon/api/server.h"
#include "daemon/core/report.h"
#include "daemon/modbus/modbus_server.h"
#include "daemon/state/milestones.h"
#include "daemon/supervisor.h"
#include "daemon/unix_signals.h"
#include "daemon/watchdog.h"
#include "os/clock.h"
#include "os/service_manager.h"

#include <stdlib.h>
#include <string.h>

/* Time for the threads to start before the first tick is due. */
#define HEAD_START (10 * NS_PER_MS)

/* A stop lets the tasks finish a switch, unless one is stuck. */
#define SWITCH_TIMEOUT (2 * NS_PER_S)

#define MAX_SERVICES 24

struct daemon {
    struct daemon_options options;
    struct runtime runtime;
    struct api api;
    struct service services[MAX_SERVICES];
    struct application *first; /* until it runs */
    struct errors errors;      /* of starting */

    struct access access;
    struct alarm_orders alarm_orders;
    struct alarms alarms;
    struct data_logs logs;
    struct events events;
    struct device_alarms device_alarms;
    struct milestones milestones;
    struct modbus_server modbus;
    struct modbus_tags tags;
    struct pin_alarms pin_alarms;
    struct reloader reloader;
    struct safe_outputs outputs;
    struct samplers samplers;
    struct saver saver;
    struct server server;
    struct set_aside aside;
    struct subscriptions subscriptions;
    struct supervisor supervisor;
    struct tuning tuning;
    struct unix_signals signals;
    struct watchdog watchdog;
};

static void on_wakeup(void *context)
{
    struct runtime *runtime = context;

    while (request_collect(runtime->threads))
        continue;
    RUNTIME_CALL(runtime, poll);
}

/*
 * The saver stops first, since state matters most, and it may call the others back. The events stop
 * last, so that clients hear all that the others had to say.
 */
static void list_services(struct daemon *daemon)
{
    const struct service services[] = {
        events_service(&daemon->events),
        alarms_service(&daemon->alarms),
        alarm_orders_service(&daemon->alarm_orders),
        shelves_service(&daemon->alarms),
        device_alarms_service(&daemon->device_alarms),
        task_alarms_service(&daemon->alarms),
        pin_alarms_service(&daemon->pin_alarms),
        milestones_service(&daemon->milestones),
        safe_outputs_service(&daemon->outputs),
        set_aside_service(&daemon->aside),
        access_service(&daemon->access),
        modbus_tags_service(&daemon->tags),
        modbus_server_service(&daemon->modbus, &daemon->tags),
        supervisor_service(&daemon->supervisor),
        watchdog_service(&daemon->watchdog),
        tuning_service(&daemon->tuning, &daemon->saver),
        data_logs_service(&daemon->logs),
        subscriptions_service(&daemon->subscriptions),
        samplers_service(&daemon->samplers),
        saver_service(&daemon->saver),
    };

    _Static_assert(COUNT_OF(services) <= MAX_SERVICES, "there is room for all");
    daemon->runtime.services = memcpy(daemon->services, services, sizeof services);
    daemon->runtime.service_count = COUNT_OF(services);
}

struct daemon *daemon_new(const struct daemon_options *options)
{
    struct daemon *daemon = malloc(sizeof *daemon);

    if (!daemon)
        return NULL;

    struct runtime *runtime = &daemon->runtime;

    *daemon = (struct daemon){
        .options = *options,
        .runtime = {options->configuration, options->simulate, {on_wakeup, runtime}},
        .api = {runtime, &daemon->alarms, &daemon->saver, &daemon->subscriptions, &daemon->logs,
                &daemon->tuning, &daemon->tags, &daemon->reloader, &daemon->access, &daemon->events,
                &daemon->samplers, &daemon->alarm_orders},
        .access = {runtime},
        .alarm_orders = {&daemon->alarms},
        .alarms = {runtime},
        .events = {runtime},
        .device_alarms = {&daemon->alarms},
        .logs = {runtime, &daemon->alarms, &daemon->subscriptions},
        .milestones = {&daemon->saver},
        .pin_alarms = {&daemon->alarms},
        .tags = {runtime, &daemon->saver},
        .reloader = {runtime, &daemon->saver},
        .outputs = {runtime, &daemon->alarms},
        .samplers = {runtime},
        .saver = {runtime, &daemon->alarms, &daemon->outputs, &daemon->aside,
                  options->socket != NULL},
        .aside = {runtime},
        .subscriptions = {runtime},
        .supervisor = {runtime, &daemon->alarms},
        .tuning = {runtime, &daemon->alarms},
        .watchdog = {runtime},
    };
    list_services(daemon);
    return daemon;
}

const struct api *daemon_api(const struct daemon *daemon)
{
    return &daemon->api;
}

static void on_tasks_running(void *context)
{
    struct daemon *daemon = context;
    struct runtime *runtime = &daemon->runtime;

    runtime->ready = true;
    saver_want(&daemon->saver, SAVE_OUTPUTS);
    log_event(LOG_INFO, LOG_FIELDS("REGEL_DAEMON", "started"), "%s %s",
              runtime->simulate ? "simulating" : "running", runtime->configuration);
    log_flush();
    service_manager_notify("READY=1");
    if (watchdog_start(&daemon->watchdog) < 0)
        log_message(LOG_ERR, "cannot start the watchdog's thread");
}

static void plan_first_tick(struct runtime *runtime, int64_t time)
{
    const struct application *first = runtime->application;

    runtime->epoch = time - runtime->resume_at;
    if (first->field)
        field_set_epoch(first->field, runtime->epoch);
    for (size_t i = 0; i < first->program->task_count; i++)
        task_thread_set_calendar(first->threads[i],
                                 wall_clock_calendar(&runtime->wall_clock, runtime->epoch));
}

/*
 * The program's time stands still until its first tick can run, so that tick is not left out. This
 * thread has no priority, and may be held up while it plans that.
 */
static void start_time(struct runtime *runtime)
{
    for (int64_t lead = HEAD_START;; lead *= 2) {
        int64_t time = clock_now() + lead;

        plan_first_tick(runtime, time);
        if (time - clock_now() >= HEAD_START / 2)
            return;
    }
}

static int start_threads(struct daemon *daemon)
{
    struct runtime *runtime = &daemon->runtime;
    struct application *first = daemon->first;
    struct request *request = request_new(&first->pool, first, on_tasks_running, daemon);
    bool realtime = runtime_has_priority(runtime);
    int result = 0;

    runtime->epoch = clock_now() + HEAD_START - runtime->resume_at;
    for (size_t i = 0; i < first->program->task_count && result >= 0; i++)
        result = runtime_start_thread(runtime, &first->threads[i]);
    if (result >= 0)
        result = application_start_field(first, NULL, runtime->epoch, realtime, &runtime->buses);
    if (result < 0)
        return result;

    RUNTIME_CALL(runtime, attach, first);
    runtime_switch(runtime, first);
    daemon->first = NULL;
    result = saver_start(&daemon->saver);
    if (result < 0)
        return result;
    if (first->field)
        field_await_inputs(first->field, runtime->epoch + runtime->resume_at + INPUT_TIMEOUT);
    for (size_t i = 0; i < first->program->task_count; i++)
        task_thread_schedule(first->threads[i], &first->program->tasks[i], realtime);
    start_time(runtime);
    for (size_t i = 0; i < first->program->task_count; i++) {
        request->jobs[i].binding = &first->bindings[i];
        request->jobs[i].epoch = &runtime->epoch;
        request_add_job(request, first->threads[i], &request->jobs[i]);
    }
    return 0;
}

static bool open_main_loop(struct daemon *daemon)
{
    int failure = main_loop_open_events(&daemon->runtime.loop);

    if (failure >= 0)
        failure = unix_signals_catch(&daemon->signals, &daemon->reloader);
    return errors_check(&daemon->errors, failure, "make an event loop");
}

/* Everything that can be refused comes before the first task, so a refusal touches no output. */
static void start(void *context)
{
    struct daemon *daemon = context;
    const struct daemon_options *options = &daemon->options;
    struct runtime *runtime = &daemon->runtime;
    struct errors *errors = &daemon->errors;

    if (!errors_check(errors, log_start_writer(), "start a thread") ||
        (options->socket && !errors_check(errors, events_open(&daemon->events), "keep events")) ||
        (options->socket && !open_main_loop(daemon)))
        return;
    time_zone_check(errors);
    daemon->first = runtime_load(runtime, errors);
    if (!daemon->first ||
        (options->socket && !server_open(&daemon->server, &daemon->api, options->socket, errors)))
        return;
    if (runtime_prepare(runtime, daemon->first, errors) &&
        (!options->socket || runtime_seek_realtime(runtime, daemon->first, errors)) &&
        saver_open(&daemon->saver, options->state_directory, options->checkpoint, options->cold,
                   daemon->first, errors))
        errors_check(errors, start_threads(daemon), "start a thread");
}

bool daemon_start(struct daemon *daemon)
{
    errors_try(&daemon->errors, start, daemon);
    report_errors(&daemon->errors);

    bool started = daemon->errors.count == 0;

    errors_free(&daemon->errors);
    return started;
}

bool daemon_run(struct daemon *daemon)
{
    struct runtime *runtime = &daemon->runtime;
    int failure = 0;

    while (!runtime->stopping && !failure)
        failure = main_loop_turn(&runtime->loop, CLOCK_NEVER);

    int64_t deadline = clock_now() + SWITCH_TIMEOUT;

    /* The tasks can be cut at one time only when each thread has taken up its own. */
    while ((!runtime->ready || reload_is_transferring(&daemon->reloader)) &&
           clock_now() < deadline && !failure)
        failure = main_loop_turn(&runtime->loop, deadline);
    service_manager_notify("STOPPING=1");
    log_event(LOG_INFO, LOG_FIELDS("REGEL_DAEMON", "stopped"), "stopping");
    return !failure;
}

void daemon_quit(struct daemon *daemon)
{
    daemon->runtime.stopping = true;
    wakeup_signal(&daemon->runtime.loop.wakeup);
}

/*
 * Returns false if an output should be safe and is not. What a holding stop still owes stays in the
 * record for the next start: to fail for that would have the unit make all the others safe.
 */
static bool stop_field(const struct application *application, bool tasks_ended, bool hold)
{
    if (!application || !application->field)
        return true;
    if (tasks_ended)
        field_take_safe_values(application->field);
    return field_stop(application->field, hold ? FIELD_HOLD : FIELD_GO_SAFE) == 0 || hold;
}

static bool stop_services(const struct runtime *runtime)
{
    for (size_t i = runtime->service_count; i-- > 0;)
        if (runtime->services[i].stop && !runtime->services[i].stop(runtime->services[i].context))
            return false;
    return true;
}

/* Outputs come first, then state. What a thread that is stuck may use is left to the exit. */
static bool stop(struct daemon *daemon)
{
    struct runtime *runtime = &daemon->runtime;
    struct application *running = runtime->application;

    runtime->stopping = true;
    watchdog_let_go(&daemon->watchdog);

    bool tasks_ended = runtime_stop_threads(runtime);

    if (reload_is_transferring(&daemon->reloader) && tasks_ended)
        reload_finish_transfer(&daemon->reloader);

    struct application *next = reload_abandon(&daemon->reloader);

    /* A program that has not begun to take over has no say. */
    if (next && next->field && !runtime->switching)
        field_retire(next->field);

    bool hold = running && tasks_ended && running->program->policy.on_stop == ON_STOP_HOLD;
    bool done = stop_field(running, tasks_ended, hold);

    if (runtime->switching)
        done &= stop_field(next, tasks_ended, hold);
    if (done)
        daemon->saver.left = hold ? OUTPUTS_HELD : OUTPUTS_SAFE;
    if (!tasks_ended || !stop_services(runtime))
        return false;
    server_close(&daemon->server);
    unix_signals_free(&daemon->signals);
    application_release(next);
    application_release(running);
    application_release(daemon->first);
    main_loop_close(&runtime->loop);
    field_watch_free(&runtime->buses);
    events_close(&daemon->events);
    free(daemon);
    return done;
}

bool daemon_stop(struct daemon *daemon)
{
    bool done = stop(daemon);

    log_stop_writer();
    return done;
}
