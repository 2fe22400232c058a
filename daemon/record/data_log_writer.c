/* SPDX-License-Identifier: MIT */
/* Takes the spools' rows, and appends them to their files. */
#include "daemon/record/data_log_writer.h"

#include "base/log.h"
#include "os/clock.h"
#include "os/thread.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define BUFFER_SIZE ((size_t)128 << 10)

/* Rows wait in memory while the disk fails: for this long, unless they pass the size. */
#define LONGEST_WAIT (3600 * NS_PER_S)
#define RING_SIZE ((size_t)2 << 20)
#define FEWEST_ROWS 64

/* A log that a reload has changed or removed keeps its rows too, unless this many follow it. */
#define MOST_RETIRED 16
#define RETRY_INTERVAL NS_PER_S

#define STOP_TIMEOUT (10 * NS_PER_S)

struct init_args {
    struct data_log_spool *spool;
    const struct data_log_plan *plan;
};

static void init(void *context)
{
    const struct init_args *args = context;
    const struct data_log_plan *plan = args->plan;
    struct data_log_spool *spool = args->spool;
    size_t row_size = sizeof(struct data_log_row) + plan->columns.count * sizeof(double);

    spool->count = plan->columns.count;
    spool->rotate = plan->rotate;
    ring_init(
        &spool->rows, &spool->pool,
        (size_t)MIN(LONGEST_WAIT / plan->period + FEWEST_ROWS, (int64_t)(RING_SIZE / row_size)),
        row_size);
    spool->row = pool_alloc(&spool->pool, 1, row_size);
    spool->row_bytes = pool_alloc(&spool->pool, DATA_LOG_ROW_SIZE(spool->count), 1);
    spool->buffer = pool_alloc(&spool->pool, BUFFER_SIZE, 1);
    data_log_files_init(&spool->files, &spool->pool, plan);
}

struct data_log_spool *data_log_spool_new(const struct data_log_plan *plan)
{
    struct data_log_spool *spool = calloc(1, sizeof *spool);

    if (spool && pool_try(init, &(struct init_args){spool, plan}))
        return spool;
    data_log_spool_free(spool);
    return NULL;
}

void data_log_spool_free(struct data_log_spool *spool)
{
    if (spool)
        pool_free(&spool->pool);
    free(spool);
}

/* A buffer that fails is kept for the next attempt. */
static int write_buffer(struct data_log_spool *spool)
{
    int failure = spool->buffer_rows ? data_log_files_append(&spool->files, spool->buffer_time,
                                                             spool->buffer, spool->buffer_length)
                                     : 0;

    if (!failure) {
        spool->rows_written += spool->buffer_rows;
        spool->buffer_length = spool->buffer_rows = 0;
    }
    return failure;
}

/* A clock that is set back also ends the file, so that times never fall within one. */
static int place_row(struct data_log_spool *spool)
{
    const struct data_log_row *row = spool->row;
    struct data_log_files *files = &spool->files;
    size_t length = files->format->put_row(spool->row_bytes, row, spool->count);
    bool ends_file = row->ends_file || row->time < spool->last_time ||
                     row->time / spool->rotate != spool->last_time / spool->rotate ||
                     files->size + (off_t)(spool->buffer_length + length) > files->max_file_size;
    int failure =
        ends_file || spool->buffer_length + length > BUFFER_SIZE ? write_buffer(spool) : 0;

    if (failure)
        return failure;
    if (ends_file)
        data_log_files_end_file(files);
    spool->has_row = false;
    if (row->ends_file)
        return 0;
    if (spool->buffer_rows++ == 0)
        spool->buffer_time = row->time;
    spool->last_time = row->time;
    memcpy(spool->buffer + spool->buffer_length, spool->row_bytes, length);
    spool->buffer_length += length;
    return 0;
}

/* No more than a ring's worth at a time, so that every log gets its turn. */
static int write_rows(struct data_log_spool *spool)
{
    int failure = data_log_files_claim(&spool->files);

    for (size_t i = 0; i <= spool->rows.capacity && !failure; i++) {
        spool->has_row = spool->has_row || ring_pop(&spool->rows, spool->row);
        if (!spool->has_row)
            break;
        failure = place_row(spool);
    }
    return failure ? failure : write_buffer(spool);
}

/* One that a reload has replaced, and whose rows must be in the files before this one's. */
static const struct data_log_spool *predecessor_of(const struct data_log_spool *spool,
                                                   const struct data_log_spool *first)
{
    for (; first != spool; first = first->next)
        if (strcmp(first->files.name, spool->files.name) == 0 &&
            strcmp(first->files.path, spool->files.path) == 0)
            return first;
    return NULL;
}

static bool holds_rows(const struct data_log_spool *spool)
{
    return spool->buffer_rows || spool->has_row || ring_count(&spool->rows);
}

/* Returns whether the spool lives on. One that is retired does so only while it `may_wait`. */
static bool serve(struct data_log_spool *spool, const struct data_log_spool *first, bool may_wait)
{
    const struct data_log_spool *predecessor = predecessor_of(spool, first);
    bool retired = spool->retired;

    if (atomic_exchange(&spool->due, false) || retired) {
        spool->failure =
            predecessor && predecessor->failure ? predecessor->failure : write_rows(spool);
        spool->has_file = spool->files.file >= 0;
    }
    if (!retired || (spool->failure && holds_rows(spool) && may_wait))
        return true;
    if (spool->failure && holds_rows(spool))
        log_message(LOG_ERR, "the last rows of log %s are lost: %s", spool->files.name,
                    strerror(-spool->failure));
    data_log_files_release(&spool->files);
    data_log_spool_free(spool);
    return false;
}

static size_t count_retired(const struct data_log_spool *spool)
{
    size_t count = 0;

    for (; spool; spool = spool->next)
        count += spool->retired;
    return count;
}

/* Arrivals lie newest first, and join the end of the list oldest first. */
static void admit(struct data_log_writer *writer, struct data_log_spool **list)
{
    while (*list)
        list = &(*list)->next;
    for (struct data_log_spool *spool = atomic_exchange(&writer->arrivals, NULL), *next; spool;
         spool = next) {
        next = spool->next;
        spool->next = *list;
        *list = spool;
    }
}

static void *run(void *context)
{
    struct data_log_writer *writer = context;
    struct data_log_spool *spools = NULL;

    for (bool last = false; !last;) {
        wakeup_wait(&writer->work,
                    count_retired(spools) ? clock_now() + RETRY_INTERVAL : CLOCK_NEVER);
        last = writer->stopping;
        admit(writer, &spools);
        for (struct data_log_spool **link = &spools, *spool; (spool = *link);) {
            struct data_log_spool *next = spool->next;

            if (serve(spool, spools, !last && count_retired(spool) <= MOST_RETIRED))
                link = &spool->next;
            else
                *link = next;
        }
    }
    return NULL;
}

int data_log_writer_add(struct data_log_writer *writer, struct data_log_spool *spool)
{
    int failure = writer->has_thread ? 0 : thread_start(&writer->thread, "logs", run, writer);

    if (failure)
        return failure;
    writer->has_thread = true;
    spool->next = writer->arrivals;
    while (!atomic_compare_exchange_weak(&writer->arrivals, &spool->next, spool))
        continue;
    return 0;
}

bool data_log_writer_stop(struct data_log_writer *writer)
{
    writer->stopping = true;
    wakeup_signal(&writer->work);
    if (!writer->has_thread || thread_join(writer->thread, clock_now() + STOP_TIMEOUT) == 0)
        return true;
    log_message(LOG_ERR, "the logs' disk does not answer");
    return false;
}
