/* SPDX-License-Identifier: MIT */
/* Turns subscriptions into data logs: rows, gaps, the enable signal, and alarms. */
#include "daemon/record/data_logs.h"

#include "base/log.h"
#include "base/text.h"
#include "os/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The alarm for lost rows ends after this long without another. */
#define LOSS_MEMORY (2 * NS_PER_S)

struct data_log {
    struct subscription subscription; /* the enable signal, if there is one, comes last */
    struct data_logs *logs;
    struct pool pool;
    const char *definition;
    bool append;
    int64_t flush;
    struct data_log_spool *spool;
    bool handed_over;
    struct data_log_row *row;
    bool enabled, owes_end; /* the mark that ends the file has yet to find room */
    int64_t lead;           /* of Unix time over the monotonic clock, in ns */
    int64_t gap_from;       /* the time of the row that is owed to mark a gap, or -1 */
    uint64_t lost, lost_in_gap;
    int64_t lost_at, next_flush; /* on the monotonic clock */
};

static int64_t lead_of(struct runtime *runtime)
{
    return wall_clock_origin(&runtime->wall_clock, 0);
}

static bool push(struct data_log *log, int64_t time, const double *values, bool ends_file)
{
    *log->row = (struct data_log_row){log->logs->runtime->epoch + log->lead + time, ends_file};
    for (size_t i = 0; i < log->spool->count; i++)
        log->row->values[i] = values ? values[i] : NAN;
    return ring_push(&log->spool->rows, log->row);
}

static void lose(struct subscription *subscription, int64_t time, uint64_t rows)
{
    struct data_log *log = (struct data_log *)subscription;

    if (!log->enabled)
        return;
    if (log->gap_from < 0)
        log->gap_from = time;
    log->lost += rows;
    log->lost_in_gap += rows;
    log->lost_at = clock_now();
}

/* Returns whether nothing is owed any more. */
static bool push_marks(struct data_log *log)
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
static void take(struct subscription *subscription, int64_t time, const double *values)
{
    struct data_log *log = (struct data_log *)subscription;
    bool enabled = subscription->count == log->spool->count || values[subscription->count - 1] != 0;

    log->owes_end |= log->enabled && !enabled && !log->append;
    log->enabled = enabled;
    if (!push_marks(log) || (enabled && !push(log, time, values, false)))
        lose(subscription, time, 1);
}

static bool poll_subscription(struct subscription *subscription)
{
    struct data_log *log = (struct data_log *)subscription;
    struct data_log_spool *spool = log->spool;
    struct data_log_writer *writer = &log->logs->writer;
    int64_t now = clock_now();

    if (subscription->cut_off && !subscription->retiring)
        log_message(LOG_ERR, "log %s ends for lack of memory", spool->files.name);
    if (subscription->cut_off)
        return false;
    if (!log->handed_over) {
        int failure = data_log_writer_add(writer, spool);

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
    log->lead = lead_of(log->logs->runtime);
    return true;
}

static void release(struct subscription *subscription)
{
    struct data_log *log = (struct data_log *)subscription;

    if (log->handed_over) {
        push_marks(log);
        log->spool->retired = true;
        wakeup_signal(&log->logs->writer.work);
    } else {
        data_log_spool_free(log->spool);
    }
    pool_free(&log->pool);
    free(log);
}

static const struct subscription_ops ops = {take, lose, poll_subscription, release};

static struct data_log *log_from(struct subscription *subscription)
{
    while (subscription && subscription->ops != &ops)
        subscription = subscription->next;
    return (struct data_log *)subscription;
}

#define DATA_LOG_FOR_EACH(log, logs)                                                               \
    for (struct data_log *log = log_from((logs)->subscriptions->first); log;                       \
         log = log_from(log->subscription.next))

struct init_args {
    struct data_log *log;
    const struct data_log_plan *plan;
};

static void copy_plan(void *context)
{
    const struct init_args *args = context;
    const struct data_log_plan *plan = args->plan;
    struct data_log *log = args->log;
    struct pool *pool = &log->pool;
    size_t count = plan->columns.count;
    const char **names = POOL_NEW(pool, const char *, count + 1);

    for (size_t i = 0; i < count; i++)
        names[i] = pool_strdup(pool, plan->columns.items[i].signal);
    names[count] = pool_strdup(pool, plan->enable);
    log->subscription.names = names;
    log->subscription.count = count + (plan->enable != NULL);
    log->subscription.values = POOL_NEW(pool, double, log->subscription.count);
    log->definition = pool_strdup(pool, plan->definition);
    log->row = pool_alloc(pool, 1, log->spool->rows.item_size);
}

static void add_log(struct data_logs *logs, const struct data_log_plan *plan)
{
    struct data_log *log = malloc(sizeof *log);

    if (log)
        *log = (struct data_log){{&ops, logs->subscriptions, .every = plan->period},
                                 .logs = logs,
                                 .append = plan->append,
                                 .flush = plan->flush,
                                 .spool = data_log_spool_new(plan),
                                 .lead = lead_of(logs->runtime),
                                 .gap_from = -1};
    if (log && log->spool && pool_try(copy_plan, &(struct init_args){log, plan})) {
        subscription_enlist(&log->subscription);
        return;
    }
    log_message(LOG_ERR, "log %s does not begin, for lack of memory", plan->name);
    if (log)
        release(&log->subscription);
}

/* A log that the next application has unchanged goes on as it is. */
static void attach(void *context, struct application *next)
{
    struct data_logs *logs = context;

    if (logs->runtime->simulate)
        return;
    DATA_LOG_FOR_EACH (log, logs)
        log->subscription.retiring = true;
    ARRAY_FOR_EACH (plan, next->program->logs) {
        struct data_log *same = NULL;

        DATA_LOG_FOR_EACH (log, logs)
            if (strcmp(log->definition, plan->definition) == 0)
                same = log;
        if (same)
            same->subscription.retiring = false;
        else
            add_log(logs, plan);
    }
}

static const char *fault_of(const struct data_log *log)
{
    int failure = log->spool->failure;

    if (failure)
        return failure == -EWOULDBLOCK ? "another regeld has a log of that name there"
                                       : strerror(-failure);
    return log->lost && clock_now() - log->lost_at < LOSS_MEMORY
               ? "rows come faster than they are stored"
               : NULL;
}

static void check(void *context)
{
    const struct data_logs *logs = context;
    char subject[DATA_LOG_FILE_NAME_SIZE];

    DATA_LOG_FOR_EACH (log, logs) {
        const struct data_log_files *files = &log->spool->files;
        const char *fault = fault_of(log);

        if (!fault)
            continue;
        snprintf(subject, sizeof subject, "logs.%s", files->name);
        alarms_refresh(logs->alarms, "storage", subject, ALARM_HIGH,
                       "cannot write log %s in %.160s: %s", files->name, files->path, fault);
    }
}

json_t *data_logs_to_json(const struct data_logs *logs, struct pool *pool)
{
    json_t *list = json_array();

    DATA_LOG_FOR_EACH (log, logs) {
        struct data_log_spool *spool = log->spool;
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

static bool stop(void *context)
{
    struct data_logs *logs = context;

    return data_log_writer_stop(&logs->writer);
}

struct service data_logs_service(struct data_logs *logs)
{
    return (struct service){logs, .attach = attach, .check = check, .stop = stop};
}
