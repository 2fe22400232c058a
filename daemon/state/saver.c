/* SPDX-License-Identifier: MIT */
/* Decides when to save, and hands snapshots to the thread that writes them. */
#include "daemon/state/saver.h"

#include "base/log.h"
#include "base/text.h"
#include "daemon/core/report.h"
#include "daemon/state/state_directory.h"
#include "engine/edit/restore.h"
#include "engine/model/display.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define STOP_TIMEOUT (10 * NS_PER_S)

/* A save that has taken this long raises the alarm, though it has not failed. */
#define STALL_TIME (10 * NS_PER_S)

/* What a failed save held may be a latch or the end of a profile, which cannot wait an interval. */
#define RETRY_TIME NS_PER_S

#define REFRESHES_PER_MAX_AGE 4
#define LEAST_REFRESH NS_PER_S

/* However seldom the state is saved, a wired safe value on disk is no older than this. */
#define SAFE_VALUE_AGE NS_PER_S

static void *run(void *context)
{
    struct saver *saver = context;

    do {
        wakeup_wait(&saver->work, CLOCK_NEVER);
        if (atomic_load(&saver->writing)) {
            save_write(&saver->save, &saver->target);
            atomic_store(&saver->writing, false);
            atomic_store(&saver->written, true);
            wakeup_signal(&saver->runtime->loop.wakeup);
        }
    } while (!atomic_load(&saver->stopping));
    return NULL;
}

const char *saver_fault(const struct saver *saver)
{
    return *saver->fault ? saver->fault : NULL;
}

bool saver_is_stalled(const struct saver *saver)
{
    return saver->writing && clock_now() - saver->begun_at >= STALL_TIME;
}

/* `failure` is what kept the save from being tried, or 0. */
static void finish(struct saver *saver, int failure)
{
    const struct save_target *target = &saver->target;

    if (!failure) {
        failure = target->state_failure ? target->state_failure : target->record_failure;
        saver->outputs->recorded = saver->save.outputs_version;
    }
    if (saver->save.wrote_state)
        saver->saved_at = saver->begun_at;
    saver->fault[0] = '\0';
    if (failure)
        snprintf(saver->fault, sizeof saver->fault, "state cannot be saved in %.150s: %s",
                 target->directory.path,
                 failure == -EWOULDBLOCK ? "another regeld uses it" : strerror(-failure));
    text_make_printable(saver->fault);
    continuations_run(&saver->served);
    save_free(&saver->save);
}

static void on_read(void *context)
{
    struct saver *saver = context;

    atomic_store(&saver->writing, true);
    wakeup_signal(&saver->work);
}

static void serve_waiting(struct saver *saver)
{
    for (struct continuation *next; saver->waiting; saver->waiting = next) {
        next = saver->waiting->next;
        continuations_add(&saver->served, saver->waiting);
    }
}

static void begin(struct saver *saver)
{
    struct snapshot *snapshot = snapshot_new(saver->runtime->application, on_read, saver);
    bool made = save_init(&saver->save, saver->wanted_extent, snapshot, saver->outputs,
                          saver->aside->text, saver->alarms);

    saver->served = saver->waiting;
    saver->waiting = NULL;
    saver->wanted = false;
    saver->wanted_extent = SAVE_OUTPUTS;
    saver->begun_at = clock_now();
    if (saver->records_files && saver->runtime->application->files.bytes)
        save_target_expect(&saver->target, &saver->runtime->application->files);
    if (made)
        request_send(snapshot->request);
    else
        finish(saver, -ENOMEM);
}

static void poll_thread(void *context)
{
    struct saver *saver = context;

    if (atomic_exchange(&saver->written, false))
        finish(saver, 0);

    bool may_send_jobs =
        !runtime_defer(saver->runtime, NULL) || safe_outputs_hold_up_reload(saver->outputs);

    if (saver->has_thread && !saver->save.snapshot && may_send_jobs &&
        (saver->wanted || saver->outputs->recorded != saver->outputs->version))
        begin(saver);
}

