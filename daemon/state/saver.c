/* SPDX-License-Identifier: MIT */
/* Decides when to save, and hands snapshots to the thread that writes them. */
#include "daemon/state/saver.h"

#include "base/log.h"
#include "base/text.h"
#include "daemon/state/safe_outputs.h"
#include "engine/model/display.h"
#include "engine/model/signals.h"
#include "os/clock.h"
#include "os/thread.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define STOP_TIMEOUT (10 * NS_PER_S)

#define REFRESHES_PER_MAX_AGE 4
#define LEAST_REFRESH NS_PER_S

/* However seldom the state is saved, a wired safe value on disk is no older than this. */
#define SAFE_VALUE_AGE NS_PER_S

/* The age of the saved state tells an outage's length, so it is renewed even if nothing changes. */
static int64_t refresh_interval(const struct state_policy *policy)
{
    return policy->max_age < LEAST_REFRESH
               ? NS_PER_DAY
               : MAX(policy->max_age / REFRESHES_PER_MAX_AGE, LEAST_REFRESH);
}

static int write_safe_outputs(struct saver *saver)
{
    char *text = safe_outputs_describe(saver->snapshot);
    int failure = text ? 0 : -ENOMEM;

    if (text && (!saver->safe_outputs || strcmp(text, saver->safe_outputs) != 0))
        failure = state_directory_put(&saver->directory, SAFE_OUTPUTS_FILE, text);
    free(saver->safe_outputs);
    saver->safe_outputs = failure ? NULL : text;
    if (failure)
        free(text);
    return failure;
}

static void write_state_if_due(struct saver *saver)
{
    bool owed = saver->must_write || saver->state_failure;

    if (saver->outputs_only && !owed)
        return;

    const struct state_policy *policy = &saver->snapshot->application->program->policy.state;

    uint64_t fingerprint = snapshot_fingerprint(saver->snapshot);

    if (owed || fingerprint != saver->fingerprint ||
        saver->begun_at - saver->saved_at >= refresh_interval(policy)) {
        saver->state_failure = state_directory_save(&saver->directory, saver->snapshot);
        saver->fingerprint = fingerprint;
        saver->saved_at = saver->begun_at;
    }
}

static void write_snapshot(struct saver *saver)
{
    if (saver->failure) {
        free(saver->safe_outputs);
        saver->safe_outputs = NULL;
    }

    int outputs_failure = write_safe_outputs(saver);

    write_state_if_due(saver);
    saver->failure = saver->state_failure ? saver->state_failure : outputs_failure;
}

static void *run(void *context)
{
    struct saver *saver = context;

    do {
        wakeup_wait(&saver->work, CLOCK_NEVER);
        if (atomic_load(&saver->writing)) {
            write_snapshot(saver);
            atomic_store(&saver->writing, false);
            atomic_store(&saver->written, true);
            wakeup_signal(&saver->runtime->loop.wakeup);
        }
    } while (!atomic_load(&saver->stopping));
    return NULL;
}

static void note_result(struct saver *saver, int failure)
{
    saver->fault[0] = '\0';
    if (failure)
        snprintf(saver->fault, sizeof saver->fault, "state cannot be saved in %.150s: %s",
                 saver->directory.path,
                 failure == -EWOULDBLOCK ? "another regeld uses it" : strerror(-failure));
    text_make_printable(saver->fault);
}

const char *saver_fault(const struct saver *saver)
{
    return *saver->fault ? saver->fault : NULL;
}

static void on_read(void *context)
{
    struct saver *saver = context;

    atomic_store(&saver->writing, true);
    wakeup_signal(&saver->work);
}

static void begin(struct saver *saver)
{

    saver->served = saver->waiting;
    saver->waiting = NULL;
    saver->outputs_only = !saver->state_wanted;
    saver->wanted = saver->state_wanted = false;
    saver->must_write = saver->served;
    saver->begun_at = clock_now();
    saver->snapshot = snapshot_new(saver->runtime->application, on_read, saver);
    if (saver->snapshot) {
        request_send(saver->snapshot->request);
    } else {
        note_result(saver, -ENOMEM);
        continuations_run(&saver->served);
    }
}

static void poll_thread(void *context)
{
    struct saver *saver = context;

    if (atomic_exchange(&saver->written, false)) {
        note_result(saver, saver->failure);
        continuations_run(&saver->served);
        snapshot_free(saver->snapshot);
        saver->snapshot = NULL;
    }
    if (saver->wanted && !saver->snapshot && !runtime_defer(saver->runtime, NULL))
        begin(saver);
}

void saver_save(struct saver *saver, struct continuation *continuation)
{

    if (continuation)
        continuations_add(&saver->waiting, continuation);
    saver->wanted = saver->state_wanted = saver->enabled;
    if (saver->enabled)
        poll_thread(saver);
    else
        continuations_run(&saver->waiting);
}

