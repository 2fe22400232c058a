/* SPDX-License-Identifier: MIT */
/* The daemon's main thread: starting, the event loop, stopping. */
#include "daemon/daemon.h"

#include "base/log.h"
#include "base/time_zone.h"
#include "daemon/api/methods.h"
#include "daemon/core/report.h"
#include "daemon/rt/realtime.h"
#include "os/clock.h"
#include "os/thread.h"

#include <signal.h>
#include <string.h>
#include <sys/param.h>
#include <systemd/sd-daemon.h>

/* Time for the threads to start before the first tick is due. */
#define HEAD_START (10 * NS_PER_MS)

#define STOP_PATIENCE (2 * NS_PER_S)

static void reload_for_hangup(struct daemon *daemon);

static void on_hangup_served(void *context, json_t *report)
{
    struct daemon *daemon = context;

    json_decref(report);
    errors_free(&daemon->hangup.errors);
    daemon->hangup.under_way = false;
    if (daemon->hangup.again)
        reload_for_hangup(daemon);
}

static void reload_for_hangup(struct daemon *daemon)
{
    struct hangup *hangup = &daemon->hangup;

    hangup->again = hangup->under_way;
    if (hangup->under_way)
        return;
    hangup->under_way = true;
    hangup->order = (struct reload_order){"SIGHUP", &hangup->errors, on_hangup_served, daemon};
    reload_begin(daemon, &hangup->order);
}

static int on_signal(UNUSED sd_event_source *source, const struct signalfd_siginfo *info,
                     void *context)
{
    struct daemon *daemon = context;

    if (info->ssi_signo != SIGHUP)
        return sd_event_exit(daemon->event, 0);
    reload_for_hangup(daemon);
    return 0;
}

static int catch_signals(struct daemon *daemon)
{
    static const int caught[] = {SIGTERM, SIGINT, SIGHUP};
    int result = sd_event_new(&daemon->event);
    sigset_t blocked;

    signal(SIGPIPE, SIG_IGN);
    /* A file at its size limit is a full disk like any other. */
    signal(SIGXFSZ, SIG_IGN);
    sigemptyset(&blocked);
    for (size_t i = 0; i < COUNT_OF(caught) && result >= 0; i++) {
        sigaddset(&blocked, caught[i]);
        sigprocmask(SIG_BLOCK, &blocked, NULL);
        result = sd_event_add_signal(daemon->event, NULL, caught[i], on_signal, daemon);
    }
    return result;
}

static int on_news(UNUSED sd_event_source *source, UNUSED int fd, UNUSED uint32_t events,
                   void *context)
{
    struct daemon *daemon = context;

    while (request_collect(daemon->runners))
        continue;
    alarms_collect(daemon);
    saver_poll(daemon);
    tuning_poll(daemon);
    return 0;
}

static const char *realtime_fault(const struct daemon *daemon)
{
    return daemon->priority_fault ? daemon->priority_fault : daemon->memory_fault;
}

static int highest_priority(const struct program *program)
{
    int highest = 0;

    for (size_t i = 0; i < program->task_count; i++)
        highest = MAX(highest, program->tasks[i].priority);
    return highest;
}

bool daemon_meets_demands(const struct daemon *daemon, const struct plant *plant,
                          struct errors *errors)
{
    if (!plant->program->policy.require_realtime || daemon->options.simulate)
        return true;

    const char *fault = realtime_fault(daemon);

    /* A reload may ask for a higher priority than the start was granted. */
    if (!fault)
        fault = realtime_check_priority(highest_priority(plant->program));
    if (fault)
        errors_add(errors, NOWHERE, "require_realtime is set, but %s", fault);
    return !fault;
}

void daemon_choose_idling(struct daemon *daemon)
{
    const struct task *fastest = plant_fastest_task(daemon->plant);

    daemon->kept_awake = realtime_keep_awake(fastest->cycle <= REALTIME_SHORT_CYCLE);
}

static bool seek_realtime(struct daemon *daemon)
{
    daemon->priority_fault = realtime_check_priority(highest_priority(daemon->plant->program));
    daemon->memory_fault = realtime_lock_memory();
    daemon_choose_idling(daemon);
    if (!daemon_meets_demands(daemon, daemon->plant, &daemon->errors))
        return false;
    if (realtime_fault(daemon))
        errors_warn(&daemon->errors, NOWHERE, "timing is not guaranteed: %s",
                    realtime_fault(daemon));
    return true;
}

int daemon_start_runner(struct daemon *daemon, struct runner **runner)
{
    int failure = runner_start(runner, daemon->epoch, &daemon->courier.bell);

    if (!failure) {
        (*runner)->next = daemon->runners;
        daemon->runners = *runner;
    }
    return failure;
}

void daemon_end_runner(struct daemon *daemon, struct runner *runner)
{
    struct runner **link = &daemon->runners;

    while (*link != runner)
        link = &(*link)->next;
    *link = runner->next;
    runner_stop(runner);
    if (thread_join(runner->thread, clock_now() + STOP_PATIENCE) == 0)
        runner_free(runner);
}

