/* SPDX-License-Identifier: MIT */
/* Finds what alarm blocks and annunciators have yet to be told, and hears the annunciators' ack. */
#include "daemon/alarms/alarm_orders.h"

#include "blocks/alarms/annunciator.h"
#include "daemon/alarms/device_alarms.h"
#include "daemon/core/request.h"

#define CELL_OF(block, type, member) block_cell(block, offsetof(type, member) / sizeof(double))

/* The daemon's own alarms, as one annunciator shows them. */
struct tally {
    double active, latest;
};

struct monitored_annunciator {
    const struct block *block;
    uint32_t ack_cell;
    atomic_bool ack_pressed; /* it orders nothing else */
    struct tally told;       /* the main thread's own */
};

struct annunciator_monitor {
    struct tick_hook hook;
    ARRAY(struct monitored_annunciator) annunciators;
};

static bool sample(struct tick_hook *hook, struct task *task, UNUSED int64_t now)
{
    struct annunciator_monitor *monitor = (struct annunciator_monitor *)hook;

    ARRAY_FOR_EACH (annunciator, monitor->annunciators) {
        if (task->values[annunciator->ack_cell])
            atomic_store_explicit(&annunciator->ack_pressed, true, memory_order_relaxed);
        task->values[annunciator->ack_cell] = false;
    }
    return false;
}

static bool covers(const struct block *annunciator, const struct listed_alarm *alarm)
{
    return !alarm->block && listed_alarm_is_shown(alarm) &&
           annunciator_covers(annunciator->type, (const struct annunciator *)annunciator->constants,
                              alarm->name, alarm->priority);
}

/* One that needs no acknowledging lights the lamp, but does not sound the horn. */
static struct tally tally_for(const struct alarms *alarms, const struct block *annunciator)
{
    struct tally tally = {0};

    ALARM_LIST_FOR_EACH (alarm, &alarms->list) {
        if (!covers(annunciator, alarm))
            continue;
        tally.active = tally.active || alarm->active;
        if (alarm->unacknowledged && !alarm->auto_ack)
            tally.latest = fmax(tally.latest, (double)alarm->number);
    }
    return tally;
}

struct sending {
    struct pool *pool;
    const struct program *program;
    struct changes {
        struct change *items;
        size_t count, capacity;
    } * changes; /* for each task */
};

static void order(const struct sending *sending, const struct block *block, uint32_t cell,
                  double value)
{
    uint32_t task = (uint32_t)(block->loop->task - sending->program->tasks);

    ARRAY_PUSH(
        sending->pool, sending->changes[task],
        (struct change){CHANGE_SET, task, cell, NO_OP_INDEX, NO_OP_INDEX, .sample = {value}});
}

static void tell_alarm_block(const struct sending *sending, struct listed_alarm *alarm)
{
    const struct block *block = alarm->block;
    bool shelved = alarm->shelf;

    if (alarm->block_is_shelved != shelved)
        order(sending, block, CELL_OF(block, struct alarm, shelved), shelved);
    if (alarm->ack_is_owed)
        order(sending, block, CELL_OF(block, struct alarm, ack_requested),
              alarm_ack_request(alarm->reading.count));
    alarm->block_is_shelved = shelved;
    alarm->ack_is_owed = false;
}

static void tell_annunciator(const struct sending *sending,
                             struct monitored_annunciator *annunciator, struct tally tally)
{
    const struct block *block = annunciator->block;

    if (tally.active == annunciator->told.active && tally.latest == annunciator->told.latest)
        return;
    order(sending, block, CELL_OF(block, struct annunciator, daemon_active), tally.active);
    order(sending, block, CELL_OF(block, struct annunciator, daemon_latest), tally.latest);
    annunciator->told = tally;
}

