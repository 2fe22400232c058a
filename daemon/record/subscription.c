/* SPDX-License-Identifier: MIT */
/* A tap brings every sample of some signals to the main thread, for a trace or a log. */
#include "daemon/record/subscription.h"

#include "daemon/daemon.h"
#include "daemon/record/subscription_hook.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <stdlib.h>
#include <sys/param.h>

#define ROUND_INTERVAL (50 * NS_PER_MS)

/* The main thread may be busy for this long, as with loading a large configuration. */
#define LONGEST_NEGLECT (8 * NS_PER_S)

/* A tap's hold on one plant. */
struct tap_binding {
    struct pool pool;
    struct tap *tap;
    struct plant *plant;
    struct signal *signals;
    struct tap_probe *probes; /* for each task; those without signals are idle */
    ARRAY(struct tap_probe *) active;
    struct request *attach, *detach;
};

static void unbind(struct tap_binding *binding)
{
    if (binding)
        pool_free(&binding->pool);
    free(binding);
}

static void release(struct tap *tap)
{
    struct tap **link = &tap->daemon->taps.first;

    while (*link != tap)
        link = &(*link)->next;
    *link = tap->next;
    unbind(tap->binding);
    unbind(tap->next_binding);
    tap->owner->release(tap);
}

static void on_attached(UNUSED void *tap)
{
}

static void on_detached(void *tap)
{
    release(tap);
}

static struct tap_probe *probe_of(const struct tap_binding *binding, struct signal signal)
{
    return &binding->probes[signal_task(signal) - binding->plant->program->tasks];
}

static void make_probes(void *context)
{
    struct tap_binding *binding = context;
    struct tap *tap = binding->tap;
    struct pool *pool = &binding->pool;
    const struct program *program = binding->plant->program;
    int64_t slowest = 0;

    binding->signals = POOL_NEW(pool, struct signal, tap->count);
    binding->probes = POOL_NEW(pool, struct tap_probe, program->task_count);
    binding->attach = request_new(pool, binding->plant, on_attached, tap);
    binding->detach = request_new(pool, binding->plant, on_detached, tap);
    for (size_t i = 0; i < tap->count; i++) {
        struct signal *signal = &binding->signals[i];

        if (!signal_resolve(program, NULL, tap->names[i], signal, NULL, NOWHERE, NULL) ||
            !block_runs(program, signal->block) ||
            signal->item >= block_pin_items(signal->block, signal->pin)) {
            tap->missing = tap->names[i];
            return;
        }
        ARRAY_PUSH(pool, probe_of(binding, *signal)->signals,
                   (struct tapped_signal){signal_cell(*signal), signal->block->loop->number, i});
        slowest = MAX(slowest, signal_task(*signal)->cycle);
    }
    for (size_t i = 0; i < program->task_count; i++) {
        struct tap_probe *probe = &binding->probes[i];

        if (probe->signals.count == 0)
            continue;
        probe->every = tap->every;
        probe->phase = tap->every ? tap->first_row % tap->every : 0;
        probe->owed_from = tap->first_row && !tap->has_rows ? tap->first_row : INT64_MAX;
        /* Records also wait for the first one of the slowest task. */
        tap_probe_equip(probe, pool, &program->tasks[i], LONGEST_NEGLECT + 2 * slowest);
        binding->attach->jobs[i].attach = binding->detach->jobs[i].detach = &probe->probe;
        ARRAY_PUSH(pool, binding->active, probe);
    }
}

static struct tap_binding *bind_to(struct tap *tap, struct plant *plant)
{
    struct tap_binding *binding = malloc(sizeof *binding);

    if (!binding)
        return NULL;
    *binding = (struct tap_binding){.tap = tap, .plant = plant};
    if (pool_try(make_probes, binding) && !tap->missing)
        return binding;
    unbind(binding);
    return NULL;
}

/* The probe whose task says when a row is due. */
static struct tap_probe *find_lead(const struct tap_binding *binding)
{
    const struct tap *tap = binding->tap;

    return probe_of(binding, signals_clock_source(binding->signals, tap->count, tap->every));
}

static void lose(struct tap *tap, int64_t time, uint64_t rows)
{
    if (tap->has_rows && rows > 0)
        tap->owner->lose(tap, MAX(time, tap->last_row + 1), rows);
}

/* Takes in all records of that time, and hands on the row if one is due. */
static void advance(struct tap *tap, const struct tap_probe *lead, int64_t time)
{
    bool due = false, begun = true, stale = false;

    ARRAY_FOR_EACH (entry, tap->binding->active) {
        struct tap_probe *probe = *entry;
        const struct tap_record *record = tap_probe_peek(probe);

        if (record && record->time == time) {
            for (size_t i = 0; i < probe->signals.count; i++)
                tap->values[probe->signals.items[i].column] = record->values[i];
            if (probe == lead) {
                due = record->row_due;
                lose(tap, record->gap_from, record->rows_lost);
            }
            probe->has_begun = true;
            probe->has_head = false;
        } else if (record) {
            stale |= record->gap_from >= 0 && record->gap_from <= time;
        }
        begun &= probe->has_begun;
    }
    if (!due || (tap->has_rows ? time <= tap->last_row : !begun))
        return;
    if (stale) {
        lose(tap, time, 1);
        return;
    }
    tap->has_rows = true;
    tap->last_row = time;
    tap->owner->take(tap, time, tap->values);
}

