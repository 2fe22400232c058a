/* SPDX-License-Identifier: MIT */
/* Joins the tasks' records into rows, and moves subscriptions from one application to the next. */
#include "daemon/record/subscription.h"

#include "base/assert.h"
#include "daemon/core/request.h"
#include "daemon/record/subscription_hook.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <stdlib.h>
#include <sys/param.h>

#define ROUND_INTERVAL (50 * NS_PER_MS)

/* The main thread may be busy for this long, as with loading a large configuration. */
#define LONGEST_NEGLECT (8 * NS_PER_S)

/* A subscription's hold on one application. */
struct subscription_binding {
    struct pool pool;
    struct subscription *subscription;
    struct application *application;
    struct signal *signals;
    struct subscription_hook *hooks; /* for each task; those without signals are idle */
    ARRAY(struct subscription_hook *) active;
    struct request *attach, *detach;
};

static void unbind(struct subscription_binding *binding)
{
    if (binding)
        pool_free(&binding->pool);
    free(binding);
}

static void release(struct subscription *subscription)
{
    struct subscription **link = &subscription->list->first;

    while (*link != subscription)
        link = &(*link)->next;
    *link = subscription->next;
    unbind(subscription->binding);
    unbind(subscription->next_binding);
    subscription->ops->release(subscription);
}

static void on_attached(UNUSED void *subscription)
{
}

static void on_detached(void *subscription)
{
    release(subscription);
}

static struct subscription_hook *hook_of(const struct subscription_binding *binding,
                                         struct signal signal)
{
    return &binding->hooks[signal_task(signal) - binding->application->program->tasks];
}

static void make_hooks(void *context)
{
    struct subscription_binding *binding = context;
    struct subscription *subscription = binding->subscription;
    struct pool *pool = &binding->pool;
    const struct program *program = binding->application->program;
    int64_t slowest = 0;

    binding->signals = POOL_NEW(pool, struct signal, subscription->count);
    binding->hooks = POOL_NEW(pool, struct subscription_hook, program->task_count);
    binding->attach = request_new(pool, binding->application, on_attached, subscription);
    binding->detach = request_new(pool, binding->application, on_detached, subscription);
    for (size_t i = 0; i < subscription->count; i++) {
        struct signal *signal = &binding->signals[i];

        if (!signal_resolve(program, NULL, subscription->names[i], signal, NULL, NOWHERE, NULL) ||
            !block_runs(program, signal->block) ||
            signal->item >= block_pin_items(signal->block, signal->pin)) {
            subscription->missing = subscription->names[i];
            return;
        }
        ARRAY_PUSH(
            pool, hook_of(binding, *signal)->signals,
            (struct subscribed_signal){signal_cell(*signal), signal->block->loop->number, i});
        slowest = MAX(slowest, signal_task(*signal)->cycle);
    }
    for (size_t i = 0; i < program->task_count; i++) {
        struct subscription_hook *hook = &binding->hooks[i];

        if (hook->signals.count == 0)
            continue;
        hook->every = subscription->every;
        hook->phase = subscription->every ? subscription->first_row % subscription->every : 0;
        hook->owed_from = subscription->first_row && !subscription->has_rows
                              ? subscription->first_row
                              : INT64_MAX;
        /* Records also wait for the first one of the slowest task. */
        subscription_hook_init(hook, pool, &program->tasks[i], LONGEST_NEGLECT + 2 * slowest);
        binding->attach->jobs[i].attach = binding->detach->jobs[i].detach = &hook->hook;
        ARRAY_PUSH(pool, binding->active, hook);
    }
}

static struct subscription_binding *bind_to(struct subscription *subscription,
                                            struct application *application)
{
    struct subscription_binding *binding = malloc(sizeof *binding);

    if (!binding)
        return NULL;
    *binding =
        (struct subscription_binding){.subscription = subscription, .application = application};
    if (pool_try(make_hooks, binding) && !subscription->missing)
        return binding;
    unbind(binding);
    return NULL;
}

/* The hook whose task says when a row is due. */
static struct subscription_hook *find_clock_source(const struct subscription_binding *binding)
{
    const struct subscription *subscription = binding->subscription;

    return hook_of(
        binding, signals_clock_source(binding->signals, subscription->count, subscription->every));
}

static void lose(struct subscription *subscription, int64_t time, uint64_t rows)
{
    if (subscription->has_rows && rows > 0)
        subscription->ops->lose(subscription, MAX(time, subscription->last_row + 1), rows);
}

/* Takes in all records of that time, and hands on the row if one is due. */
static void advance(struct subscription *subscription, const struct subscription_hook *clock_source,
                    int64_t time)
{
    bool due = false, begun = true, stale = false;

    ARRAY_FOR_EACH (entry, subscription->binding->active) {
        struct subscription_hook *hook = *entry;
        const struct subscription_record *record = subscription_hook_peek(hook);

        if (record && record->time == time) {
            for (size_t i = 0; i < hook->signals.count; i++)
                subscription->values[hook->signals.items[i].column] = record->values[i];
            if (hook == clock_source) {
                due = record->row_due;
                lose(subscription, record->gap_from, record->rows_lost);
            }
            hook->has_begun = true;
            hook->has_head = false;
        } else if (record) {
            stale |= record->gap_from >= 0 && record->gap_from <= time;
        }
        begun &= hook->has_begun;
    }
    if (!due || (subscription->has_rows ? time <= subscription->last_row : !begun))
        return;
    if (stale) {
        lose(subscription, time, 1);
        return;
    }
    subscription->has_rows = true;
    subscription->last_row = time;
    subscription->ops->take(subscription, time, subscription->values);
}

