/* SPDX-License-Identifier: MIT */
/* Looks after the tasks four times a second. */
#include "daemon/supervisor.h"

#include "base/assert.h"
#include "base/duration.h"
#include "base/log.h"
#include "os/clock.h"

#include <inttypes.h>

#define INTERVAL (250 * NS_PER_MS)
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

    timer_set(&supervisor->timer, &runtime->loop, now + INTERVAL);
}

static void switched(void *context, const struct application *old)
{
    struct supervisor *supervisor = context;

    if (!old)
        timer_set(&supervisor->timer, &supervisor->runtime->loop, clock_now());
}

static void check(void *context)
{
    const struct supervisor *supervisor = context;

    if (log_is_stalled())
        alarms_refresh(supervisor->alarms, "storage", "journal", ALARM_HIGH,
                       "nobody reads the daemon's log, so its lines wait in memory, up to a limit");
    if (assert_first_failure())
        alarms_refresh(supervisor->alarms, "internal", "assertion", ALARM_MEDIUM,
                       "please report this fault in regeld: %s", assert_first_failure());
}

struct service supervisor_service(struct supervisor *supervisor)
{
    supervisor->timer = (struct timer){on_timer, supervisor};
    return (struct service){supervisor, .switched = switched, .check = check};
}