static void on_tasks_running(void *context)
{
    struct daemon *daemon = context;

    daemon->ready = true;
    saver_save_outputs(daemon);
    log_message(LOG_INFO, "%s %s", daemon->options.simulate ? "simulating" : "running",
                daemon->options.configuration);
    sd_notify(false, "READY=1");
}

static int start_threads(struct daemon *daemon)
{
    struct plant *plant = daemon->plant;
    struct request *request = request_new(&plant->pool, plant, on_tasks_running, daemon);
    int result = courier_start(&daemon->courier, daemon->event, on_news, daemon);

    if (result >= 0)
        result = saver_start(daemon);
    if (result >= 0)
        result = taps_start(daemon);
    daemon->epoch = clock_now() + HEAD_START;
    for (size_t i = 0; i < plant->program->task_count && result >= 0; i++)
        result = daemon_start_runner(daemon, &plant->runners[i]);
    if (result >= 0)
        result = plant_start_field(plant, NULL, daemon->epoch, !daemon->priority_fault);
    if (result < 0)
        return result;

    daemon->running = true;
    logs_prepare(daemon, plant);
    taps_prepare(daemon, plant);
    taps_switch(daemon);
    if (plant->field)
        field_await_inputs(plant->field, daemon->epoch + INPUT_PATIENCE);
    for (size_t i = 0; i < plant->program->task_count; i++) {
        runner_schedule(plant->runners[i], &plant->program->tasks[i], !daemon->priority_fault);
        request->jobs[i].assignment = &plant->assignments[i];
        request_add_job(request, plant->runners[i], &request->jobs[i]);
    }
    return 0;
}

/* Everything that can be refused comes before the first thread, so a refusal touches no output. */
static void start(void *context)
{
    struct daemon *daemon = context;
    const struct daemon_options *options = &daemon->options;
    struct errors *errors = &daemon->errors;

    daemon->server = (struct server){daemon, methods_dispatch};
    if (!errors_check(errors, catch_signals(daemon), "make an event loop"))
        return;
    time_zone_check(errors);
    daemon->plant = plant_load(options->configuration, options->simulate, errors);
    if (!daemon->plant || !server_open(&daemon->server, daemon->event, options->socket, errors))
        return;
    if (!modbus_server_prepare(daemon, daemon->plant->registers, errors))
        return;
    modbus_server_switch(daemon);
    if (seek_realtime(daemon) && saver_open(daemon) &&
        errors_check(errors, supervisor_start(daemon), "start a timer"))
        errors_check(errors, start_threads(daemon), "start a thread");
}

static bool stop_tasks(struct daemon *daemon)
{
    int64_t deadline = clock_now() + STOP_PATIENCE;

    for (struct runner *runner = daemon->runners; runner; runner = runner->next)
        runner_stop(runner);
    for (struct runner *runner; (runner = daemon->runners); runner_free(runner)) {
        if (thread_join(runner->thread, deadline) < 0) {
            log_message(LOG_ERR, "a task is stuck");
            return false;
        }
        daemon->runners = runner->next;
    }
    return true;
}

static void stop_field(const struct plant *plant, bool tasks_ended, enum on_stop on_stop)
{
    if (!plant->field)
        return;
    if (tasks_ended)
        field_take_safe_values(plant->field);
    field_stop(plant->field, tasks_ended && on_stop == ON_STOP_HOLD ? FIELD_HOLD : FIELD_GO_SAFE);
}

/* Outputs come first, then state. What a thread that is stuck may use is left to the exit. */
static bool stop(struct daemon *daemon)
{
    bool switching = reload_defer(daemon, NULL), tasks_ended = stop_tasks(daemon);

    if (switching && tasks_ended)
        reload_hand_over(daemon);

    struct plant *next = reload_abandon(daemon);

    /* A program that has not begun to take over has no say. */
    if (next && next->field && !switching)
        field_retire(next->field);
    if (daemon->running)
        stop_field(daemon->plant, tasks_ended, daemon->plant->program->policy.on_stop);
    if (next && switching)
        stop_field(next, tasks_ended, daemon->plant->program->policy.on_stop);
    /* Halfway through a switch neither program has all the state, so the last save stands. */
    if (!tasks_ended || !saver_stop(daemon, daemon->running && !switching))
        return false;
    taps_stop(daemon);
    if (!log_writer_stop(&daemon->log_writer))
        return false;
    tuning_stop(daemon);
    courier_stop(&daemon->courier);
    supervisor_stop(&daemon->supervisor);
    server_close(&daemon->server);
    modbus_server_close(&daemon->modbus);
    alarms_free(daemon);
    errors_free(&daemon->hangup.errors);
    plant_release(next);
    plant_release(daemon->plant);
    sd_event_unref(daemon->event);
    return true;
}

bool daemon_run(const struct daemon_options *options)
{
    /* Static, because a thread that is stuck may outlast this function. */
    static struct daemon daemon;

    daemon.options = *options;
    realtime_tune_heap();
    errors_try(&daemon.errors, start, &daemon);
    log_errors(&daemon.errors);

    bool ran = daemon.errors.count == 0;

    errors_free(&daemon.errors);
    if (ran) {
        ran = sd_event_loop(daemon.event) >= 0;
        sd_notify(false, "STOPPING=1");
        log_message(LOG_INFO, "stopping");
    }
    return stop(&daemon) && ran;
}