void saver_await(struct saver *saver, struct continuation *continuation)
{
    if (saver->waiting || saver->served)
        continuations_add(saver->waiting ? &saver->waiting : &saver->served, continuation);
    else
        continuation->run(continuation->context);
}

void saver_save_outputs(struct saver *saver)
{
    saver->wanted = saver->enabled;
    poll_thread(saver);
}

static bool has_wired_safe_value(const struct program *program)
{
    ARRAY_FOR_EACH (point, program->points)
        if (point->is_output &&
            signal_wiring(block_signal(program->blocks.items[point->block->index], "safe")))
            return true;
    return false;
}

static void arm_timer(struct saver *saver)
{
    int64_t due = saver->state_due;

    if (has_wired_safe_value(saver->runtime->application->program))
        due = MIN(due, clock_now() + SAFE_VALUE_AGE);
    timer_set(&saver->timer, &saver->runtime->loop, due);
}

static void begin_interval(struct saver *saver)
{
    const struct state_policy *policy = &saver->runtime->application->program->policy.state;

    saver->state_due = clock_now() + MIN(policy->interval, refresh_interval(policy));
    if (saver->enabled)
        arm_timer(saver);
}

static void on_timer(void *context)
{
    struct saver *saver = context;

    if (clock_now() >= saver->state_due) {
        saver_save(saver, NULL);
        begin_interval(saver);
    } else {
        saver_save_outputs(saver);
        arm_timer(saver);
    }
}

bool saver_open(struct saver *saver, const char *path, bool cold, struct application *first,
                struct errors *errors)
{
    if (saver->runtime->simulate)
        return true;
    saver->directory = (struct directory){path, -1};
    if (directory_open(&saver->directory) == -EWOULDBLOCK) {
        errors_add(errors, NOWHERE, "another regeld is already using %s", path);
        errors_hint(errors, "--state-dir names another directory");
        return false;
    }
    saver->enabled = true;
    if (cold)
        state_directory_discard(&saver->directory);
    else
        state_directory_restore(&saver->directory, first->program);
    return true;
}

/* While neither the tasks' threads nor the saver's own run. */
static bool take_snapshot_here(struct saver *saver, struct application *application)
{
    saver->snapshot = snapshot_new(application, NULL, NULL);
    if (saver->snapshot)
        request_run_here(saver->snapshot->request);
    return saver->snapshot;
}

int saver_start(struct saver *saver, struct application *first)
{

    if (!saver->enabled)
        return 0;
    if (!take_snapshot_here(saver, first))
        return -ENOMEM;
    /* The state itself is not saved yet: that would make state from before an outage look fresh. */
    saver->failure = write_safe_outputs(saver);
    note_result(saver, saver->failure);
    snapshot_free(saver->snapshot);
    saver->snapshot = NULL;

    saver->saved_at = INT64_MIN / 2;

    int failure = thread_start(&saver->thread, "saver", run, saver);

    saver->has_thread = failure >= 0;
    return failure;
}

static void load(UNUSED void *context, const struct application *next, struct errors *errors)
{
    if (next->program->mode == PROGRAM_REAL)
        snapshot_warn_of_limit(next->program, errors);
}

static void switched(void *saver, UNUSED const struct application *old)
{
    begin_interval(saver);
}

static void check(void *context)
{
    const struct saver *saver = context;

    if (saver_fault(saver))
        alarms_refresh(saver->alarms, "storage", "state", ALARM_HIGH, "%s", saver_fault(saver));
}

static bool stop(void *context)
{
    struct saver *saver = context;
    const struct runtime *runtime = saver->runtime;

    if (!saver->enabled)
        return true;
    timer_cancel(&saver->timer);
    atomic_store(&saver->stopping, true);
    wakeup_signal(&saver->work);
    if (saver->has_thread && thread_join(saver->thread, clock_now() + STOP_TIMEOUT) < 0) {
        log_message(LOG_ERR, "the disk does not answer: the latest state is not saved");
        return false;
    }
    snapshot_free(saver->snapshot);
    saver->snapshot = NULL;
    /* Halfway through a switch neither program has all the state, so the last save stands. */
    if (runtime->application && !runtime->switching &&
        take_snapshot_here(saver, runtime->application)) {
        saver->must_write = true;
        write_snapshot(saver);
        note_result(saver, saver->failure);
        if (saver->failure)
            log_message(LOG_ERR, "%s", saver->fault);
        snapshot_free(saver->snapshot);
    } else {
        note_result(saver, -ECANCELED);
    }
    continuations_run(&saver->served);
    continuations_run(&saver->waiting);
    free(saver->safe_outputs);
    directory_close(&saver->directory);
    return true;
}

struct service saver_service(struct saver *saver)
{
    saver->timer = (struct timer){on_timer, saver};
    return (struct service){saver,          .load = load, .switched = switched, .poll = poll_thread,
                            .check = check, .stop = stop};
}
