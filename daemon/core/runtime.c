/* SPDX-License-Identifier: MIT */
/* Takes applications through the services, and starts and ends the tasks' threads. */
#include "daemon/core/runtime.h"

#include "base/log.h"
#include "daemon/rt/realtime.h"
#include "os/clock.h"

#include <sys/param.h>

#define STOP_TIMEOUT (2 * NS_PER_S)

/* Time for an order to reach every task, beyond the longest of their sleeps. */
#define ORDER_MARGIN (5 * NS_PER_MS)

struct candidate {
    const struct runtime *runtime;
    struct application *next;
    struct errors *errors;
};

static void load_services(void *context)
{
    const struct candidate *candidate = context;

    RUNTIME_CALL(candidate->runtime, load, candidate->next, candidate->errors);
}

struct application *runtime_load(const struct runtime *runtime, struct errors *errors)
{
    struct application *next = application_load(runtime->configuration, runtime->simulate, errors);

    if (next)
        errors_try(errors, load_services, &(struct candidate){runtime, next, errors});
    if (errors->count == 0)
        return next;
    application_release(next);
    return NULL;
}

static void prepare_services(void *context)
{
    const struct candidate *candidate = context;
    const struct runtime *runtime = candidate->runtime;

    for (size_t i = 0; i < runtime->service_count && candidate->errors->count == 0; i++)
        if (runtime->services[i].prepare)
            runtime->services[i].prepare(runtime->services[i].context, candidate->next,
                                         candidate->errors);
}

bool runtime_prepare(struct runtime *runtime, struct application *next, struct errors *errors)
{
    errors_try(errors, prepare_services, &(struct candidate){runtime, next, errors});
    return errors->count == 0;
}

struct application *runtime_switch(struct runtime *runtime, struct application *next)
{
    struct application *old = runtime->application;

    runtime->application = next;
    next->reloads = old ? old->reloads + 1 : 0;
    if (runtime->seeks_realtime)
        runtime->kept_awake =
            realtime_keep_awake(application_fastest_task(next)->cycle <= REALTIME_SHORT_CYCLE);
    RUNTIME_CALL(runtime, switched, old);
    return old;
}

bool runtime_defer(struct runtime *runtime, struct continuation *continuation)
{
    if (runtime->switching && continuation)
        continuations_add(&runtime->after_switch, continuation);
    return runtime->switching;
}

int64_t runtime_common_time(const struct runtime *runtime)
{
    const struct program *program = runtime->application->program;
    int64_t longest_sleep = 0;

    for (size_t i = 0; i < program->task_count; i++)
        longest_sleep = MAX(longest_sleep, task_longest_sleep(&program->tasks[i]));
    return clock_now() - runtime->epoch + longest_sleep + ORDER_MARGIN;
}

static const char *realtime_fault(const struct runtime *runtime)
{
    return runtime->priority_fault ? runtime->priority_fault : runtime->memory_fault;
}

static int highest_priority(const struct program *program)
{
    int highest = 0;

    for (size_t i = 0; i < program->task_count; i++)
        highest = MAX(highest, program->tasks[i].priority);
    return highest;
}

bool runtime_meets_demands(const struct runtime *runtime, const struct application *application,
                           struct errors *errors)
{
    if (!application->program->policy.require_realtime || runtime->simulate ||
        !runtime->seeks_realtime)
        return true;

    const char *fault = realtime_fault(runtime);

    /* A reload may ask for a higher priority than the start was granted. */
    if (!fault)
        fault = realtime_check_priority(highest_priority(application->program));
    if (fault)
        errors_add(errors, NOWHERE, "require_realtime is set, but %s", fault);
    return !fault;
}

bool runtime_seek_realtime(struct runtime *runtime, const struct application *first,
                           struct errors *errors)
{
    runtime->seeks_realtime = true;
    runtime->priority_fault = realtime_check_priority(highest_priority(first->program));
    runtime->memory_fault = realtime_lock_memory();
    if (!runtime_meets_demands(runtime, first, errors))
        return false;
    if (realtime_fault(runtime))
        errors_warn(errors, NOWHERE, "timing is not guaranteed: %s", realtime_fault(runtime));
    return true;
}

int runtime_start_thread(struct runtime *runtime, struct task_thread **thread)
{
    int failure = task_thread_start(thread, runtime->epoch, &runtime->loop.wakeup,
                                    wall_clock_calendar(&runtime->wall_clock, runtime->epoch));

    if (!failure) {
        (*thread)->next = runtime->threads;
        runtime->threads = *thread;
    }
    return failure;
}

void runtime_end_thread(struct runtime *runtime, struct task_thread *thread)
{
    struct task_thread **link = &runtime->threads;

    while (*link != thread)
        link = &(*link)->next;
    *link = thread->next;
    task_thread_stop(thread, 0);
    if (thread_join(thread->id, clock_now() + STOP_TIMEOUT) == 0)
        task_thread_free(thread);
}

/* No fast task stands still while a slow one sleeps on, or its outputs would expire meanwhile. */
bool runtime_stop_threads(struct runtime *runtime)
{
    int64_t deadline = clock_now() + STOP_TIMEOUT;
    int64_t time = runtime->ready ? runtime_common_time(runtime) : 0;

    for (struct task_thread *thread = runtime->threads; thread; thread = thread->next)
        task_thread_stop(thread, time);
    for (struct task_thread *thread; (thread = runtime->threads); task_thread_free(thread)) {
        if (thread_join(thread->id, deadline) < 0) {
            log_message(LOG_ERR, "a task is stuck");
            return false;
        }
        runtime->threads = thread->next;
    }
    return true;
}
