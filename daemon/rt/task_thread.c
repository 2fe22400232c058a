/* SPDX-License-Identifier: MIT */
/* The loop of a task's thread: sleep, jobs, tick, and the switch to another task. */
#include "daemon/rt/task_thread.h"

#include "base/assert.h"
#include "base/denormals.h"
#include "base/log.h"
#include "os/clock.h"
#include "os/thread.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Clients may have one cell read or changed for each 100 ns of the cycle: a few percent of it. */
#define NS_PER_CELL 100

#define IDLE_SLEEP NS_PER_MS
#define IMPORT_POLL (100 * NS_PER_US)

static void count(_Atomic uint64_t *counter, uint64_t amount)
{
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + amount,
                          memory_order_relaxed);
}

void task_thread_set_calendar(struct task_thread *thread, struct calendar calendar)
{
    *(struct calendar *)triple_buffer_draft(&thread->calendar) = calendar;
    triple_buffer_publish(&thread->calendar);
}

static struct calendar latest_calendar(struct task_thread *thread)
{
    triple_buffer_refresh(&thread->calendar);
    return *(const struct calendar *)triple_buffer_current(&thread->calendar);
}

static int64_t job_budget(const struct task_thread *thread)
{
    return (thread->binding.task ? task_longest_sleep(thread->binding.task) : IDLE_SLEEP) /
           NS_PER_CELL;
}

static void change_hooks(struct task_thread *thread, const struct job *job)
{
    for (struct tick_hook **link = &thread->binding.hooks; *link; link = &(*link)->next) {
        if (*link == job->detach) {
            *link = job->detach->next;
            break;
        }
    }
    if (job->attach) {
        job->attach->next = thread->binding.hooks;
        thread->binding.hooks = job->attach;
    }
}

HOT static void begin_jobs(struct task_thread *thread)
{
    int64_t budget = job_budget(thread);
    struct job *job;

    while (budget > 0 && !thread->rebinding && thread->active_count < TASK_THREAD_MAX_JOBS &&
           ring_pop(&thread->jobs, &job)) {
        if (job->binding) {
            thread->rebinding = job;
            return;
        }
        task_apply(thread->binding.task, job->changes, job->change_count);
        change_hooks(thread, job);
        thread->active[thread->active_count++] = job;
        budget -= 1 + (int64_t)job->change_count;
    }
}

/* Returns whether the job is done. */
static bool copy_cells(struct task *task, struct job *job, int64_t *budget)
{
    if (job->underlying)
        task_unapply_forces(task);
    while (job->copies_done < job->copies.count &&
           (*budget > 0 || (!job->incremental && job->copies_done > 0))) {
        const struct cell_copy *copy = &job->copies.items[job->copies_done++];

        task_copy_cells(task, copy);
        *budget -= copy->count;
    }
    if (job->underlying)
        task_apply_forces(task);
    return job->copies_done == job->copies.count;
}

/* Returns whether any was finished. */
static bool finish_jobs(struct task_thread *thread)
{
    int64_t budget = job_budget(thread);
    size_t done = 0;

    while (done < thread->active_count &&
           copy_cells(thread->binding.task, thread->active[done], &budget))
        ring_push(&thread->finished, &thread->active[done++]);
    thread->active_count -= done;
    memmove(thread->active, thread->active + done, thread->active_count * sizeof(struct job *));
    return done > 0;
}

static void hook_between_ticks(const struct task_binding *binding)
{
    for (struct tick_hook *hook = binding->hooks; hook; hook = hook->next)
        if (hook->between_ticks)
            hook->between_ticks(hook, binding->task);
}

static int64_t next_multiple(int64_t time, int64_t cycle)
{
    return time - time % cycle + cycle;
}

static void account(struct task_thread *thread, int64_t woke, int64_t ended)
{
    int64_t cycle = thread->binding.task->cycle, next = next_multiple(ended, cycle);

    histogram_add(&thread->execution, ended - woke);
    /* The first tick is as late as starting up made it. */
    if (atomic_load_explicit(&thread->ticks, memory_order_relaxed) > 0) {
        histogram_add(&thread->latency, woke - thread->planned);
        count(&thread->overruns, next != thread->planned + cycle);
        count(&thread->skipped, (uint64_t)((next - thread->planned) / cycle - 1));
    }
    count(&thread->ticks, 1);
    thread->planned = next;
}

HOT static void tick(struct task_thread *thread, int64_t woke)
{
    const struct task_binding *binding = &thread->binding;
    int64_t now = woke - woke % binding->task->cycle;
    bool news = false;

    if (binding->field)
        field_take_inputs(binding->field, binding->index, now);
    begin_jobs(thread);
    binding->task->calendar = latest_calendar(thread);
    task_tick(binding->task, now);
    if (binding->field)
        field_give_outputs(binding->field, binding->index, now);
    for (struct tick_hook *hook = binding->hooks; hook; hook = hook->next)
        news |= hook->sample(hook, binding->task, now);
    if ((thread->active_count && finish_jobs(thread)) || news)
        wakeup_signal(thread->main_wakeup);
    account(thread, woke, clock_now() - thread->epoch);
}

/*
 * All tasks switch right after their last tick before the same time, so that the signals between
 * them pass as if nothing had happened.
 */
static bool may_detach(const struct task_thread *thread, int64_t woke)
{
    return thread->rebinding && thread->active_count == 0 &&
           (thread->binding.task ? thread->planned : woke) >= thread->rebinding->from;
}

static void detach_from_task(struct task_thread *thread)
{
    if (thread->rebinding->export)
        state_export_run(thread->rebinding->export, thread->binding.task);
    if (thread->binding.field)
        field_leave(thread->binding.field, thread->binding.index);
    thread->detached = true;
}

