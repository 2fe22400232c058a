/* SPDX-License-Identifier: MIT */
/* Turns requests into the tasks' jobs, and collects those that are done. */
#include "daemon/core/request.h"

#include "engine/model/signals.h"

struct request *request_new(struct pool *pool, const struct application *application,
                            void (*done)(void *context), void *context)
{
    struct request request = {application, pool,
                              POOL_NEW(pool, struct job, application->program->task_count),
                              .done = done, .context = context};

    return pool_copy(pool, &request, 1, sizeof request);
}

static struct cell_snapshot read_cells(struct request *request, const struct block *block,
                                       uint32_t offset, uint32_t count)
{
    struct cell_snapshot cells = {POOL_NEW(request->pool, double, count),
                                  POOL_NEW(request->pool, uint8_t, count)};
    struct job *job = &request->jobs[block->loop->task - request->application->program->tasks];

    ARRAY_PUSH(request->pool, job->copies,
               (struct cell_copy){block_cell(block, offset), count, cells.values, cells.quality,
                                  .from_interleaved = block->interleaved});
    return cells;
}

struct cell_snapshot request_read_signal(struct request *request, struct signal signal)
{
    return read_cells(request, signal.block, signal_offset(signal), 1);
}

struct cell_snapshot request_read_block(struct request *request, const struct block *block,
                                        bool with_histories)
{
    uint32_t count = block->cell_count;

    PIN_FOR_EACH (pin, block->type->pins)
        if (pin->is_history && !with_histories)
            count -= block_pin_items(block, pin);
    return read_cells(request, block, 0, count);
}

void request_allow_incremental(struct request *request)
{
    for (size_t i = 0; i < request->application->program->task_count; i++)
        request->jobs[i].incremental = true;
}

void request_change(struct request *request, const struct edit *edit)
{
    ARRAY_FOR_EACH (change, edit->changes) {
        struct job *job = &request->jobs[change->task];

        if (job->change_count++ == 0)
            job->changes = change;
    }
}

void request_ignore_forces(struct request *request)
{
    for (size_t i = 0; i < request->application->program->task_count; i++)
        request->jobs[i].underlying = true;
}

void request_add_job(struct request *request, struct task_thread *thread, struct job *job)
{
    job->request = request;
    request->pending++;
    task_thread_send(thread, job);
}

void request_send(struct request *request)
{
    for (size_t i = 0; i < request->application->program->task_count; i++) {
        struct job *job = &request->jobs[i];

        if (job->change_count || job->copies.count || job->attach || job->detach)
            request_add_job(request, request->application->threads[i], job);
    }
    if (request->pending == 0)
        request->done(request->context);
}

void request_run_here(struct request *request)
{
    for (size_t i = 0; i < request->application->program->task_count; i++) {
        struct task *task = &request->application->program->tasks[i];

        if (request->jobs[i].underlying)
            task_unapply_forces(task);
        ARRAY_FOR_EACH (copy, request->jobs[i].copies)
            task_copy_cells(task, copy);
    }
}

bool request_collect(struct task_thread *threads)
{
    struct job *job;

    for (struct task_thread *thread = threads; thread; thread = thread->next) {
        while ((job = task_thread_collect(thread))) {
            if (--job->request->pending == 0) {
                job->request->done(job->request->context);
                return true;
            }
        }
    }
    return false;
}
