/* SPDX-License-Identifier: MIT */
/* The thread that feeds systemd's watchdog. */
#include "daemon/watchdog.h"

#include "os/clock.h"
#include "os/service_manager.h"

#include <sys/param.h>

#define STOP_TIMEOUT NS_PER_S
#define LONGEST_INTERVAL (250 * NS_PER_MS)

/* Whether each has woken since this was last true. One that a reload has ended need not. */
static bool tasks_are_alive(const struct application *application)
{
    struct task_thread *const *threads = application->threads;

    for (size_t i = 0; i < application->program->task_count; i++)
        if (threads[i]->wakes == threads[i]->watchdog_wakes && !threads[i]->ended)
            return false;
    for (size_t i = 0; i < application->program->task_count; i++)
        threads[i]->watchdog_wakes = threads[i]->wakes;
    return true;
}

static void *run(void *context)
{
    struct watchdog *watchdog = context;

    do {
        mutex_lock(&watchdog->lock);

        bool alive = watchdog->application && field_is_alive(&watchdog->runtime->buses) &&
                     tasks_are_alive(watchdog->application);

        mutex_unlock(&watchdog->lock);
        if (alive)
            service_manager_notify("WATCHDOG=1");
    } while (!wakeup_wait(&watchdog->stop, clock_now() + watchdog->interval));
    return NULL;
}

int watchdog_start(struct watchdog *watchdog)
{
    watchdog->interval = MIN(service_manager_watchdog_timeout() / 4, LONGEST_INTERVAL);
    if (!watchdog->interval)
        return 0;
    watchdog->application = watchdog->runtime->application;
    mutex_init(&watchdog->lock);

    int failure = thread_start(&watchdog->thread, "watchdog", run, watchdog);

    watchdog->running = !failure;
    return failure;
}

static void watch(struct watchdog *watchdog, const struct application *application)
{
    if (!watchdog->running)
        return;
    mutex_lock(&watchdog->lock);
    watchdog->application = application;
    mutex_unlock(&watchdog->lock);
}

void watchdog_let_go(struct watchdog *watchdog)
{
    watch(watchdog, NULL);
    wakeup_signal(&watchdog->stop);
}

static void switched(void *context, UNUSED const struct application *old)
{
    struct watchdog *watchdog = context;

    watch(watchdog, watchdog->runtime->application);
}

static bool stop(void *context)
{
    struct watchdog *watchdog = context;

    return !watchdog->running || thread_join(watchdog->thread, clock_now() + STOP_TIMEOUT) == 0;
}

struct service watchdog_service(struct watchdog *watchdog)
{
    return (struct service){watchdog, .switched = switched, .stop = stop};
}
