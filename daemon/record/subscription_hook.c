/* SPDX-License-Identifier: MIT */
/* The tick hook that queues a record whenever a row is due or a signal has changed. */
#include "daemon/record/subscription_hook.h"

#include <sys/param.h>

#define MOST_BYTES ((size_t)4 << 20)

/* Asked anew at each tick, since a period can be set. */
static bool row_is_due(const struct subscription_hook *hook, const struct task *task, int64_t now)
{
    const struct block_clock *fastest = task_loop_clock(task, hook->signals.items[0].loop);

    if (hook->every)
        return (double)((now + hook->every - hook->phase) % hook->every) < task->clock.elapsed_ns;
    ARRAY_FOR_EACH (signal, hook->signals) {
        const struct block_clock *clock = task_loop_clock(task, signal->loop);

        if (clock->period < fastest->period ||
            (clock->period == fastest->period && clock->offset < fastest->offset))
            fastest = clock;
    }
    return fastest->last == now;
}

static bool sample(struct tick_hook *base, struct task *task, int64_t now)
{
    struct subscription_hook *hook = (struct subscription_hook *)base;
    struct subscription_record *record = hook->draft;
    bool changed = !hook->has_pushed;

    for (size_t i = 0; i < hook->signals.count; i++) {
        double value = sample_or_nan(task_read(task, hook->signals.items[i].cell));

        changed |= isnan(value) ? !isnan(record->values[i]) : value != record->values[i];
        record->values[i] = value;
    }
    record->time = now;
    record->row_due = row_is_due(hook, task, now) || now >= hook->owed_from;
    if (now >= hook->owed_from)
        hook->owed_from = INT64_MAX;
    if (changed || record->row_due)
        hook->has_pushed = ring_push(&hook->records, record);
    if (hook->has_pushed) {
        record->gap_from = -1;
        record->rows_lost = 0;
        atomic_store_explicit(&hook->complete_until, now + task->cycle, memory_order_release);
    } else {
        record->gap_from = record->gap_from < 0 ? now : record->gap_from;
        record->rows_lost += record->row_due;
    }
    return false;
}

void subscription_hook_init(struct subscription_hook *hook, struct pool *pool,
                            const struct task *task, int64_t span)
{
    size_t size = sizeof(struct subscription_record) + hook->signals.count * sizeof(double);

    hook->hook.sample = sample;
    hook->draft = pool_alloc(pool, 1, size);
    hook->draft->gap_from = -1;
    hook->head = pool_alloc(pool, 1, size);
    ring_init(&hook->records, pool, (size_t)MIN(span / task->cycle, (int64_t)(MOST_BYTES / size)),
              size);
}

const struct subscription_record *subscription_hook_peek(struct subscription_hook *hook)
{
    if (!hook->has_head)
        hook->has_head = ring_pop(&hook->records, hook->head);
    return hook->has_head ? hook->head : NULL;
}
