/* SPDX-License-Identifier: MIT */
/* Saves state while the plant runs. */
#include "daemon/state/saver.h"

#include "base/log.h"
#include "base/text.h"
#include "daemon/daemon.h"
#include "daemon/failsafe.h"
#include "engine/model/display.h"
#include "engine/model/signals.h"
#include "os/clock.h"
#include "os/thread.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define STOP_PATIENCE (10 * NS_PER_S)

/* State that does not change is still saved now and then, since its age must tell an outage's
 * length. */
#define LEAST_REFRESH (10 * NS_PER_S)
#define REFRESHES_PER_MAX_AGE 4

/* However seldom the state is saved, a wired safe value on disk is no older than this. */
#define SAFE_VALUE_AGE NS_PER_S

static int write_safe_outputs(struct saver *saver)
{
    char *text = failsafe_describe(saver->snapshot);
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

    const struct state_policy *policy = &saver->snapshot->plant->program->policy.state;
    int64_t now = clock_now(),
            refresh = MAX(policy->max_age / REFRESHES_PER_MAX_AGE, LEAST_REFRESH);
    uint64_t fingerprint = snapshot_fingerprint(saver->snapshot);

    if (owed || fingerprint != saver->fingerprint || now - saver->saved_at >= refresh) {
        saver->state_failure = state_directory_save(&saver->directory, saver->snapshot);
        saver->fingerprint = fingerprint;
        saver->saved_at = now;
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
            wakeup_signal(saver->news);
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

static void begin(struct daemon *daemon)
{
    struct saver *saver = &daemon->saver;

    saver->served = saver->waiting;
    saver->waiting = NULL;
    saver->outputs_only = !saver->state_wanted;
    saver->wanted = saver->state_wanted = false;
    saver->must_write = saver->served;
    saver->snapshot = snapshot_new(daemon->plant, on_read, saver);
    if (saver->snapshot) {
        request_send(saver->snapshot->request);
    } else {
        note_result(saver, -ENOMEM);
        waiters_wake(&saver->served);
    }
}

void saver_poll(struct daemon *daemon)
{
    struct saver *saver = &daemon->saver;

    if (atomic_exchange(&saver->written, false)) {
        note_result(saver, saver->failure);
        waiters_wake(&saver->served);
        snapshot_free(saver->snapshot);
        saver->snapshot = NULL;
    }
    if (saver->wanted && !saver->snapshot && !reload_defer(daemon, NULL))
        begin(daemon);
}

void saver_save(struct daemon *daemon, struct waiter *waiter)
{
    struct saver *saver = &daemon->saver;

    if (waiter)
        waiters_add(&saver->waiting, waiter);
    saver->wanted = saver->state_wanted = saver->enabled;
    if (saver->enabled)
        saver_poll(daemon);
    else
        waiters_wake(&saver->waiting);
}

void saver_await(struct saver *saver, struct waiter *waiter)
{
    if (saver->waiting || saver->served)
        waiters_add(saver->waiting ? &saver->waiting : &saver->served, waiter);
    else
        waiter->wake(waiter->context);
}

void saver_save_outputs(struct daemon *daemon)
{
    daemon->saver.wanted = daemon->saver.enabled;
    saver_poll(daemon);
}

static bool has_wired_safe_value(const struct program *program)
{
    ARRAY_FOR_EACH (point, program->points)
        if (point->is_output &&
            signal_wiring(block_signal(program->blocks.items[point->block->index], "safe")))
            return true;
    return false;
}

static void arm_timer(struct daemon *daemon)
{
    int64_t due = daemon->saver.state_due;

    if (has_wired_safe_value(daemon->plant->program))
        due = MIN(due, clock_now() + SAFE_VALUE_AGE);
    sd_event_source_set_time(daemon->saver.timer, (uint64_t)(due / NS_PER_US + 1));
    sd_event_source_set_enabled(daemon->saver.timer, SD_EVENT_ONESHOT);
}

static int on_timer(UNUSED sd_event_source *timer, UNUSED uint64_t due_us, void *context)
{
    struct daemon *daemon = context;

    if (clock_now() >= daemon->saver.state_due) {
        saver_save(daemon, NULL);
        saver_set_timer(daemon);
    } else {
        saver_save_outputs(daemon);
        arm_timer(daemon);
    }
    return 0;
}

void saver_set_timer(struct daemon *daemon)
{
    daemon->saver.state_due = clock_now() + daemon->plant->program->policy.state.interval;
    if (daemon->saver.timer)
        arm_timer(daemon);
}

bool saver_open(struct daemon *daemon)
{
    struct saver *saver = &daemon->saver;

    if (daemon->options.simulate)
        return true;
    saver->directory = (struct state_directory){daemon->options.state_directory, -1};
    if (state_directory_open(&saver->directory) == -EWOULDBLOCK) {
        errors_add(&daemon->errors, NOWHERE, "another regeld is already using %s",
                   saver->directory.path);
        errors_hint(&daemon->errors, "--state-dir names another directory");
        return false;
    }
    saver->enabled = true;
    if (daemon->options.cold)
        state_directory_discard(&saver->directory);
    else
        state_directory_restore(&saver->directory, daemon->plant->program);
    return true;
}

/* While neither the tasks' threads nor the saver's own run. */
static bool take_snapshot_here(struct daemon *daemon)
{
    struct saver *saver = &daemon->saver;

    saver->snapshot = snapshot_new(daemon->plant, NULL, NULL);
    if (saver->snapshot)
        request_run_here(saver->snapshot->request);
    return saver->snapshot;
}

int saver_start(struct daemon *daemon)
{
    struct saver *saver = &daemon->saver;

    if (!saver->enabled)
        return 0;
    if (!take_snapshot_here(daemon))
        return -ENOMEM;
    /* The state itself is not saved yet: that would make state from before an outage look fresh. */
    saver->failure = write_safe_outputs(saver);
    note_result(saver, saver->failure);
    snapshot_free(saver->snapshot);
    saver->snapshot = NULL;
    saver->news = &daemon->courier.bell;
    saver->saved_at = INT64_MIN / 2;

    int failure =
        sd_event_add_time(daemon->event, &saver->timer, CLOCK_MONOTONIC, 0, 1000, on_timer, daemon);

    if (failure >= 0)
        failure = thread_start(&saver->thread, "saver", run, saver);
    saver->has_thread = failure >= 0;
    saver_set_timer(daemon);
    return failure;
}

bool saver_stop(struct daemon *daemon, bool save)
{
    struct saver *saver = &daemon->saver;

    if (!saver->enabled)
        return true;
    saver->timer = sd_event_source_disable_unref(saver->timer);
    atomic_store(&saver->stopping, true);
    wakeup_signal(&saver->work);
    if (saver->has_thread && thread_join(saver->thread, clock_now() + STOP_PATIENCE) < 0) {
        log_message(LOG_ERR, "the disk does not answer: the latest state is not saved");
        return false;
    }
    snapshot_free(saver->snapshot);
    saver->snapshot = NULL;
    if (save && take_snapshot_here(daemon)) {
        saver->must_write = true;
        write_snapshot(saver);
        note_result(saver, saver->failure);
        if (saver->failure)
            log_message(LOG_ERR, "%s", saver->fault);
        snapshot_free(saver->snapshot);
    }
    free(saver->safe_outputs);
    state_directory_close(&saver->directory);
    return true;
}
