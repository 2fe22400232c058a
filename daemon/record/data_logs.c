/* SPDX-License-Identifier: MIT */
/*
 * The configured logs, in the main thread: each takes rows from a tap and gives them to the writer.
 */
#include "daemon/record/data_logs.h"

#include "base/log.h"
#include "base/text.h"
#include "daemon/daemon.h"
#include "daemon/rt/wall_clock.h"
#include "os/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The alarm for lost rows ends after this long without another. */
#define LOSS_MEMORY (2 * NS_PER_S)

struct log {
    struct tap tap; /* the enable signal, if there is one, comes last */
    struct pool pool;
    const char *definition;
    bool append;
    int64_t flush;
    struct log_spool *spool;
    bool handed_over;
    struct log_row *row;
    bool enabled, owes_end; /* the mark that ends the file has yet to find room */
    int64_t origin;         /* the program's time zero, in Unix ns */
    int64_t gap_from;       /* the time of the row that is owed to mark a gap, or -1 */
    uint64_t lost, lost_in_gap;
    int64_t lost_at, next_flush; /* on the monotonic clock */
};

static bool push(struct log *log, int64_t time, const double *values, bool ends_file)
{
    *log->row = (struct log_row){log->origin + time, ends_file};
    for (size_t i = 0; i < log->spool->count; i++)
        log->row->values[i] = values ? values[i] : NAN;
    return ring_push(&log->spool->rows, log->row);
}

static void lose(struct tap *tap, int64_t time, uint64_t rows)
{
    struct log *log = (struct log *)tap;

    if (!log->enabled)
        return;
    if (log->gap_from < 0)
        log->gap_from = time;
    log->lost += rows;
    log->lost_in_gap += rows;
    log->lost_at = clock_now();
}

/* Returns whether nothing is owed any more. */
static bool push_marks(struct log *log)
{
    if (log->gap_from >= 0 && push(log, log->gap_from, NULL, false)) {
        log_message(LOG_WARNING, "log %s has lost %" PRIu64 " rows", log->spool->files.name,
                    log->lost_in_gap);
        log->gap_from = -1;
        log->lost_in_gap = 0;
    }
    if (log->gap_from < 0 && log->owes_end)
        log->owes_end = !push(log, 0, NULL, true);
    return log->gap_from < 0 && !log->owes_end;
}

/* A bad enable signal counts as on: that is when a record is wanted most. */
static void take(struct tap *tap, int64_t time, const double *values)
{
    struct log *log = (struct log *)tap;
    bool enabled = tap->count == log->spool->count || values[tap->count - 1] != 0;

    log->owes_end |= log->enabled && !enabled && !log->append;
    log->enabled = enabled;
    if (!push_marks(log) || (enabled && !push(log, time, values, false)))
        lose(tap, time, 1);
}

static bool attend(struct tap *tap)
{
    struct log *log = (struct log *)tap;
    struct log_spool *spool = log->spool;
    struct log_writer *writer = &tap->daemon->log_writer;
    int64_t now = clock_now();

    if (tap->cut_off && !tap->retiring)
        log_message(LOG_ERR, "log %s ends for lack of memory", spool->files.name);
    if (tap->cut_off)
        return false;
    if (!log->handed_over) {
        int failure = log_writer_add(writer, spool);

        log->handed_over = !failure;
        if (failure)
            spool->failure = failure;
    }
    if (now >= log->next_flush ||
        (ring_count(&spool->rows) > spool->rows.capacity / 4 && !spool->failure)) {
        log->next_flush = now + log->flush;
        spool->due = true;
        wakeup_signal(&writer->work);
    }
    log->origin = wall_clock_origin(tap->daemon->epoch);
    return true;
}

static void release(struct tap *tap)
{
    struct log *log = (struct log *)tap;

    if (log->handed_over) {
        push_marks(log);
        log->spool->retired = true;
        wakeup_signal(&tap->daemon->log_writer.work);
    } else {
        log_spool_free(log->spool);
    }
    pool_free(&log->pool);
    free(log);
}

static const struct tap_owner owner = {take, lose, attend, release};

