/* SPDX-License-Identifier: MIT */
/* Looks after the tasks four times a second. */
#include "daemon/supervisor.h"

#include "base/duration.h"
#include "base/log.h"
#include "os/clock.h"

#include <inttypes.h>
#include <sys/param.h>
#include <systemd/sd-daemon.h>

#define LONGEST_INTERVAL (250 * NS_PER_MS)
#define OVERRUN_LOG_INTERVAL (10 * NS_PER_S)

static void log_overruns(const struct task *task, struct task_thread *thread, int64_t now)
{
    struct task_thread_seen *seen = &thread->seen;
    uint64_t overruns = thread->overruns, skipped = thread->skipped;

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

static void feed_watchdog(const struct application *application)
{
    for (size_t i = 0; i < application->program->task_count; i++)
        if (application->threads[i]->wakes == application->threads[i]->seen.wakes)
            return;
    for (size_t i = 0; i < application->program->task_count; i++)
        application->threads[i]->seen.wakes = application->threads[i]->wakes;
    sd_notify(false, "WATCHDOG=1");
}

static void on_timer(void *context)
{
    struct supervisor *supervisor = context;
    struct runtime *runtime = supervisor->runtime;
    const struct application *application = runtime->application;
    struct calendar calendar = wall_clock_calendar(&runtime->wall_clock, runtime->epoch);
    int64_t now = clock_now();

    for (size_t i = 0; i < application->program->task_count; i++) {
        log_overruns(&application->program->tasks[i], application->threads[i], now);
        task_thread_set_calendar(application->threads[i], calendar);
    }
    alarms_update(supervisor->alarms);
    if (supervisor->has_watchdog && runtime->ready)
        feed_watchdog(application);
    timer_set(&supervisor->timer, &runtime->loop, now + supervisor->interval);
}

static void switched(void *context, const struct application *old)
{
    struct supervisor *supervisor = context;

    if (!old)
        timer_set(&supervisor->timer, &supervisor->runtime->loop, clock_now());
}

struct service supervisor_service(struct supervisor *supervisor)
{
    uint64_t timeout_us;

    supervisor->has_watchdog = sd_watchdog_enabled(false, &timeout_us) > 0;
    supervisor->interval = supervisor->has_watchdog
                               ? MIN((int64_t)timeout_us * NS_PER_US / 4, LONGEST_INTERVAL)
                               : LONGEST_INTERVAL;
    supervisor->timer = (struct timer){on_timer, supervisor};
    return (struct service){supervisor, .switched = switched};
}
