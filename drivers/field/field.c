/* SPDX-License-Identifier: MIT */
/* Starts and stops the buses of a field. All of this runs on the control thread. */
#include "drivers/field/bus.h"
#include "drivers/field/process_image.h"
#include "os/clock.h"

#include <stdlib.h>

/* For the safe values, on top of a timeout for each unit, so that each gets its turn. */
#define STOP_TIME (5 * NS_PER_S)

/* The buses of a succession of fields. One that no field needs may still be writing safe values. */
struct bus_list {
    struct bus *first;
    unsigned users;
    uint64_t generation;
};

static void drop_ended_buses(struct bus_list *buses)
{
    for (struct bus **link = &buses->first; *link;) {
        struct bus *bus = *link;

        mutex_lock(&bus->lock);

        bool ended = bus->ended;

        mutex_unlock(&bus->lock);
        if (ended) {
            *link = bus->next;
            bus_release(bus);
        } else {
            link = &bus->next;
        }
    }
}

/* Returns it locked, so that it cannot end. */
static struct bus *find_bus(const struct bus_list *buses, const struct device *device)
{
    for (struct bus *bus = buses->first; bus; bus = bus->next) {
        if (!devices_share_connection(&bus->opener, device))
            continue;
        mutex_lock(&bus->lock);
        if (!bus->ended)
            return bus;
        mutex_unlock(&bus->lock);
    }
    return NULL;
}

/* The same, for a new one. */
static int add_bus(struct bus_list *buses, const struct device *device, struct bus **added)
{
    struct bus *bus = bus_new(device->driver);

    if (!bus)
        return -ENOMEM;
    mutex_lock(&bus->lock);

    int failure = bus_start(bus, device->name);

    if (failure) {
        mutex_unlock(&bus->lock);
        bus_release(bus);
        return failure;
    }
    bus->next = buses->first;
    *added = buses->first = bus;
    return 0;
}

/* Just below its most urgent task. */
static int plan_priority(const struct plan *plan, const struct field_clock *clock)
{
    int64_t highest = 0;

    ARRAY_FOR_EACH (lane, plan->lanes)
        highest = later(highest, clock->priorities ? clock->priorities[(*lane)->task] : 0);
    return (int)(highest > 1 ? highest - 1 : highest);
}

static int start_plan(struct plan *plan, const struct field_clock *clock)
{
    const struct device *device = &plan->entries.items[0]->device;
    struct bus *bus = find_bus(plan->field->buses, device);
    int failure = bus ? 0 : add_bus(plan->field->buses, device, &bus);

    if (!bus)
        return failure;
    atomic_fetch_add(&bus->references, 1);
    plan->bus = bus;
    plan->priority = plan_priority(plan, clock);
    failure = bus_attach(bus, plan) ? 0 : -ENOMEM;
    mutex_unlock(&bus->lock);
    return failure;
}

static void detach(struct field *field, enum parting parting)
{
    ARRAY_FOR_EACH (plan, field->plans) {
        struct bus *bus = (*plan)->bus;

        if (!bus || !field->running)
            continue;
        mutex_lock(&bus->lock);
        bus->unsafe_count = 0;
        bus_detach(bus, *plan, parting);
        mutex_unlock(&bus->lock);
    }
    field->running = false;
}

static int start(struct field *field, struct bus_list *buses, const struct field_clock *clock)
{
    int failure = 0;

    drop_ended_buses(buses);
    buses->users++;
    field->buses = buses;
    field->generation = ++buses->generation;
    field->epoch = clock->epoch;
    field->running = true;
    ARRAY_FOR_EACH (plan, field->plans)
        if (!failure && (*plan)->lanes.count)
            failure = start_plan(*plan, clock);
    if (failure)
        detach(field, PARTING_HOLD);
    return failure;
}

int field_start(struct field *field, const struct field_clock *clock)
{
    struct bus_list *buses = calloc(1, sizeof *buses);

    return buses ? start(field, buses, clock) : -ENOMEM;
}

int field_start_beside(struct field *field, struct field *running, const struct field_clock *clock)
{
    return running->buses ? start(field, running->buses, clock) : field_start(field, clock);
}

void field_take_safe_values(struct field *field)
{
    ARRAY_FOR_EACH (plan, field->plans) {
        struct bus *bus = (*plan)->bus;

        if (!bus || !field->running)
            continue;
        mutex_lock(&bus->lock);
        ARRAY_FOR_EACH (lane, (*plan)->lanes) {
            lane_collect(*lane, clock_now());
            ARRAY_FOR_EACH (output, (*lane)->outputs)
                (*output)->safe = point_get((*output)->point).safe;
        }
        mutex_unlock(&bus->lock);
        wakeup_signal(&bus->wakeup);
    }
}

