/* SPDX-License-Identifier: MIT */
/* A bus is one connection and the thread that talks on it. */
#include "drivers/field/bus.h"

#include "drivers/field/process_image.h"
#include "os/clock.h"
#include "os/thread.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define IDLE_CHECK NS_PER_S

struct bus *bus_new(const struct driver *driver)
{
    struct bus *bus = calloc(1, sizeof *bus);

    if (!bus || !(bus->state = calloc(1, driver->state_size + 1))) {
        free(bus);
        return NULL;
    }
    bus->driver = driver;
    atomic_init(&bus->references, 1);
    mutex_init(&bus->lock);
    condition_init(&bus->progress);
    return bus;
}

static void sweep_channels(struct bus *bus, struct channel **link)
{
    while (*link) {
        struct channel *channel = *link;

        if (channel->users || channel->leaving) {
            link = &channel->next;
            continue;
        }
        if (bus->is_open && bus->plans && bus->driver->release)
            bus->driver->release(bus->state, &channel->address, channel->is_output);
        *link = channel->next;
        free(channel);
    }
}

/* Frees what nobody uses any more. Returns whether any channel is left. */
static bool sweep(struct bus *bus)
{
    bool any_left = false;

    for (struct unit **link = &bus->units; *link;) {
        struct unit *unit = *link;

        sweep_channels(bus, &unit->inputs);
        sweep_channels(bus, &unit->outputs);
        any_left |= unit->inputs || unit->outputs;
        if (unit->users || unit->inputs || unit->outputs) {
            link = &unit->next;
        } else {
            *link = unit->next;
            free(unit);
        }
    }
    return any_left;
}

void bus_release(struct bus *bus)
{
    if (atomic_fetch_sub(&bus->references, 1) != 1)
        return;
    sweep(bus);
    condition_destroy(&bus->progress);
    mutex_destroy(&bus->lock);
    free(bus->state);
    free(bus);
}

static void disconnect(struct bus *bus)
{
    mutex_unlock(&bus->lock);
    bus->driver->close(bus->state);
    mutex_lock(&bus->lock);
    bus->is_open = false;

    int64_t now = clock_now();

    for (struct unit *unit = bus->units; unit; unit = unit->next)
        unit_interrupt(unit, now);
}

static void connect_to(struct bus *bus, const struct device *device)
{
    struct device_request request = {device, .sent_at = clock_now()};

    mutex_unlock(&bus->lock);
    bus->is_open = bus->driver->open(bus->state, &request) == OUTCOME_DONE;
    mutex_lock(&bus->lock);
    memcpy(bus->setup, device->setup, sizeof bus->setup);

    int64_t now = clock_now();

    for (struct unit *unit = bus->units; unit && !bus->is_open; unit = unit->next)
        if (unit->inputs || unit->outputs)
            unit_unreachable(bus, unit, &request, now);
}

/* Fills the request with `first` and the wanted channels after it that fit. */
static void gather(struct bus *bus, struct device_request *request, struct channel *first)
{
    for (struct channel *channel = first; channel && request->count < MAX_TRANSFERS;
         channel = channel->next) {
        if (channel != first && channel->starts_request)
            break;
        if (!channel->wanted)
            continue;
        if (channel != first &&
            !(bus->driver->joins && bus->driver->joins(request, &channel->address)))
            break;
        channel->wanted = false;
        channel->written = NAN;
        bus->batch[request->count] = channel;
        bus->transfers[request->count++] = (struct transfer){&channel->address, channel->value};
    }
}

/* Returns whether the unit answered. */
static bool transact(struct bus *bus, struct unit *unit, const struct device *device,
                     struct channel *first)
{
    int64_t began = clock_now();
    struct device_request request = {device, first->is_output, bus->transfers, .sent_at = began};

    gather(bus, &request, first);
    mutex_unlock(&bus->lock);

    enum outcome outcome = request.is_output ? bus->driver->write(bus->state, &request)
                                             : bus->driver->read(bus->state, &request);

