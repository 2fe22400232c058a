/* SPDX-License-Identifier: MIT */
/* A task's thread. */
#include "daemon/rt/task_thread.h"

#include "base/log.h"
#include "daemon/rt/realtime.h"
#include "daemon/rt/wall_clock.h"
#include "os/clock.h"
#include "os/thread.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Clients may have one cell read or changed for each 100 ns of the cycle: a few percent of it. */
#define NS_PER_CELL 100

#define IDLE_SLEEP NS_PER_MS
#define INHERITANCE_POLL (100 * NS_PER_US)

static void count(_Atomic uint64_t *counter, uint64_t amount)
{
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + amount,
                          memory_order_relaxed);
}

void runner_renew_calendar(struct runner *runner)
{
    *(struct calendar *)triple_buffer_draft(&runner->calendar) = wall_clock_calendar(runner->epoch);
    triple_buffer_publish(&runner->calendar);
}

static struct calendar latest_calendar(struct runner *runner)
{
    triple_buffer_refresh(&runner->calendar);
    return *(const struct calendar *)triple_buffer_current(&runner->calendar);
}

static int64_t job_budget(const struct runner *runner)
{
    return (runner->work.task ? MIN(runner->work.task->cycle, RUNNER_LONGEST_SLEEP) : IDLE_SLEEP) /
           NS_PER_CELL;
}

static void change_probes(struct runner *runner, const struct job *job)
{
    for (struct probe **link = &runner->work.probes; *link; link = &(*link)->next) {
        if (*link == job->detach) {
            *link = job->detach->next;
            break;
        }
    }
    if (job->attach) {
        job->attach->next = runner->work.probes;
        runner->work.probes = job->attach;
    }
}

HOT static void begin_jobs(struct runner *runner)
{
    int64_t budget = job_budget(runner);
    struct job *job;

    while (budget > 0 && !runner->reassignment && runner->active_count < RUNNER_MAX_JOBS &&
           ring_pop(&runner->jobs, &job)) {
        if (job->assignment) {
            runner->reassignment = job;
            return;
        }
        task_apply(runner->work.task, job->changes, job->change_count);
        change_probes(runner, job);
        runner->active[runner->active_count++] = job;
        budget -= 1 + (int64_t)job->change_count;
    }
}

/* Returns whether the job is done. */
static bool copy_cells(struct task *task, struct job *job, int64_t *budget)
{
    if (job->beneath_forces)
        task_unapply_forces(task);
    while (job->copies_done < job->copies.count &&
           (*budget > 0 || (!job->piecemeal && job->copies_done > 0))) {
        const struct cell_copy *copy = &job->copies.items[job->copies_done++];

        cell_copy_run(copy, task);
        *budget -= copy->count;
    }
    if (job->beneath_forces)
        task_apply_forces(task);
    return job->copies_done == job->copies.count;
}

/* Returns whether any was finished. */
static bool finish_jobs(struct runner *runner)
{
    int64_t budget = job_budget(runner);
    size_t done = 0;

    while (done < runner->active_count &&
           copy_cells(runner->work.task, runner->active[done], &budget))
        ring_push(&runner->finished, &runner->active[done++]);
    runner->active_count -= done;
    memmove(runner->active, runner->active + done, runner->active_count * sizeof(struct job *));
    return done > 0;
}

static void probe_between_ticks(const struct assignment *work)
{
    for (struct probe *probe = work->probes; probe; probe = probe->next)
        if (probe->between_ticks)
            probe->between_ticks(probe, work->task);
}

static int64_t next_multiple(int64_t time, int64_t cycle)
{
    return time - time % cycle + cycle;
}

static void account(struct runner *runner, int64_t woke, int64_t ended)
{
    int64_t cycle = runner->work.task->cycle, next = next_multiple(ended, cycle);

    histogram_add(&runner->execution, ended - woke);
    /* The first tick is as late as starting up made it. */
    if (atomic_load_explicit(&runner->ticks, memory_order_relaxed) > 0) {
        histogram_add(&runner->latency, woke - runner->planned);
        count(&runner->overruns, next != runner->planned + cycle);
        count(&runner->skipped, (uint64_t)((next - runner->planned) / cycle - 1));
    }
    count(&runner->ticks, 1);
    runner->planned = next;
}

HOT static void tick(struct runner *runner, int64_t woke)
{
    const struct assignment *work = &runner->work;
    int64_t now = woke - woke % work->task->cycle;
    bool news = false;

    if (work->field)
        field_take_inputs(work->field, work->index, now);
    begin_jobs(runner);
    work->task->calendar = latest_calendar(runner);
    task_tick(work->task, now);
    if (work->field)
        field_give_outputs(work->field, work->index, now);
    for (struct probe *probe = work->probes; probe; probe = probe->next)
        news |= probe->sample(probe, work->task, now);
    if ((runner->active_count && finish_jobs(runner)) || news)
        wakeup_signal(runner->news);
    account(runner, woke, clock_now() - runner->epoch);
}

