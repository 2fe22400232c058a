/* SPDX-License-Identifier: MIT */
/* The side of a tap that lies in one task's thread. */
#include "daemon/record/subscription_hook.h"

#include <sys/param.h>

#define MOST_BYTES ((size_t)4 << 20)

/* Asked anew at each tick, since a period can be set. */
static bool row_is_due(const struct tap_probe *probe, const struct task *task, int64_t now)
{
    const struct block_clock *fastest = task_loop_clock(task, probe->signals.items[0].loop);

    if (probe->every)
        return (double)((now + probe->every - probe->phase) % probe->every) <
               task->clock.elapsed_ns;
    ARRAY_FOR_EACH (signal, probe->signals) {
        const struct block_clock *clock = task_loop_clock(task, signal->loop);

        if (clock->period < fastest->period ||
            (clock->period == fastest->period && clock->offset < fastest->offset))
            fastest = clock;
    }
    return fastest->last == now;
}

static bool sample(struct probe *base, struct task *task, int64_t now)
{
    struct tap_probe *probe = (struct tap_probe *)base;
    struct tap_record *record = probe->draft;
    bool changed = !probe->has_pushed;

    for (size_t i = 0; i < probe->signals.count; i++) {
        double value = sample_or_nan(task_read(task, probe->signals.items[i].cell));

        changed |= isnan(value) ? !isnan(record->values[i]) : value != record->values[i];
        record->values[i] = value;
    }
    record->time = now;
    record->row_due = row_is_due(probe, task, now) || now >= probe->owed_from;
    if (now >= probe->owed_from)
        probe->owed_from = INT64_MAX;
    if (changed || record->row_due)
        probe->has_pushed = ring_push(&probe->records, record);
    if (probe->has_pushed) {
        record->gap_from = -1;
        record->rows_lost = 0;
        atomic_store_explicit(&probe->complete_until, now + task->cycle, memory_order_release);
    } else {
        record->gap_from = record->gap_from < 0 ? now : record->gap_from;
        record->rows_lost += record->row_due;
    }
    return false;
}

void tap_probe_equip(struct tap_probe *probe, struct pool *pool, const struct task *task,
                     int64_t span)
{
    size_t size = sizeof(struct tap_record) + probe->signals.count * sizeof(double);

    probe->probe.sample = sample;
    probe->draft = pool_alloc(pool, 1, size);
    probe->draft->gap_from = -1;
    probe->head = pool_alloc(pool, 1, size);
    ring_init(&probe->records, pool, (size_t)MIN(span / task->cycle, (int64_t)(MOST_BYTES / size)),
              size);
}

const struct tap_record *tap_probe_peek(struct tap_probe *probe)
{
    if (!probe->has_head)
        probe->has_head = ring_pop(&probe->records, probe->head);
    return probe->has_head ? probe->head : NULL;
}
