/* SPDX-License-Identifier: MIT */
/* The tick hook that follows signals' extremes, and queues a record at the end of each second. */
#include "daemon/record/sampler_hook.h"

/* The main thread may be busy for this many seconds. After that a record sums up several. */
#define RECORDS 16

static struct sample read_signal(const struct task *task, const struct sampled_signal *signal)
{
    if (!signal->is_mode)
        return task_read(task, signal->cell);
    for (size_t i = 0; i < signal->switch_count; i++)
        if ((task->values[signal->switches[i].cell] != 0) == signal->switches[i].when)
            return (struct sample){signal->switches[i].mode};
    return (struct sample){0};
}

static void note(struct summary *summary, struct sample sample, uint32_t hold_s)
{
    struct summary tick = {sample.value, sample.value, sample.value, QUALITY_GOOD, hold_s};

    /* A good value that is not finite stands for a word, such as a limit of "none". */
    if (UNLIKELY(isnan(sample_or_nan(sample))))
        tick = (struct summary){NAN, INFINITY, -INFINITY,
                                sample.quality ? quality_reason(sample.quality) : QUALITY_NO_VALUE,
                                hold_s};
    summary_add(summary, &tick);
}

static void follow_group(struct sampler_hook *hook, struct sampled_group *group,
                         const struct task *task, int64_t now)
{
    const struct block_clock *clock =
        group->fast ? &task->clock : task_loop_clock(task, group->loop);
    int64_t second = hook->draft->second;

    /* One is owed at the start, and when a period has been made longer. */
    if (!group->fast && clock->last != now && second < group->owed_at)
        return;

    int64_t hold_s = (clock->period + NS_PER_S - 1) / NS_PER_S;

    for (size_t i = group->first; i < group->end; i++)
        note(&hook->draft->summaries[i], read_signal(task, &hook->signals.items[i]),
             (uint32_t)hold_s);
    group->owed_at = second + hold_s * NS_PER_S;
    hook->has_draft = true;
}

static void queue_draft(struct sampler_hook *hook)
{
    if (!hook->has_draft || !ring_push(&hook->records, hook->draft))
        return;
    for (size_t i = 0; i < hook->signals.count; i++)
        hook->draft->summaries[i].hold_s = 0;
    hook->has_draft = false;
}

static bool sample(struct tick_hook *base, struct task *task, int64_t now)
{
    struct sampler_hook *hook = (struct sampler_hook *)base;

    if (now > hook->draft->second) {
        /* There is one only if the last tick of its second was skipped, or the ring was full. */
        queue_draft(hook);
        hook->draft->second = sampler_second(now, hook->phase);
    }
    ARRAY_FOR_EACH (group, hook->groups)
        follow_group(hook, group, task, now);
    if (now + task->cycle > hook->draft->second)
        queue_draft(hook);
    return false;
}

void sampler_hook_add(struct sampler_hook *hook, struct pool *pool, struct sampled_signal signal,
                      uint32_t loop, bool fast)
{
    const struct sampled_group *last =
        hook->groups.count ? &hook->groups.items[hook->groups.count - 1] : NULL;

    if (!last || last->loop != loop || last->fast != fast)
        ARRAY_PUSH(pool, hook->groups,
                   (struct sampled_group){loop, fast, hook->signals.count, .owed_at = INT64_MIN});
    ARRAY_PUSH(pool, hook->signals, signal);
    hook->groups.items[hook->groups.count - 1].end = hook->signals.count;
}

void sampler_hook_init(struct sampler_hook *hook, struct pool *pool, int64_t phase)
{
    size_t size = sizeof(struct sampler_record) + hook->signals.count * sizeof(struct summary);

    hook->hook.sample = sample;
    hook->phase = phase;
    hook->draft = pool_alloc(pool, 1, size);
    hook->draft->second = INT64_MIN;
    hook->head = pool_alloc(pool, 1, size);
    ring_init(&hook->records, pool, RECORDS, size);
}

const struct sampler_record *sampler_hook_peek(struct sampler_hook *hook, bool has_left)
{
    if (!hook->has_head && has_left)
        queue_draft(hook);
    if (!hook->has_head)
        hook->has_head = ring_pop(&hook->records, hook->head);
    return hook->has_head ? hook->head : NULL;
}