/*
 * All tasks switch right after their last tick before the same time, so that the signals between
 * them pass as if nothing had happened.
 */
static bool may_depart(const struct runner *runner, int64_t woke)
{
    return runner->reassignment && runner->active_count == 0 &&
           (runner->work.task ? runner->planned : woke) >= runner->reassignment->from;
}

static void depart(struct runner *runner)
{
    if (runner->reassignment->export)
        state_export_run(runner->reassignment->export, runner->work.task);
    runner->departed = true;
}

/* Returns whether the thread goes on. */
static bool arrive(struct runner *runner, int64_t woke)
{
    struct job *job = runner->reassignment;
    struct task *old = runner->work.task, *task = job->assignment->task;

    if (job->import && !state_import_claim(job->import))
        return true;

    if (task && !old)
        runner->planned = woke - woke % task->cycle;
    else if (task && task->cycle != old->cycle)
        runner->planned = next_multiple(woke, task->cycle);
    runner->work = *job->assignment;
    runner->reassignment = NULL;
    runner->departed = false;
    if (!task) {
        ring_push(&runner->finished, &job);
        wakeup_signal(runner->news);
        return false;
    }
    /* The job ends at the next wake, so whoever has waited for it finds the new program at work. */
    runner->active[runner->active_count++] = job;
    return true;
}

static int64_t next_wake(const struct runner *runner, int64_t woke)
{
    if (runner->departed)
        return woke + INHERITANCE_POLL;
    if (!runner->work.task)
        return runner->reassignment ? runner->reassignment->from : woke + IDLE_SLEEP;
    if (runner->planned - woke <= RUNNER_LONGEST_SLEEP)
        return runner->planned;
    /* A wake in between keeps well clear of the tick. */
    return MIN(woke + RUNNER_LONGEST_SLEEP, runner->planned - RUNNER_LONGEST_SLEEP / 2);
}

static void serve(struct runner *runner, int64_t woke)
{
    if (runner->work.task && woke >= runner->planned) {
        tick(runner, woke);
    } else {
        begin_jobs(runner);
        if (runner->active_count)
            probe_between_ticks(&runner->work);
        if (finish_jobs(runner))
            wakeup_signal(runner->news);
    }
    count(&runner->wakes, 1);
    if (may_depart(runner, woke))
        depart(runner);
}

HOT static void *run(void *context)
{
    struct runner *runner = context;
    int64_t woke = clock_now() - runner->epoch;

    realtime_enter_thread();
    do {
        clock_sleep_until(runner->epoch + next_wake(runner, woke));
        if (atomic_load_explicit(&runner->stopping, memory_order_relaxed))
            break;
        woke = clock_now() - runner->epoch;
        if (!runner->departed)
            serve(runner, woke);
    } while (!runner->departed || arrive(runner, woke));
    return NULL;
}

static void make_queues(void *context)
{
    struct runner *runner = context;

    ring_init(&runner->jobs, &runner->pool, RUNNER_MAX_JOBS, sizeof(struct job *));
    ring_init(&runner->finished, &runner->pool, RUNNER_MAX_JOBS, sizeof(struct job *));
    triple_buffer_init(&runner->calendar, &runner->pool, sizeof(struct calendar));
    runner_renew_calendar(runner);
}

int runner_start(struct runner **runner, int64_t epoch, struct wakeup *news)
{
    struct runner *made = malloc(sizeof *made);

    if (!made)
        return -ENOMEM;
    /* Unlike calloc(), this makes the pages resident. */
    explicit_bzero(made, sizeof *made);
    made->epoch = epoch;
    made->news = news;

    int failure =
        pool_try(make_queues, made) ? thread_start(&made->thread, "task", run, made) : -ENOMEM;

    if (failure)
        runner_free(made);
    else
        *runner = made;
    return failure;
}

void runner_schedule(const struct runner *runner, const struct task *task, bool realtime)
{
    int failure = realtime ? thread_set_priority(runner->thread, task->priority) : 0;

    thread_set_name(runner->thread, task->name);
    if (failure)
        log_message(LOG_WARNING, "task %s does not get priority %d: %s", task->name, task->priority,
                    strerror(-failure));
    if (thread_set_cpu(runner->thread, task->cpu) < 0)
        log_message(LOG_WARNING, "task %s is not moved to cpu %d, which is not available",
                    task->name, task->cpu);
}

void runner_stop(struct runner *runner)
{
    atomic_store(&runner->stopping, true);
}

void runner_free(struct runner *runner)
{
    if (runner)
        pool_free(&runner->pool);
    free(runner);
}
