/* SPDX-License-Identifier: MIT */
/* Joins the tasks' summaries into rows, and moves samplers from one application to the next. */
#include "daemon/record/sampler.h"

#include "base/assert.h"
#include "daemon/core/request.h"
#include "engine/model/display.h"
#include "engine/model/faceplate.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <stdlib.h>
#include <sys/param.h>

/* A row waits this long for the tasks. What comes later goes into the next. */
#define GRACE (500 * NS_PER_MS)

/* A sampler's hold on one application. */
struct sampler_binding {
    struct pool pool;
    struct sampler *sampler;
    struct application *application;
    struct selection selection;
    size_t left_out;
    struct sampler_hook *hooks; /* for each task; those without signals are idle */
    ARRAY(struct sampler_hook *) active;
    struct summary *row;
    struct request *attach, *detach;
};

static int64_t program_time(const struct sampler *sampler)
{
    return clock_now() - sampler->list->runtime->epoch;
}

static int64_t phase_of(const struct sampler *sampler)
{
    return (sampler->origin - sampler->list->runtime->epoch) % NS_PER_S;
}

static void unbind(struct sampler_binding *binding)
{
    if (binding)
        pool_free(&binding->pool);
    free(binding);
}

static void release(struct sampler *sampler, bool failed)
{
    struct sampler **link = &sampler->list->first;

    while (*link != sampler)
        link = &(*link)->next;
    *link = sampler->next;
    timer_cancel(&sampler->timer);
    unbind(sampler->binding);
    unbind(sampler->next_binding);
    sampler->ops->release(sampler, failed);
}

static void on_attached(UNUSED void *sampler)
{
}

static void on_detached(void *sampler)
{
    release(sampler, false);
}

static struct sampled_signal sample_mode(struct pool *pool, struct block *block)
{
    struct mode_switch switches[FACEPLATE_SWITCHES];
    uint8_t count = 0;

    for (size_t i = 0; i < FACEPLATE_SWITCHES; i++) {
        const struct faceplate_switch *known = &faceplate_switches[i];
        struct signal signal = block_signal(block, known->pin);

        if (signal.pin)
            switches[count++] = (struct mode_switch){signal_cell(signal), known->when, known->mode};
    }
    return (struct sampled_signal){.is_mode = true,
                                   .switch_count = count,
                                   .switches = pool_copy(pool, switches, count, sizeof *switches)};
}

static void add_column(struct sampler_binding *binding, size_t column)
{
    struct signal signal = binding->selection.signals.items[column].signal;
    struct sampled_signal sampled = signal.pin ? (struct sampled_signal){signal_cell(signal)}
                                               : sample_mode(&binding->pool, signal.block);

    sampled.column = (uint32_t)column;
    sampler_hook_add(
        &binding->hooks[application_task_index(binding->application, signal_task(signal))],
        &binding->pool, sampled, signal.block->loop->number, signal.block->fast);
}

static void make_hooks(void *context)
{
    struct sampler_binding *binding = context;
    struct sampler *sampler = binding->sampler;
    struct selection *selection = &binding->selection;
    struct pool *pool = &binding->pool;
    const struct program *program = binding->application->program;

    *selection = (struct selection){sampler->patterns, sampler->pattern_count};
    selection_make(selection, pool, program);
    binding->left_out = MAX(selection->signals.count, SAMPLER_MAX_SIGNALS) - SAMPLER_MAX_SIGNALS;
    selection->signals.count -= binding->left_out;
    binding->row = POOL_NEW(pool, struct summary, selection->signals.count);
    binding->hooks = POOL_NEW(pool, struct sampler_hook, program->task_count);
    binding->attach = request_new(pool, binding->application, on_attached, sampler);
    binding->detach = request_new(pool, binding->application, on_detached, sampler);
    for (size_t column = 0; column < selection->signals.count; column++)
        add_column(binding, column);
    for (size_t i = 0; i < program->task_count; i++) {
        struct sampler_hook *hook = &binding->hooks[i];

        if (hook->signals.count == 0)
            continue;
        sampler_hook_init(hook, pool, phase_of(sampler));
        binding->attach->jobs[i].attach = binding->detach->jobs[i].detach = &hook->hook;
        ARRAY_PUSH(pool, binding->active, hook);
    }
}

