/* SPDX-License-Identifier: MIT */
/* Swapping in a new program. */
#include "daemon/reload/reload.h"

#include "base/log.h"
#include "daemon/core/report.h"
#include "daemon/daemon.h"
#include "daemon/reload/difference.h"
#include "os/clock.h"

#include <string.h>
#include <sys/param.h>

/* How often to ask whether inputs at new addresses have their first reading. */
#define INPUT_POLL (2 * NS_PER_MS)

/* Time for the order to switch to reach every task, beyond the longest of their sleeps. */
#define SWITCH_MARGIN (5 * NS_PER_MS)

#define MOST_DIFFERENCES_LOGGED 100

struct reload {
    struct reload_order *order;
    struct daemon *daemon;
    struct pool *pool;
    struct plant *next;
    bool field_started, switching;
    int64_t patience_ends;
    sd_event_source *timer;
    struct state_transfer transfer;
    struct request *switches;
    struct job *first_jobs; /* for each new task that has no thread to inherit */
    json_t *report;
};

static void finish(struct reload *reload, json_t *report)
{
    struct daemon *daemon = reload->daemon;
    const struct reload_order *order = reload->order;

    sd_event_source_disable_unref(reload->timer);
    daemon->reload = NULL;
    order->done(order->context, report);
    if (report) {
        saver_set_timer(daemon);
        saver_save(daemon, NULL);
    }
    waiters_wake(&daemon->after_reload);
}

static void call_off(struct reload *reload)
{
    struct plant *next = reload->next;

    for (size_t i = 0; reload->first_jobs && i < next->program->task_count; i++)
        if (reload->first_jobs[i].assignment && next->runners[i])
            daemon_end_runner(reload->daemon, next->runners[i]);
    if (reload->field_started && next->field)
        field_retire(next->field);
    modbus_server_cancel(&reload->daemon->modbus);
    plant_release(next);
    json_decref(reload->report);
    log_errors(reload->order->errors);
    log_message(LOG_ERR, "the reload for %s is refused, and nothing has changed",
                reload->order->user);
    finish(reload, NULL);
}

static void journal(const struct reload *reload)
{
    const json_t *differences = json_object_get(reload->report, "differences");
    const char *user = reload->order->user;

    log_errors(reload->order->errors);
    log_event(LOG_NOTICE, LOG_FIELDS("REGEL_ACTION", "reloaded", "REGEL_USER", user),
              "%s reloaded %s, with %zu differences", user, reload->daemon->options.configuration,
              json_array_size(differences));
    for (size_t i = 0; i < MIN(json_array_size(differences), MOST_DIFFERENCES_LOGGED); i++) {
        const json_t *difference = json_array_get(differences, i);
        const char *change = member_text(difference, "change"),
                   *name = member_text(difference, "name"),
                   *detail = member_text(difference, "detail");

        log_event(LOG_NOTICE,
                  LOG_FIELDS("REGEL_ACTION", change, "REGEL_USER", user, "REGEL_SIGNAL", name),
                  "%s %s%s%s", change, name, *detail ? ": " : "", detail);
    }
    log_dropped_settings(reload->transfer.settings);
}

static void on_switched(void *context)
{
    struct reload *reload = context;
    struct daemon *daemon = reload->daemon;
    struct plant *old = daemon->plant;

    alarms_collect(daemon);
    tuning_after_switch(daemon);
    daemon->plant = reload->next;
    daemon_choose_idling(daemon);
    alarms_switch(daemon);
    modbus_server_switch(daemon);
    taps_switch(daemon);
    for (size_t i = 0; i < old->program->task_count; i++)
        if (!reload->transfer.exports[i].successor)
            daemon_end_runner(daemon, old->runners[i]);
    if (old->field) {
        field_take_safe_values(old->field);
        field_retire(old->field);
    }
    journal(reload);
    plant_release(old);
    finish(reload, reload->report);
}

/* One task that goes on alone can switch whenever it likes. */
static int64_t switching_time(const struct reload *reload)
{
    const struct program *running = reload->daemon->plant->program;
    int64_t longest_sleep = 0;

    if (running->task_count == 1 && reload->next->program->task_count == 1)
        return 0;
    for (size_t i = 0; i < running->task_count; i++)
        longest_sleep = MAX(longest_sleep, MIN(running->tasks[i].cycle, RUNNER_LONGEST_SLEEP));
    return clock_now() - reload->daemon->epoch + longest_sleep + SWITCH_MARGIN;
}

static void switch_tasks(struct reload *reload)
{
    const struct plant *old = reload->daemon->plant, *next = reload->next;
    int64_t from = switching_time(reload);

    for (size_t i = 0; i < next->program->task_count; i++) {
        runner_schedule(next->runners[i], &next->program->tasks[i],
                        !reload->daemon->priority_fault);

        if (reload->first_jobs[i].assignment)
            request_add_job(reload->switches, next->runners[i], &reload->first_jobs[i]);
    }
    for (size_t i = 0; i < old->program->task_count; i++) {
        reload->switches->jobs[i].from = from;
        request_add_job(reload->switches, old->runners[i], &reload->switches->jobs[i]);
    }
}