void field_retire(struct field *field)
{
    detach(field, PARTING_SAFE_IF_DRIVEN);
}

bool field_await_inputs(struct field *field, int64_t deadline)
{
    bool all_tried = true;

    ARRAY_FOR_EACH (plan, field->plans) {
        struct bus *bus = (*plan)->bus;

        if (!bus)
            continue;
        mutex_lock(&bus->lock);
        ARRAY_FOR_EACH (lane, (*plan)->lanes) {
            ARRAY_FOR_EACH (input, (*lane)->inputs) {
                while (all_tried && !(*input)->tried)
                    all_tried =
                        condition_wait(&bus->progress, &bus->lock, deadline) || (*input)->tried;
            }
        }
        mutex_unlock(&bus->lock);
    }
    return all_tried;
}

/* Returns the number of units that are not known to be safe. */
static size_t await_end(struct bus *bus, int64_t began)
{
    int64_t deadline = began + STOP_TIME;

    for (const struct unit *unit = bus->units; unit; unit = unit->next)
        deadline += unit->device.timeout;
    while (!bus->ended && condition_wait(&bus->progress, &bus->lock, deadline))
        continue;
    for (struct unit *unit = bus->units; unit; unit = unit->next)
        for (struct channel *output = unit->outputs; output; output = output->next)
            if (output->leaving)
                unit_abandon(bus, unit, output, "there was no more time");

    size_t unsafe = bus->unsafe_count;

    bus->unsafe_count = 0;
    return unsafe;
}

size_t field_stop(struct field *field, enum field_ending ending)
{
    int64_t began = clock_now();
    size_t unsafe = 0;

    if (!field->buses)
        return 0;
    drop_ended_buses(field->buses);
    detach(field, ending == FIELD_HOLD ? PARTING_HOLD : PARTING_SAFE);
    for (struct bus *bus = field->buses->first; bus; bus = bus->next) {
        mutex_lock(&bus->lock);
        bus->hurried = !bus->plans;
        for (struct unit *unit = bus->units; unit && bus->hurried; unit = unit->next)
            unit->retry_at = 0;
        mutex_unlock(&bus->lock);
        wakeup_signal(&bus->wakeup);
    }
    for (struct bus *bus = field->buses->first; bus; bus = bus->next) {
        mutex_lock(&bus->lock);
        unsafe += bus->hurried ? await_end(bus, began) : 0;
        mutex_unlock(&bus->lock);
    }
    return unsafe;
}

static void release_plan(const struct plan *plan)
{
    mutex_lock(&plan->bus->lock);
    ARRAY_FOR_EACH (entry, plan->entries)
        if ((*entry)->unit)
            (*entry)->unit->users--;
    mutex_unlock(&plan->bus->lock);
    bus_release(plan->bus);
}

void field_free(struct field *field)
{
    if (!field)
        return;
    detach(field, PARTING_SAFE_IF_DRIVEN);
    ARRAY_FOR_EACH (plan, field->plans)
        if ((*plan)->bus)
            release_plan(*plan);
    if (field->buses && --field->buses->users == 0) {
        for (struct bus *bus = field->buses->first, *next; bus; bus = next) {
            next = bus->next;
            bus_release(bus);
        }
        free(field->buses);
    }
    pool_free(&field->pool);
    free(field);
}

size_t field_device_count(const struct field *field)
{
    return field->entries.count;
}

void field_device_status(struct field *field, size_t index, struct device_status *status)
{
    const struct entry *entry = field->entries.items[index];

    *status = (struct device_status){0};
    if (entry->unit) {
        mutex_lock(&entry->plan->bus->lock);
        *status = entry->unit->status;
        ARRAY_FOR_EACH (binding, entry->bindings)
            if ((*binding)->channel && (*binding)->channel->unserved)
                snprintf(status->unserved, sizeof status->unserved, "%s", (*binding)->point->name);
        mutex_unlock(&entry->plan->bus->lock);
    }
    status->name = entry->name;
    status->driver = entry->device.driver->name;
    status->address = entry->device.address;
    status->description = entry->description;
}

const char *field_point_address(const struct field *field, size_t point_index)
{
    return field->bindings[point_index].text;
}