static struct sampler_binding *bind_to(struct sampler *sampler, struct application *application)
{
    struct sampler_binding *binding = malloc(sizeof *binding);

    if (!binding)
        return NULL;
    *binding = (struct sampler_binding){.sampler = sampler, .application = application};
    if (pool_try(make_hooks, binding))
        return binding;
    unbind(binding);
    return NULL;
}

static void hand_on_row(struct sampler *sampler, bool tasks_left)
{
    struct sampler_binding *binding = sampler->binding;
    size_t count = binding->selection.signals.count;

    ARRAY_FOR_EACH (entry, binding->active) {
        struct sampler_hook *hook = *entry;

        for (const struct sampler_record *record;
             (record = sampler_hook_peek(hook, tasks_left)) && record->second <= sampler->next_row;
             hook->has_head = false)
            for (size_t i = 0; i < hook->signals.count; i++)
                summary_add(&binding->row[hook->signals.items[i].column], &record->summaries[i]);
    }
    if (sampler->ops->take(sampler, sampler->list->runtime->epoch + sampler->next_row, binding->row,
                           count))
        memset(binding->row, 0, count * sizeof *binding->row);
}

/* The present second is left open, for the next application to go on with. */
static void hand_on_the_rest(struct sampler *sampler)
{
    int64_t now = program_time(sampler);

    if (sampler->detaching)
        return;
    for (; sampler->next_row < now; sampler->next_row += NS_PER_S)
        hand_on_row(sampler, true);
    hand_on_row(sampler, true);
}

static void on_timer(void *context)
{
    struct sampler *sampler = context;
    struct runtime *runtime = sampler->list->runtime;

    if (!sampler->ops->is_wanted(sampler) && !runtime_defer(runtime, NULL)) {
        sampler->detaching = true;
        request_send(sampler->binding->detach);
        return;
    }
    for (; sampler->next_row + GRACE <= program_time(sampler); sampler->next_row += NS_PER_S)
        hand_on_row(sampler, false);
    timer_set(&sampler->timer, &runtime->loop, runtime->epoch + sampler->next_row + GRACE);
}

static void describe(struct sampler *sampler)
{
    sampler->ops->describe(sampler, &sampler->binding->selection, sampler->binding->left_out);
}

bool sampler_open(struct sampler *sampler)
{
    struct runtime *runtime = sampler->list->runtime;

    ASSERT(!runtime->switching);
    sampler->binding = bind_to(sampler, runtime->application);
    if (!sampler->binding)
        return false;
    sampler->next = sampler->list->first;
    sampler->list->first = sampler;
    sampler->next_row = sampler_second(program_time(sampler), phase_of(sampler));
    sampler->timer = (struct timer){on_timer, sampler};
    timer_set(&sampler->timer, &runtime->loop, clock_now());
    describe(sampler);
    request_send(sampler->binding->attach);
    return true;
}

static void attach(void *context, struct application *next)
{
    const struct samplers *list = context;

    for (struct sampler *sampler = list->first; sampler; sampler = sampler->next) {
        struct sampler_binding *binding = sampler->detaching ? NULL : bind_to(sampler, next);

        for (size_t i = 0; binding && i < next->program->task_count; i++)
            if (binding->hooks[i].signals.count)
                application_add_hook(next, &next->program->tasks[i], &binding->hooks[i].hook);
        sampler->next_binding = binding;
    }
}

static void switched(void *context, UNUSED const struct application *old)
{
    const struct samplers *list = context;

    for (struct sampler *sampler = list->first, *next; sampler; sampler = next) {
        next = sampler->next;
        if (sampler->detaching)
            continue;
        hand_on_the_rest(sampler);
        unbind(sampler->binding);
        sampler->binding = sampler->next_binding;
        sampler->next_binding = NULL;
        if (sampler->binding)
            describe(sampler);
        else
            release(sampler, true);
    }
}

static bool stop(void *context)
{
    const struct samplers *list = context;

    for (struct sampler *sampler; (sampler = list->first); release(sampler, false))
        hand_on_the_rest(sampler);
    return true;
}

struct service samplers_service(struct samplers *list)
{
    return (struct service){list, .attach = attach, .switched = switched, .stop = stop};
}
