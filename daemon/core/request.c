/* SPDX-License-Identifier: MIT */
/*
 * How the daemon's main thread reaches into the running tasks: a request is one job for each task
 * concerned, and calls back from the event loop when all are done.
 */
#include "daemon/core/request.h"

#include "engine/model/signals.h"

struct request *request_new(struct pool *pool, const struct plant *plant,
                            void (*done)(void *context), void *context)
{
    struct request request = {plant, pool, POOL_NEW(pool, struct job, plant->program->task_count),
                              .done = done, .context = context};

    return pool_copy(pool, &request, 1, sizeof request);
}

static struct reading read_cells(struct request *request, const struct block *block,
                                 uint32_t offset, uint32_t count)
{
    struct reading reading = {POOL_NEW(request->pool, double, count),
                              POOL_NEW(request->pool, uint8_t, count)};
    struct job *job = &request->jobs[block->loop->task - request->plant->program->tasks];

    ARRAY_PUSH(request->pool, job->copies,
               (struct cell_copy){block_cell(block, offset), count, reading.values, reading.quality,
                                  .from_interleaved = block->interleaved});
    return reading;
}

struct reading request_read_signal(struct request *request, struct signal signal)
{
    return read_cells(request, signal.block, signal_offset(signal), 1);
}

struct reading request_read_block(struct request *request, const struct block *block,
                                  bool with_histories)
{
    uint32_t count = block->cell_count;

    PIN_FOR_EACH (pin, block->type->pins)
        if (pin->is_history && !with_histories)
            count -= block_pin_items(block, pin);
    return read_cells(request, block, 0, count);
}

void request_allow_piecemeal(struct request *request)
{
    for (size_t i = 0; i < request->plant->program->task_count; i++)
        request->jobs[i].piecemeal = true;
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
    for (size_t i = 0; i < request->plant->program->task_count; i++)
        request->jobs[i].beneath_forces = true;
}

void request_add_job(struct request *request, struct runner *runner, struct job *job)
{
    job->request = request;
    request->pending++;
    ring_push(&runner->jobs, &job);
}

void request_send(struct request *request)
{
    for (size_t i = 0; i < request->plant->program->task_count; i++) {
        struct job *job = &request->jobs[i];

        if (job->change_count || job->copies.count || job->attach || job->detach)
            request_add_job(request, request->plant->runners[i], job);
    }
    if (request->pending == 0)
        request->done(request->context);
}

void request_run_here(struct request *request)
{
    for (size_t i = 0; i < request->plant->program->task_count; i++) {
        struct task *task = &request->plant->program->tasks[i];

        if (request->jobs[i].beneath_forces)
            task_unapply_forces(task);
        ARRAY_FOR_EACH (copy, request->jobs[i].copies)
            cell_copy_run(copy, task);
    }
}

bool request_collect(struct runner *runners)
{
    struct job *job;

    for (struct runner *runner = runners; runner; runner = runner->next) {
        while (ring_pop(&runner->finished, &job)) {
            if (--job->request->pending == 0) {
                job->request->done(job->request->context);
                return true;
            }
        }
    }
    return false;
}