void alarm_orders_send(struct alarm_orders *orders, struct pool *pool, void (*done)(void *context),
                       void *context)
{
    const struct application *application = orders->alarms->runtime->application;
    size_t task_count = application->program->task_count;
    struct request *request = request_new(pool, application, done, context);
    struct sending sending = {pool, application->program,
                              POOL_NEW(pool, struct changes, task_count)};

    ALARM_LIST_FOR_EACH (alarm, &orders->alarms->list)
        if (alarm->block)
            tell_alarm_block(&sending, alarm);
    for (size_t i = 0; i < task_count; i++) {
        ARRAY_FOR_EACH (annunciator, orders->monitors[i].annunciators)
            tell_annunciator(&sending, annunciator, tally_for(orders->alarms, annunciator->block));
        request->jobs[i].changes = sending.changes[i].items;
        request->jobs[i].change_count = sending.changes[i].count;
    }
    request_send(request);
}

static void on_sent(void *context)
{
    struct alarm_orders *orders = context;

    orders->is_busy = false;
}

static void send_unasked(void *context)
{
    struct alarm_orders *orders = context;

    alarm_orders_send(orders, &orders->pool, on_sent, orders);
}

static void hear_ack(struct alarms *alarms, struct monitored_annunciator *annunciator)
{
    if (!atomic_exchange(&annunciator->ack_pressed, false))
        return;
    /* The button is not for an alarm that the annunciator has yet to show. */
    ALARM_LIST_FOR_EACH (alarm, &alarms->list) {
        if (covers(annunciator->block, alarm) &&
            (double)alarm->number <= annunciator->told.latest) {
            device_alarms_acknowledge_points(alarms, alarm, annunciator->block->name);
            listed_alarm_acknowledge(alarm, annunciator->block->name);
        }
    }
}

static void checked(void *context)
{
    struct alarm_orders *orders = context;
    struct runtime *runtime = orders->alarms->runtime;

    for (size_t i = 0; i < runtime->application->program->task_count; i++)
        ARRAY_FOR_EACH (annunciator, orders->monitors[i].annunciators)
            hear_ack(orders->alarms, annunciator);
    if (orders->is_busy || !runtime->ready || runtime_defer(runtime, NULL))
        return;
    pool_free(&orders->pool);
    orders->is_busy = true;
    if (!pool_try(send_unasked, orders))
        orders->is_busy = false;
}

static void prepare(void *context, struct application *next, UNUSED struct errors *errors)
{
    struct alarm_orders *orders = context;
    const struct program *program = next->program;

    orders->next_monitors = POOL_NEW(&next->pool, struct annunciator_monitor, program->task_count);
    ARRAY_FOR_EACH (entry, program->blocks) {
        const struct block *block = *entry;

        if (!block_type_is_annunciator(block->type) || !block_runs(program, block))
            continue;

        struct annunciator_monitor *monitor =
            &orders->next_monitors[application_task_index(next, block->loop->task)];

        if (monitor->annunciators.count == 0) {
            monitor->hook.sample = sample;
            application_add_hook(next, block->loop->task, &monitor->hook);
        }
        ARRAY_PUSH(
            &next->pool, monitor->annunciators,
            (struct monitored_annunciator){block, CELL_OF(block, struct annunciator, ack_pressed)});
    }
}

/* No task runs these cells yet, and the horn must not pause. */
static void attach(void *context, struct application *next)
{
    const struct alarm_orders *orders = context;

    for (size_t i = 0; i < next->program->task_count; i++) {
        ARRAY_FOR_EACH (monitored, orders->next_monitors[i].annunciators) {
            struct annunciator *annunciator =
                (struct annunciator *)&next->program->tasks[i].values[monitored->block->cell];

            monitored->told = tally_for(orders->alarms, monitored->block);
            annunciator->daemon_active = monitored->told.active;
            annunciator->daemon_latest = monitored->told.latest;
        }
    }
}

static void switched(void *context, const struct application *old)
{
    struct alarm_orders *orders = context;

    for (size_t i = 0; old && i < old->program->task_count; i++)
        ARRAY_FOR_EACH (annunciator, orders->monitors[i].annunciators)
            hear_ack(orders->alarms, annunciator);
    orders->monitors = orders->next_monitors;
}

static bool stop(void *context)
{
    struct alarm_orders *orders = context;

    pool_free(&orders->pool);
    return true;
}

struct service alarm_orders_service(struct alarm_orders *orders)
{
    return (struct service){
        orders,      .prepare = prepare, .attach = attach, .switched = switched, .checked = checked,
        .stop = stop};
}