/* With `to_the_end`, the tasks have left the binding's application. */
static void drain(struct subscription *subscription, bool to_the_end)
{
    if (!subscription->binding || subscription->closing)
        return;

    const struct subscription_hook *clock_source = find_clock_source(subscription->binding);
    int64_t horizon = INT64_MAX;

    ARRAY_FOR_EACH (hook, subscription->binding->active) {
        int64_t until = atomic_load_explicit(&(*hook)->complete_until, memory_order_acquire);

        if (!to_the_end || (*hook)->draft->gap_from >= 0)
            horizon = MIN(horizon, until);
    }
    for (;;) {
        int64_t earliest = INT64_MAX;

        ARRAY_FOR_EACH (hook, subscription->binding->active)
            if (subscription_hook_peek(*hook))
                earliest = MIN(earliest, (*hook)->head->time);
        if (earliest >= horizon)
            break;
        advance(subscription, clock_source, earliest);
    }
    if (!to_the_end)
        subscription->complete_until = horizon;
}

/* The rows that a full ring has kept from the last drain. */
static void count_remainder(struct subscription *subscription)
{
    if (!subscription->binding || subscription->closing)
        return;

    struct subscription_hook *clock_source = find_clock_source(subscription->binding);
    uint64_t rows = clock_source->draft->rows_lost;

    for (; subscription_hook_peek(clock_source); clock_source->has_head = false)
        rows += clock_source->head->rows_lost + clock_source->head->row_due;
    lose(subscription, subscription->last_row + 1, rows);
}

static void poll_subscription(struct subscription *subscription)
{
    subscription->closing = subscription->closing || !subscription->ops->poll(subscription);
    if (!subscription->closing || subscription->detaching)
        return;
    if (!subscription->binding) {
        release(subscription);
    } else if (!runtime_defer(subscription->list->runtime, NULL)) {
        subscription->detaching = true;
        request_send(subscription->binding->detach);
    }
}

static void on_timer(void *context)
{
    struct subscriptions *list = context;

    for (struct subscription *subscription = list->first, *next; subscription;
         subscription = next) {
        next = subscription->next;
        drain(subscription, false);
        if (subscription->binding)
            poll_subscription(subscription);
    }
    if (list->first)
        timer_set(&list->timer, &list->runtime->loop, clock_now() + ROUND_INTERVAL);
}

void subscription_enlist(struct subscription *subscription)
{
    struct subscriptions *list = subscription->list;
    struct subscription **link = &list->first;

    while (*link)
        link = &(*link)->next;
    *link = subscription;
    timer_set(&list->timer, &list->runtime->loop, clock_now());
}

bool subscription_open(struct subscription *subscription)
{
    ASSERT(!subscription->list->runtime->switching);
    subscription->binding = bind_to(subscription, subscription->list->runtime->application);
    if (!subscription->binding)
        return false;
    subscription_enlist(subscription);
    request_send(subscription->binding->attach);
    return true;
}

static void attach(void *context, struct application *next)
{
    const struct subscriptions *list = context;

    for (struct subscription *subscription = list->first; subscription;
         subscription = subscription->next) {
        struct subscription_binding *binding =
            subscription->closing || subscription->retiring ? NULL : bind_to(subscription, next);

        for (size_t i = 0; binding && i < next->program->task_count; i++)
            if (binding->hooks[i].signals.count)
                application_add_hook(next, &next->program->tasks[i], &binding->hooks[i].hook);
        subscription->next_binding = binding;
    }
}

static void move_on(struct subscription *subscription)
{
    drain(subscription, true);
    count_remainder(subscription);
    unbind(subscription->binding);
    subscription->binding = subscription->next_binding;
    subscription->next_binding = NULL;
    subscription->cut_off = !subscription->binding;
}

static void switched(void *context, UNUSED const struct application *old)
{
    const struct subscriptions *list = context;

    for (struct subscription *subscription = list->first, *next; subscription;
         subscription = next) {
        next = subscription->next;
        move_on(subscription);
        poll_subscription(subscription);
    }
}

static bool stop(void *context)
{
    struct subscriptions *list = context;

    for (struct subscription *subscription; (subscription = list->first); release(subscription)) {
        if (subscription->next_binding)
            move_on(subscription);
        drain(subscription, false);
    }
    timer_cancel(&list->timer);
    return true;
}

struct service subscriptions_service(struct subscriptions *list)
{
    list->timer = (struct timer){on_timer, list};
    return (struct service){list, .attach = attach, .switched = switched, .stop = stop};
}