/* With `to_the_end`, the tasks have left the binding's plant. */
static void drain(struct tap *tap, bool to_the_end)
{
    if (!tap->binding || tap->closing)
        return;

    const struct tap_probe *lead = find_lead(tap->binding);
    int64_t horizon = INT64_MAX;

    ARRAY_FOR_EACH (probe, tap->binding->active) {
        int64_t until = atomic_load_explicit(&(*probe)->complete_until, memory_order_acquire);

        if (!to_the_end || (*probe)->draft->gap_from >= 0)
            horizon = MIN(horizon, until);
    }
    for (;;) {
        int64_t earliest = INT64_MAX;

        ARRAY_FOR_EACH (probe, tap->binding->active)
            if (tap_probe_peek(*probe))
                earliest = MIN(earliest, (*probe)->head->time);
        if (earliest >= horizon)
            break;
        advance(tap, lead, earliest);
    }
    if (!to_the_end)
        tap->complete_until = horizon;
}

/* The rows that a full ring has kept from the last drain. */
static void count_remainder(struct tap *tap)
{
    if (!tap->binding || tap->closing)
        return;

    struct tap_probe *lead = find_lead(tap->binding);
    uint64_t rows = lead->draft->rows_lost;

    for (; tap_probe_peek(lead); lead->has_head = false)
        rows += lead->head->rows_lost + lead->head->row_due;
    lose(tap, tap->last_row + 1, rows);
}

static void attend(struct tap *tap)
{
    tap->closing = tap->closing || !tap->owner->attend(tap);
    if (!tap->closing || tap->detaching)
        return;
    if (!tap->binding) {
        release(tap);
    } else if (!reload_defer(tap->daemon, NULL)) {
        tap->detaching = true;
        request_send(tap->binding->detach);
    }
}

static int on_timer(sd_event_source *timer, UNUSED uint64_t due_us, void *context)
{
    struct taps *taps = context;

    for (struct tap *tap = taps->first, *next; tap; tap = next) {
        next = tap->next;
        drain(tap, false);
        if (tap->binding)
            attend(tap);
    }
    sd_event_source_set_time(timer, (uint64_t)((clock_now() + ROUND_INTERVAL) / NS_PER_US));
    sd_event_source_set_enabled(timer, taps->first ? SD_EVENT_ONESHOT : SD_EVENT_OFF);
    return 0;
}

int taps_start(struct daemon *daemon)
{
    return sd_event_add_time(daemon->event, &daemon->taps.timer, CLOCK_MONOTONIC, 0,
                             ROUND_INTERVAL / NS_PER_US / 10, on_timer, &daemon->taps);
}

void tap_enlist(struct tap *tap)
{
    struct taps *taps = &tap->daemon->taps;
    struct tap **link = &taps->first;

    while (*link)
        link = &(*link)->next;
    *link = tap;
    sd_event_source_set_enabled(taps->timer, SD_EVENT_ONESHOT);
}

bool tap_open(struct tap *tap)
{
    tap->binding = bind_to(tap, tap->daemon->plant);
    if (!tap->binding)
        return false;
    tap_enlist(tap);
    request_send(tap->binding->attach);
    return true;
}

void taps_prepare(struct daemon *daemon, struct plant *next)
{
    for (struct tap *tap = daemon->taps.first; tap; tap = tap->next) {
        struct tap_binding *binding = tap->closing || tap->retiring ? NULL : bind_to(tap, next);

        for (size_t i = 0; binding && i < next->program->task_count; i++)
            if (binding->probes[i].signals.count)
                plant_add_probe(next, &next->program->tasks[i], &binding->probes[i].probe);
        tap->next_binding = binding;
    }
}

static void move_on(struct tap *tap)
{
    drain(tap, true);
    count_remainder(tap);
    unbind(tap->binding);
    tap->binding = tap->next_binding;
    tap->next_binding = NULL;
    tap->cut_off = !tap->binding;
}

void taps_switch(struct daemon *daemon)
{
    for (struct tap *tap = daemon->taps.first, *next; tap; tap = next) {
        next = tap->next;
        move_on(tap);
        attend(tap);
    }
}

void taps_stop(struct daemon *daemon)
{
    for (struct tap *tap; (tap = daemon->taps.first); release(tap)) {
        if (tap->next_binding)
            move_on(tap);
        drain(tap, false);
    }
    daemon->taps.timer = sd_event_source_disable_unref(daemon->taps.timer);
}