void saver_want(struct saver *saver, enum save_extent extent)
{
    saver->wanted = true;
    saver->wanted_extent = MAX(saver->wanted_extent, extent);
    poll_thread(saver);
}

void saver_save(struct saver *saver, struct continuation *continuation)
{
    continuations_add(&saver->waiting, continuation);
    if (saver->enabled)
        saver_want(saver, SAVE_ALL);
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

static bool has_wired_safe_value(const struct program *program)
{
    ARRAY_FOR_EACH (point, program->points)
        if (point->is_output &&
            signal_wiring(block_signal(program->blocks.items[point->block->index], "safe")))
            return true;
    return false;
}

/* The age of the saved state tells an outage's length, so it is renewed even if nothing changes. */
static int64_t refresh_interval(const struct state_policy *policy)
{
    return policy->max_age < LEAST_REFRESH
               ? NS_PER_DAY
               : MAX(policy->max_age / REFRESHES_PER_MAX_AGE, LEAST_REFRESH);
}

static void on_timer(void *context)
{
    struct saver *saver = context;
    const struct program *program = saver->runtime->application->program;
    int64_t now = clock_now(), refresh = refresh_interval(&program->policy.state),
            interval = MIN(program->policy.state.interval, refresh);
    bool state_is_due = now >= saver->state_due;

    if (state_is_due)
        saver->state_due = now + interval;
    timer_set(&saver->timer, &saver->runtime->loop,
              has_wired_safe_value(program) ? MIN(saver->state_due, now + SAFE_VALUE_AGE)
                                            : saver->state_due);
    saver_want(saver, !state_is_due                                ? SAVE_OUTPUTS
                      : now + interval - saver->saved_at > refresh ? SAVE_ALL
                                                                   : SAVE_IF_CHANGED);
}

static void switched(void *context, UNUSED const struct application *old)
{
    struct saver *saver = context;
    const struct state_policy *policy = &saver->runtime->application->program->policy.state;

    saver->state_due = clock_now() + MIN(policy->interval, refresh_interval(policy));
    if (saver->enabled)
        timer_set(&saver->timer, &saver->runtime->loop,
                  MIN(saver->state_due, clock_now() + SAFE_VALUE_AGE));
}

/* Returns whether they are as the saved state has them. */
static bool find_left_outputs(struct saver *saver, struct program *program)
{
    const struct policy *policy = &program->policy;
    struct stored_outputs stored = outputs_store_read(&saver->target.directory);
    struct errors errors = {0};
    bool held = stored.left == OUTPUTS_HELD ||
                (stored.left == OUTPUTS_UNKNOWN && stored.record &&
                 outputs_file_is_from_0_1(stored.record) && policy->on_stop == ON_STOP_HOLD);

    if (stored.record || stored.outdated || stored.is_frozen)
        restore_expect_outage(program);
    if (stored.left != OUTPUTS_SAFE && stored.record)
        output_groups_parse(&saver->outputs->owed, OUTPUTS_FILE, stored.record, &errors);
    report_errors(&errors);
    saver->outputs->incomplete = stored.left != OUTPUTS_SAFE && (stored.outdated || errors.count);
    errors_free(&errors);
    free(stored.record);
    return held;
}

bool saver_open(struct saver *saver, const char *path, bool cold, struct application *first,
                struct errors *errors)
{
    struct directory *directory = &saver->target.directory;

    if (saver->runtime->simulate)
        return true;
    *directory = (struct directory){path, -1};
    if (directory_open(directory) == -EWOULDBLOCK) {
        errors_add(errors, NOWHERE, "another regeld is already using %s", path);
        errors_hint(errors, "--state-dir names another directory");
        return false;
    }
    saver->enabled = true;
    saver->saved_at = INT64_MIN / 2;

    bool held = find_left_outputs(saver, first->program);

    saver->target.has_restored = state_directory_has_restored(directory, first);

    enum state_origin origin = saver->target.has_restored ? STATE_FROM_BACKUP
                               : held                     ? STATE_HELD
                                                          : STATE_AFTER_OUTAGE;

    if (cold)
        state_directory_discard(directory);
    else
        saver->runtime->resume_at =
            state_directory_restore(directory, first->program, origin, saver->aside, saver->alarms);
    return true;
}

/* While neither the tasks' threads nor the saver's own run. */
static void save_here(struct saver *saver, enum save_extent extent)
{
    struct application *application = saver->runtime->application;
    struct snapshot *snapshot =
        extent == SAVE_ALL ? snapshot_new_last(application) : snapshot_new(application, NULL, NULL);
    bool made = save_init(&saver->save, extent, snapshot, saver->outputs, saver->aside->text,
                          saver->alarms);

    if (made) {
        struct saved_program *saved = &snapshot->plan.program;

        saved->time_left = MAX(saver->runtime->epoch + saved->resume_at - clock_now(), 0);
        request_run_here(snapshot->request);
        save_write(&saver->save, &saver->target);
    }
    finish(saver, made ? 0 : -ENOMEM);
}

int saver_start(struct saver *saver)
{
    if (!saver->enabled)
        return 0;
    outputs_store_note(&saver->target.directory, OUTPUTS_UNKNOWN);
    /* Not the state yet: that would make state from before an outage look fresh. */
    save_here(saver, SAVE_OUTPUTS);

    int failure = thread_start(&saver->thread, "saver", run, saver);

    saver->has_thread = !failure;
    return failure;
}

static void load(UNUSED void *context, const struct application *next, struct errors *errors)
{
    if (next->program->mode == PROGRAM_REAL)
        snapshot_warn_of_limit(next->program, errors);
}

static void check(void *context)
{
    struct saver *saver = context;

    if (saver_fault(saver) && !saver->save.snapshot && clock_now() - saver->begun_at >= RETRY_TIME)
        saver_want(saver, SAVE_ALL);
    if (saver_fault(saver))
        alarms_refresh(saver->alarms, "storage", "state", ALARM_HIGH, "%s", saver_fault(saver));
    else if (saver_is_stalled(saver))
        alarms_refresh(saver->alarms, "storage", "state", ALARM_HIGH,
                       "the disk of %.150s does not answer", saver->target.directory.path);
}

static void save_last(struct saver *saver)
{
    save_free(&saver->save);
    serve_waiting(saver);
    /* Halfway through a switch neither program has all the state, so the last save stands. */
    if (saver->runtime->switching)
        finish(saver, -ECANCELED);
    else
        save_here(saver, SAVE_ALL);
    if (saver_fault(saver))
        log_message(LOG_ERR, "%s", saver->fault);
    if (saver->left == OUTPUTS_SAFE || !saver_fault(saver))
        outputs_store_note(&saver->target.directory, saver->left);
}

static bool stop(void *context)
{
    struct saver *saver = context;
    bool was_running = saver->has_thread;

    timer_cancel(&saver->timer);
    atomic_store(&saver->stopping, true);
    wakeup_signal(&saver->work);
    if (was_running && thread_join(saver->thread, clock_now() + STOP_TIMEOUT) < 0) {
        log_message(LOG_ERR, "the disk does not answer: the latest state is not saved");
        return false;
    }
    saver->has_thread = false;
    atomic_store(&saver->written, false);
    if (was_running)
        save_last(saver);
    if (saver->enabled)
        save_target_close(&saver->target);
    return true;
}

struct service saver_service(struct saver *saver)
{
    saver->timer = (struct timer){on_timer, saver};
    return (struct service){saver,          .load = load, .switched = switched, .poll = poll_thread,
                            .check = check, .stop = stop};
}
