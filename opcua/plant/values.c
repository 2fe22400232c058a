/* SPDX-License-Identifier: MIT */
/*
 * Each call waits for a tick, and the library does not tell what it will ask for next. So the first
 * value that is missed in a round brings those that are due by their own rhythm, and the next all
 * that are in use. One that nobody has been using brings ever more of its neighbours.
 */
#include "opcua/plant/values.h"

#include "history/code/sample.h"
#include "os/clock.h"

#include <string.h>
#include <sys/param.h>

/* A signal that has no monitored item is in use for at least this long after it was read. */
#define POLLING_MEMORY (15 * NS_PER_S)

/* Half of what the daemon takes in one call. */
#define MOST_CALL_BYTES (512 << 10)

#define FIRST_REACH 32
#define REACH_FACTOR 8

/* From then on a new monitored item waits for its first sample, which costs no call of its own. */
#define MOST_MISSES_IN_SUBSCRIBING 3

struct batch {
    struct plant *plant;
    struct pool pool;
    struct signal *missed;
    ARRAY(struct signal *) signals;
};

static bool is_in_use(const struct demand *demand, int64_t now)
{
    return demand->monitors ||
           (demand->used_at && now - demand->used_at < MAX(POLLING_MEMORY, 2 * demand->interval));
}

/* One that has let its turn pass has lost its rhythm. */
static bool is_due(const struct signal *signal, int64_t now)
{
    int64_t from = signal->demand.used_at + signal->demand.interval - PLANT_SHARING_TIME;

    return from <= now && now < from + signal->demand.interval;
}

static void add_in_use(struct batch *batch)
{
    struct plant *plant = batch->plant;
    bool only_due = plant->expected_misses++ == 0;
    int64_t now = clock_now();

    ARRAY_FOR_EACH (signal, plant->catalog.signals)
        if (*signal != batch->missed && is_in_use(&(*signal)->demand, now) &&
            (!only_due || is_due(*signal, now)) && !plant_is_fresh(plant, &(*signal)->reading))
            ARRAY_PUSH(&batch->pool, batch->signals, *signal);
}

static void add_neighbours(struct batch *batch)
{
    struct plant *plant = batch->plant;
    size_t count = plant->catalog.signals.count, middle = batch->missed->index, reach = 0;

    for (unsigned miss = 0; miss < plant->strange_misses && reach < count; miss++)
        reach = reach ? reach * REACH_FACTOR : FIRST_REACH;
    plant->strange_misses++;
    for (size_t i = middle - MIN(middle, reach); i < count && i <= middle + reach; i++)
        if (i != middle && !plant_is_fresh(plant, &plant->catalog.signals.items[i]->reading))
            ARRAY_PUSH(&batch->pool, batch->signals, plant->catalog.signals.items[i]);
}

static void choose(void *context)
{
    struct batch *batch = context;

    if (is_in_use(&batch->missed->demand, clock_now()))
        add_in_use(batch);
    else
        add_neighbours(batch);

    /* Last, so that it is the freshest. */
    ARRAY_PUSH(&batch->pool, batch->signals, batch->missed);
}

static void take_in(const struct plant *plant, struct signal **signals, const json_t *reply)
{
    const json_t *values = json_object_get(reply, "values"),
                 *remarks = json_object_get(reply, "remarks");
    int64_t now = clock_now();

    for (size_t i = 0; i < json_array_size(values); i++)
        signals[i]->reading = (struct reading){json_number_value(json_array_get(values, i)),
                                               .round = plant->round, .fetched_at = now};
    for (size_t i = 0; i < json_array_size(remarks); i++) {
        const json_t *remark = json_array_get(remarks, i);
        size_t index = (size_t)json_integer_value(json_object_get(remark, "signal"));
        const char *reason = member_text(remark, "reason");

        if (index >= json_array_size(values))
            continue;

        struct reading *reading = &signals[index]->reading;

        reading->fault = *reason ? history_fault_named(reason) : HISTORY_GOOD;
        reading->is_forced = member_is_true(remark, "forced");
        if (member_number(remark, "infinite") != 0)
            reading->value = copysign(INFINITY, member_number(remark, "infinite"));
    }
}

/* Returns how many of them it has fetched. With 0 the catalog may have been replaced. */
static size_t fetch_some(struct plant *plant, struct signal **signals, size_t count)
{
    json_t *names = json_array();
    size_t taken = 0;

    for (size_t bytes = 0; taken < count && bytes < MOST_CALL_BYTES; taken++) {
        json_array_append_new(names, json_string_nocheck(signals[taken]->entry->id));
        bytes += strlen(signals[taken]->entry->id) + strlen("\"\", ");
    }

    json_t *reply =
        plant_ask(plant, "Poll",
                  json_pack("{s:s, s:o}", "generation", plant->catalog.generation, "names", names));
    bool is_whole = json_array_size(json_object_get(reply, "values")) == taken;

    if (is_whole)
        take_in(plant, signals, reply);
    else if (member_is_true(reply, "outdated"))
        plant_follow_reload(plant);
    json_decref(reply);
    return is_whole ? taken : 0;
}

void values_want(struct plant *plant, struct signal *signal)
{
    struct batch batch = {plant, .missed = signal};
    struct demand *demand = &signal->demand;
    bool may_wait = plant->is_subscribing && plant->strange_misses >= MOST_MISSES_IN_SUBSCRIBING;
    bool must_fetch = !plant->is_lost && !may_wait && !plant_is_fresh(plant, &signal->reading) &&
                      pool_try(choose, &batch);
    unsigned catalog_number = plant->catalog_number;

    for (size_t done = 0, more = 1; must_fetch && more && done < batch.signals.count; done += more)
        more = fetch_some(plant, batch.signals.items + done, batch.signals.count - done);
    pool_free(&batch.pool);
    if (plant->catalog_number != catalog_number)
        return;

    /* The round's beginning is nearer to the timer's own time than the end of a wait is. */
    int64_t now = MAX(plant->round_began, demand->used_at);

    if (demand->used_at && now - demand->used_at > PLANT_SHARING_TIME)
        demand->interval = now - demand->used_at;
    demand->used_at = now;
}

void values_count_monitor(struct plant *plant, struct signal *signal, bool is_removed)
{
    struct demand *demand = &signal->demand;

    if (!is_removed) {
        demand->monitors++;
        plant->is_subscribing = true;
    } else if (demand->monitors <= 1) {
        *demand = (struct demand){0};
    } else {
        demand->monitors--;
    }
}
