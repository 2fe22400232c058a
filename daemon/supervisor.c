/* SPDX-License-Identifier: MIT */
/* The event loop's regular round: overruns, calendars, alarms and systemd's watchdog. */
#include "daemon/supervisor.h"

#include "base/duration.h"
#include "base/log.h"
#include "daemon/daemon.h"
#include "os/clock.h"

#include <inttypes.h>
#include <sys/param.h>
#include <systemd/sd-daemon.h>

#define LONGEST_INTERVAL (250 * NS_PER_MS)
#define OVERRUN_LOG_INTERVAL (10 * NS_PER_S)

static void log_overruns(const struct task *task, struct runner *runner, int64_t now)
{
    struct runner_seen *seen = &runner->seen;
    uint64_t overruns = runner->overruns, skipped = runner->skipped;

    if (overruns == seen->logged_overruns || now < seen->quiet_until)
        return;
    log_event(LOG_WARNING, LOG_FIELDS("REGEL_TASK", task->name),
              "task %s overran its %s cycle %" PRIu64 " times, and skipped %" PRIu64 " ticks",
              task->name, DURATION_TEXT(task->cycle), overruns - seen->logged_overruns,
              skipped - seen->logged_skipped);
    seen->logged_overruns = overruns;
    seen->logged_skipped = skipped;
    seen->quiet_until = now + OVERRUN_LOG_INTERVAL;
}

static void feed_watchdog(const struct plant *plant)
{
    for (size_t i = 0; i < plant->program->task_count; i++)
        if (plant->runners[i]->wakes == plant->runners[i]->seen.wakes)
            return;
    for (size_t i = 0; i < plant->program->task_count; i++)
        plant->runners[i]->seen.wakes = plant->runners[i]->wakes;
    sd_notify(false, "WATCHDOG=1");
}

static int on_timer(sd_event_source *timer, UNUSED uint64_t due_us, void *context)
{
    struct daemon *daemon = context;
    const struct plant *plant = daemon->plant;
    int64_t now = clock_now();

    for (size_t i = 0; i < plant->program->task_count; i++) {
        log_overruns(&plant->program->tasks[i], plant->runners[i], now);
        runner_renew_calendar(plant->runners[i]);
    }
    alarms_update(daemon);
    if (daemon->supervisor.has_watchdog && daemon->ready)
        feed_watchdog(plant);
    sd_event_source_set_time(timer, (uint64_t)((now + daemon->supervisor.interval) / NS_PER_US));
    return 0;
}

int supervisor_start(struct daemon *daemon)
{
    struct supervisor *supervisor = &daemon->supervisor;
    uint64_t timeout_us;

    supervisor->has_watchdog = sd_watchdog_enabled(false, &timeout_us) > 0;
    supervisor->interval = supervisor->has_watchdog
                               ? MIN((int64_t)timeout_us * NS_PER_US / 4, LONGEST_INTERVAL)
                               : LONGEST_INTERVAL;

    int failure =
        sd_event_add_time(daemon->event, &supervisor->timer, CLOCK_MONOTONIC, 0,
                          (uint64_t)(supervisor->interval / NS_PER_US / 10), on_timer, daemon);

    return failure < 0 ? failure : sd_event_source_set_enabled(supervisor->timer, SD_EVENT_ON);
}

void supervisor_stop(struct supervisor *supervisor)
{
    supervisor->timer = sd_event_source_disable_unref(supervisor->timer);
}