/* Returns whether the thread goes on. */
static bool attach_to_task(struct task_thread *thread, int64_t *now)
{
    struct job *job = thread->rebinding;
    struct task *old = thread->binding.task, *task = job->binding->task;

    if (job->import && !state_import_claim(job->import))
        return true;

    if (job->epoch) {
        *now += thread->epoch - *job->epoch;
        thread->epoch = *job->epoch;
    }

    int64_t woke = *now;

    if (task && !old)
        thread->planned = MAX(woke - woke % task->cycle, task->clock.next);
    else if (task && task->cycle != old->cycle)
        thread->planned = next_multiple(woke, task->cycle);
    thread->binding = *job->binding;
    thread->rebinding = NULL;
    thread->detached = false;
    if (!task) {
        ring_push(&thread->finished, &job);
        wakeup_signal(thread->main_wakeup);
        return false;
    }
    /* The job ends at the next wake, so whoever has waited for it finds the new program at work. */
    thread->active[thread->active_count++] = job;
    return true;
}

static int64_t next_wake(const struct task_thread *thread, int64_t woke)
{
    if (thread->detached)
        return woke + IMPORT_POLL;
    if (!thread->binding.task)
        return thread->rebinding ? thread->rebinding->from : woke + IDLE_SLEEP;
    if (thread->planned - woke <= TASK_THREAD_LONGEST_SLEEP)
        return thread->planned;
    /* A wake in between keeps well clear of the tick. */
    return MIN(woke + TASK_THREAD_LONGEST_SLEEP, thread->planned - TASK_THREAD_LONGEST_SLEEP / 2);
}

static void serve(struct task_thread *thread, int64_t woke)
{
    if (thread->binding.task && woke >= thread->planned) {
        tick(thread, woke);
    } else {
        begin_jobs(thread);
        if (thread->active_count)
            hook_between_ticks(&thread->binding);
        if (thread->binding.task && finish_jobs(thread))
            wakeup_signal(thread->main_wakeup);
    }
    count(&thread->wakes, 1);
    if (may_detach(thread, woke))
        detach_from_task(thread);
}

static bool has_to_stop(const struct task_thread *thread)
{
    int64_t stop_at = atomic_load_explicit(&thread->stop_at, memory_order_relaxed);

    return stop_at != CLOCK_NEVER &&
           (!thread->binding.task || thread->detached || thread->planned >= stop_at);
}

HOT static void *run(void *context)
{
    struct task_thread *thread = context;
    int64_t woke = clock_now() - thread->epoch;

    thread_be_punctual();
    flush_denormals();
    while (!has_to_stop(thread)) {
        clock_sleep_until(thread->epoch + next_wake(thread, woke));
        if (has_to_stop(thread))
            break;
        woke = clock_now() - thread->epoch;
        if (!thread->detached)
            serve(thread, woke);
        if (thread->detached && !attach_to_task(thread, &woke))
            break;
    }
    thread->ended = true;
    return NULL;
}

static void make_queues(void *context)
{
    struct task_thread *thread = context;

    ring_init(&thread->jobs, &thread->pool, TASK_THREAD_MAX_JOBS, sizeof(struct job *));
    ring_init(&thread->finished, &thread->pool, TASK_THREAD_MAX_JOBS, sizeof(struct job *));
    triple_buffer_init(&thread->calendar, &thread->pool, sizeof(struct calendar));
}

int task_thread_start(struct task_thread **thread, int64_t epoch, struct wakeup *main_wakeup,
                      struct calendar calendar)
{
    struct task_thread *made = malloc(sizeof *made);

    if (!made)
        return -ENOMEM;
    /* Unlike calloc(), this makes the pages resident. */
    explicit_bzero(made, sizeof *made);
    made->epoch = epoch;
    made->main_wakeup = main_wakeup;
    made->stop_at = CLOCK_NEVER;

    int failure = -ENOMEM;

    if (pool_try(make_queues, made)) {
        task_thread_set_calendar(made, calendar);
        failure = thread_start(&made->id, "task", run, made);
    }

    if (failure)
        task_thread_free(made);
    else
        *thread = made;
    return failure;
}

void task_thread_schedule(const struct task_thread *thread, const struct task *task, bool realtime)
{
    int failure = realtime ? thread_set_priority(thread->id, task->priority) : 0;

    thread_set_name(thread->id, task->name);
    if (failure)
        log_message(LOG_WARNING, "task %s does not get priority %d: %s", task->name, task->priority,
                    strerror(-failure));
    if (thread_set_cpu(thread->id, task->cpu) < 0)
        log_message(LOG_WARNING, "task %s is not moved to cpu %d, which is not available",
                    task->name, task->cpu);
}

static void send_backlog(struct task_thread *thread)
{
    for (struct job *job; (job = thread->backlog) && thread->jobs_out < TASK_THREAD_MAX_JOBS;) {
        thread->backlog = job->next;
        thread->jobs_out++;
        ASSERT(ring_push(&thread->jobs, &job));
    }
}

void task_thread_send(struct task_thread *thread, struct job *job)
{
    job->next = NULL;
    *(thread->backlog ? &thread->last_in_backlog->next : &thread->backlog) = job;
    thread->last_in_backlog = job;
    send_backlog(thread);
}

struct job *task_thread_collect(struct task_thread *thread)
{
    struct job *job;

    if (!ring_pop(&thread->finished, &job))
        return NULL;
    thread->jobs_out--;
    send_backlog(thread);
    return job;
}

void task_thread_stop(struct task_thread *thread, int64_t time)
{
    atomic_store(&thread->stop_at, time);
}

void task_thread_free(struct task_thread *thread)
{
    if (thread)
        pool_free(&thread->pool);
    free(thread);
}