    mutex_lock(&bus->lock);
    unit_settle(bus, unit, &request, outcome, began);
    if (unit->failures) {
        int64_t now = clock_now();

        /* However many units are down, they take a fifth of the time at most. */
        bus->probe_at = now + (now - began) * (unit->status.online ? 1 : 4);
    }
    if (outcome == OUTCOME_LOST)
        disconnect(bus);
    return !unit->failures;
}

static struct channel *next_wanted(struct channel *channel)
{
    while (channel && !channel->wanted)
        channel = channel->next;
    return channel;
}

/* Without a unit, those of all. */
static void publish_readings(struct bus *bus, const struct unit *unit)
{
    for (const struct plan *plan = bus->plans; plan; plan = plan->next)
        plan_publish(plan, unit);
    condition_broadcast(&bus->progress);
}

/*
 * Carries out all that is wanted of the unit in one direction, from its most urgent channel on.
 * Returns whether the connection is as it was.
 */
static bool serve_unit(struct bus *bus, struct unit *unit)
{
    struct device device = unit->device; /* a reload may change the original meanwhile */
    bool reads = !unit->urgent->is_output;

    if (!bus->is_open) {
        connect_to(bus, &device);
        publish_readings(bus, NULL);
        return false;
    }
    if (strcmp(bus->setup, device.setup) != 0) {
        disconnect(bus);
        return false;
    }
    for (struct channel *channel = unit->urgent; (channel = next_wanted(channel));)
        if (!transact(bus, unit, &device, channel))
            break;
    if (reads || unit->failures)
        publish_readings(bus, unit);
    unit_find_urgent(unit);
    return bus->is_open;
}

/* A survey looks at every point, so one serves for as many units as it can. */
static void serve_units(struct bus *bus, struct unit *unit, int64_t survey_at)
{
    while (unit && serve_unit(bus, unit)) {
        int64_t now = clock_now();

        if (now >= survey_at || wakeup_wait(&bus->wakeup, 0))
            return;
        unit = bus_choose(bus, now, &survey_at);
    }
}

/* Without traffic a restarted device would go unnoticed, and outputs written on change be lost. */
static void rest(struct bus *bus, int64_t wake_at, int64_t *check_at)
{
    bool checks = bus->is_open && bus->driver->is_lost;

    wake_at = checks ? earlier(wake_at, *check_at) : wake_at;
    mutex_unlock(&bus->lock);

    bool rang = wakeup_wait(&bus->wakeup, wake_at);

    mutex_lock(&bus->lock);

    int64_t now = clock_now();

    if (!rang)
        bus->lateness = follow_peak(bus->lateness, now - wake_at);
    if (checks && now >= *check_at) {
        *check_at = now + IDLE_CHECK;
        if (bus->driver->is_lost(bus->state))
            disconnect(bus);
    }
}

static void *serve(void *context)
{
    struct bus *bus = context;
    int64_t check_at = 0;

    thread_be_punctual();
    mutex_lock(&bus->lock);
    for (bool busy; (busy = sweep(bus)) || bus->plans || bus->is_open;) {
        int64_t now = clock_now(), wake_at = bus_survey(bus, now);
        struct unit *unit = bus_choose(bus, now, &wake_at);

        if (unit) {
            serve_units(bus, unit, wake_at);
            check_at = clock_now() + IDLE_CHECK;
        } else if (!busy && bus->is_open) {
            disconnect(bus);
        } else {
            rest(bus, wake_at, &check_at);
        }
    }
    bus->ended = true;
    condition_broadcast(&bus->progress);
    mutex_unlock(&bus->lock);
    bus_release(bus);
    return NULL;
}

int bus_start(struct bus *bus, const char *name)
{
    char thread_name[16];

    snprintf(thread_name, sizeof thread_name, "bus:%.11s", name);

    int failure = thread_start(&bus->thread, thread_name, serve, bus);

    if (failure)
        return failure;
    atomic_fetch_add(&bus->references, 1);
    thread_detach(bus->thread);
    return 0;
}