static struct log *log_from(struct tap *tap)
{
    while (tap && tap->owner != &owner)
        tap = tap->next;
    return (struct log *)tap;
}

#define LOG_FOR_EACH(log, daemon)                                                                  \
    for (struct log *log = log_from((daemon)->taps.first); log; log = log_from(log->tap.next))

struct making {
    struct log *log;
    const struct data_log_plan *plan;
};

static void copy_plan(void *context)
{
    const struct making *making = context;
    const struct data_log_plan *plan = making->plan;
    struct log *log = making->log;
    struct pool *pool = &log->pool;
    size_t count = plan->columns.count;
    const char **names = POOL_NEW(pool, const char *, count + 1);

    for (size_t i = 0; i < count; i++)
        names[i] = pool_strdup(pool, plan->columns.items[i].signal);
    names[count] = pool_strdup(pool, plan->enable);
    log->tap.names = names;
    log->tap.count = count + (plan->enable != NULL);
    log->tap.values = POOL_NEW(pool, double, log->tap.count);
    log->definition = pool_strdup(pool, plan->definition);
    log->row = pool_alloc(pool, 1, log->spool->rows.item_size);
}

static void add_log(struct daemon *daemon, const struct data_log_plan *plan)
{
    struct log *log = malloc(sizeof *log);

    if (log)
        *log = (struct log){{&owner, daemon, .every = plan->period},
                            .append = plan->append,
                            .flush = plan->flush,
                            .spool = log_spool_new(plan),
                            .origin = wall_clock_origin(daemon->epoch),
                            .gap_from = -1};
    if (log && log->spool && pool_try(copy_plan, &(struct making){log, plan})) {
        tap_enlist(&log->tap);
        return;
    }
    log_message(LOG_ERR, "log %s does not begin, for lack of memory", plan->name);
    if (log)
        release(&log->tap);
}

void logs_prepare(struct daemon *daemon, const struct plant *next)
{
    if (daemon->options.simulate)
        return;
    LOG_FOR_EACH(log, daemon)
    log->tap.retiring = true;
    ARRAY_FOR_EACH (plan, next->program->logs) {
        struct log *same = NULL;

        LOG_FOR_EACH(log, daemon)
        if (strcmp(log->definition, plan->definition) == 0)
            same = log;
        if (same)
            same->tap.retiring = false;
        else
            add_log(daemon, plan);
    }
}

static const char *fault_of(const struct log *log)
{
    int failure = log->spool->failure;

    if (failure)
        return failure == -EWOULDBLOCK ? "another regeld has a log of that name there"
                                       : strerror(-failure);
    return log->lost && clock_now() - log->lost_at < LOSS_MEMORY
               ? "rows come faster than they are stored"
               : NULL;
}

void logs_confirm_alarms(struct daemon *daemon)
{
    char subject[LOG_FILE_NAME_SIZE], message[ALARM_MESSAGE_SIZE];

    LOG_FOR_EACH(log, daemon)
    {
        const struct log_files *files = &log->spool->files;
        const char *fault = fault_of(log);

        if (!fault)
            continue;
        snprintf(subject, sizeof subject, "logs.%s", files->name);
        snprintf(message, sizeof message, "cannot write log %s in %.160s: %s", files->name,
                 files->path, fault);
        alarms_confirm(daemon, "storage", subject, ALARM_HIGH, message);
    }
}

json_t *logs_to_json(const struct daemon *daemon, struct pool *pool)
{
    json_t *list = json_array();

    LOG_FOR_EACH(log, daemon)
    {
        struct log_spool *spool = log->spool;
        char *path = pool_strdup(pool, spool->files.path);

        text_make_printable(path);
        json_array_append_new(
            list, json_pack("{s:s, s:s, s:b, s:b, s:I, s:I, s:f, s:s?}", "name", spool->files.name,
                            "directory", path, "enabled", log->enabled, "file_open",
                            (bool)spool->has_file, "rows", (json_int_t)spool->rows_written, "lost",
                            (json_int_t)log->lost, "buffer_percent",
                            100.0 * (double)ring_count(&spool->rows) / (double)spool->rows.capacity,
                            "fault", fault_of(log)));
    }
    return list;
}