static void plan_switches(void *context)
{
    static const struct assignment end_of_work;
    struct reload *reload = context;
    struct errors *errors = reload->order->errors;
    struct plant *old = reload->daemon->plant, *next = reload->next;

    state_transfer_begin(&reload->transfer, reload->pool, old->program, next->program);
    state_transfer_plan(&reload->transfer, reload->pool, old->program, next->program);

    reload->switches = request_new(reload->pool, old, on_switched, reload);
    reload->first_jobs = POOL_NEW(reload->pool, struct job, next->program->task_count);

    for (size_t i = 0; i < old->program->task_count; i++) {
        const struct state_export *export = &reload->transfer.exports[i];
        struct job *job = &reload->switches->jobs[i];

        *job =
            (struct job){.assignment = &end_of_work, .export = export, .import = export->successor};
        if (export->successor) {
            ptrdiff_t successor = export->successor - reload->transfer.imports;

            job->assignment = &next->assignments[successor];
            next->runners[successor] = old->runners[i];
        }
    }
    for (size_t i = 0; i < next->program->task_count && errors->count == 0; i++) {
        if (!next->runners[i]) {
            reload->first_jobs[i] = (struct job){.assignment = &next->assignments[i],
                                                 .import = &reload->transfer.imports[i]};
            errors_check(errors, daemon_start_runner(reload->daemon, &next->runners[i]),
                         "start a thread");
        }
    }
    reload->report = difference_report(errors, old, next, &reload->transfer);
    if (!reload->report)
        errors_out_of_memory(errors);
}

static int on_timer(sd_event_source *timer, UNUSED uint64_t due_us, void *context)
{
    struct reload *reload = context;
    struct errors *errors = reload->order->errors;

    if (reload->next->field && !field_await_inputs(reload->next->field, 0) &&
        clock_now() < reload->patience_ends) {
        sd_event_source_set_time(timer, (uint64_t)((clock_now() + INPUT_POLL) / NS_PER_US));
        sd_event_source_set_enabled(timer, SD_EVENT_ONESHOT);
        return 0;
    }
    errors_try(errors, plan_switches, reload);
    if (errors->count) {
        call_off(reload);
        return 0;
    }
    reload->switching = true;
    logs_prepare(reload->daemon, reload->next);
    taps_prepare(reload->daemon, reload->next);
    switch_tasks(reload);
    return 0;
}

struct plant *reload_load_plant(const struct daemon *daemon, struct errors *errors)
{
    struct plant *next =
        plant_load(daemon->options.configuration, daemon->options.simulate, errors);

    if (next && daemon_meets_demands(daemon, next, errors) && next->field)
        field_check_takeover(next->field, daemon->plant->field, errors);
    if (errors->count == 0)
        return next;
    plant_release(next);
    return NULL;
}

static void load(void *context)
{
    struct reload_order *order = context;
    struct daemon *daemon = order->daemon;
    struct errors *errors = order->errors;
    struct reload *reload = daemon->reload = POOL_NEW(&errors->pool, struct reload, 1);

    *reload = (struct reload){order, daemon, &errors->pool};
    reload->next = reload_load_plant(daemon, errors);
    if (!reload->next || !modbus_server_prepare(daemon, reload->next->registers, errors))
        return;
    reload->field_started = errors_check(
        errors,
        plant_start_field(reload->next, daemon->plant, daemon->epoch, !daemon->priority_fault),
        "start a thread");
    reload->patience_ends = clock_now() + INPUT_PATIENCE;
    if (reload->field_started)
        errors_check(errors,
                     sd_event_add_time(daemon->event, &reload->timer, CLOCK_MONOTONIC, 0, 1,
                                       on_timer, reload),
                     "start a timer");
}

static void take_turn(void *context)
{
    struct reload_order *order = context;
    struct daemon *daemon = order->daemon;

    if (daemon->reload) {
        waiters_add(&daemon->after_reload, &order->waiter);
        return;
    }
    errors_try(order->errors, load, order);
    if (!daemon->reload)
        order->done(order->context, NULL);
    else if (order->errors->count)
        call_off(daemon->reload);
}

void reload_begin(struct daemon *daemon, struct reload_order *order)
{
    order->daemon = daemon;
    order->waiter = (struct waiter){take_turn, order};
    take_turn(order);
}

bool reload_defer(struct daemon *daemon, struct waiter *waiter)
{
    bool switching = daemon->reload && daemon->reload->switching;

    if (switching && waiter)
        waiters_add(&daemon->after_reload, waiter);
    return switching;
}

void reload_hand_over(struct daemon *daemon)
{
    const struct program *running = daemon->plant->program;

    for (size_t i = 0; i < running->task_count; i++)
        state_export_run(&daemon->reload->transfer.exports[i], &running->tasks[i]);
}

struct plant *reload_abandon(struct daemon *daemon)
{
    struct reload *reload = daemon->reload;

    if (!reload)
        return NULL;
    sd_event_source_disable_unref(reload->timer);
    json_decref(reload->report);
    daemon->reload = NULL;
    return reload->next;
}
