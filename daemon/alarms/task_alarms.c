/* SPDX-License-Identifier: MIT */
/* Raises an alarm for each task that has overrun, and for each signal that is forced. */
#include "daemon/alarms/task_alarms.h"

#include "base/duration.h"
#include "os/clock.h"

/* An overrun's alarm ends after this long without another. */
#define OVERRUN_MEMORY (10 * NS_PER_S)

static void check_overruns(struct alarms *alarms, const struct task *task,
                           struct task_thread *thread)
{
    uint64_t overruns = thread->overruns;
    int64_t now = clock_now();

    if (overruns != thread->seen.overruns)
        thread->seen.overran_at = now;
    thread->seen.overruns = overruns;
    if (overruns == 0 || now - thread->seen.overran_at >= OVERRUN_MEMORY)
        return;

    struct listed_alarm *alarm = alarms_refresh(alarms, "overrun", task->name, ALARM_MEDIUM,
                                                "task %.63s has overrun its %s cycle", task->name,
                                                DURATION_TEXT(task->cycle));

    if (alarm)
        alarm->passing = true;
}

static void report_force(struct alarms *alarms, struct signal signal)
{
    char name[ALARM_NAME_SIZE];

    snprintf(name, sizeof name, signal.pin->is_list ? "%s.%s[%u]" : "%s.%s", signal.block->name,
             signal.pin->name, signal.item);

    struct listed_alarm *alarm =
        alarms_refresh(alarms, "force", name, ALARM_LOW, "the signal is forced");

    if (alarm)
        alarm->auto_ack = true;
}

static void check(void *context)
{
    struct alarms *alarms = context;
    const struct application *application = alarms->runtime->application;

    for (size_t i = 0; i < application->program->task_count; i++)
        check_overruns(alarms, &application->program->tasks[i], application->threads[i]);
    ARRAY_FOR_EACH (force, application->program->forces)
        report_force(alarms, force->signal);
}

struct service task_alarms_service(struct alarms *alarms)
{
    return (struct service){alarms, .check = check};
}
