/* SPDX-License-Identifier: MIT */
/* How a bus takes on a plan and parts with it. What two plans have in common carries on. */
#include "os/clock.h"

#include "base/text.h"
#include "drivers/field/bus.h"
#include "drivers/field/process_image.h"
#include "os/thread.h"

#include <math.h>
#include <stdlib.h>

/* Several entries may be one unit of the connection, so the name decides first. */
static void claim_unit(struct bus *bus, struct entry *entry, bool by_name)
{
    uint64_t generation = entry->plan->field->generation;

    for (struct unit *unit = bus->units; unit && !entry->unit; unit = unit->next) {
        if (unit->generation != generation && unit->device.unit == entry->device.unit &&
            (!by_name || name_equal(unit->device.name, entry->device.name))) {
            unit->generation = generation;
            unit->users++;
            entry->unit = unit;
        }
    }
}

static bool add_unit(struct bus *bus, struct entry *entry)
{
    struct unit **last = &bus->units;

    while (*last)
        last = &(*last)->next;
    if (!(*last = calloc(1, sizeof **last)))
        return false;
    (*last)->device = entry->device;
    (*last)->generation = entry->plan->field->generation;
    (*last)->users = 1;
    entry->unit = *last;
    return true;
}

/* Both lists are in order of address, so `*cursor` only moves forward. */
static bool claim_channel(struct channel ***cursor, struct binding *binding, bool has_past)
{
    struct channel **link = *cursor;

    while (*link && address_compare(&(*link)->address, &binding->address) < 0)
        link = &(*link)->next;
    *cursor = link;
    if (!*link || address_compare(&(*link)->address, &binding->address) != 0) {
        struct channel *added = malloc(sizeof *added);

        if (!added)
            return false;
        *added = (struct channel){*link, binding->address, .is_output = binding->point->is_output,
                                  .value = NAN, .written = NAN};
        *link = added;
    }

    struct channel *channel = binding->channel = *link;

    snprintf(channel->name, sizeof channel->name, "%s", binding->point->name);
    channel->displaces |= has_past && !channel->users;
    channel->leaving = false;
    channel->users++;
    return true;
}

static bool claim_channels(struct entry *entry, bool has_past)
{
    struct channel **inputs = &entry->unit->inputs, **outputs = &entry->unit->outputs;

    ARRAY_FOR_EACH (binding, entry->bindings)
        if (!claim_channel((*binding)->point->is_output ? &outputs : &inputs, *binding, has_past))
            return false;
    return true;
}

/* The newest plan has the last word. */
static void apply_settings(struct bus *bus)
{
    for (const struct plan *plan = bus->plans; plan; plan = plan->next) {
        ARRAY_FOR_EACH (entry, plan->entries)
            (*entry)->unit->device = (*entry)->device;
        bus->opener = plan->entries.items[0]->device;
        /* It is refused only where the tasks' priorities are too, which the daemon reports. */
        if (!plan->next)
            thread_set_priority(bus->thread, plan->priority);
    }
    wakeup_signal(&bus->wakeup);
}

bool bus_attach(struct bus *bus, struct plan *plan)
{
    struct plan **last = &bus->plans;
    bool has_past = bus->units;
    int64_t now = clock_now();

    ARRAY_FOR_EACH (entry, plan->entries)
        claim_unit(bus, *entry, true);
    ARRAY_FOR_EACH (entry, plan->entries) {
        claim_unit(bus, *entry, false);
        if ((!(*entry)->unit && !add_unit(bus, *entry)) || !claim_channels(*entry, has_past))
            return false;
        (*entry)->unit->left_unsafe = false;
    }
    plan_prime(plan, now);
    while (*last)
        last = &(*last)->next;
    *last = plan;
    bus->hurried = false;
    apply_settings(bus);
    return true;
}

static bool has_successor(const struct bus *bus, const struct binding *output)
{
    BUS_FOR_EACH_LANE (lane, bus)
        ARRAY_FOR_EACH (other, (*lane)->outputs)
            if (outputs_collide(*other, output))
                return true;
    return false;
}

static void see_off(const struct bus *bus, const struct binding *binding, enum parting parting)
{
    struct channel *channel = binding->channel;
    const struct device_status *status = &binding->entry->unit->status;
    bool was_down = status->tried && !status->online;
    bool is_actuator = channel->is_output && binding->write != WRITE_HEARTBEAT;
    bool is_driven = channel->generation >= binding->entry->plan->field->generation;

    if (!is_actuator || has_successor(bus, binding))
        channel->wanted = false;
    else if (parting != PARTING_SAFE && !is_driven && channel->value != channel->written)
        channel_want(channel, clock_now()); /* the safe value of an earlier field */
    else if (!isnan(binding->safe) &&
             (parting == PARTING_SAFE || (parting != PARTING_HOLD && is_driven)))
        channel_send(channel, binding, binding->safe, clock_now());
    channel->leaving = channel->wanted;
    channel->has_waited = false;
    channel->give_up_at = was_down ? 0 : clock_now() + SAFE_VALUE_PATIENCE;
}

void bus_detach(struct bus *bus, struct plan *plan, enum parting parting)
{
    struct plan **link = &bus->plans;

    /* Tasks may have delivered while the thread was busy. */
    BUS_FOR_EACH_LANE (lane, bus)
        lane_collect(*lane, clock_now());
    while (*link && *link != plan)
        link = &(*link)->next;

    bool was_attached = *link;

    if (was_attached)
        *link = plan->next;
    ARRAY_FOR_EACH (entry, plan->entries) {
        ARRAY_FOR_EACH (binding, (*entry)->bindings) {
            if ((*binding)->channel && --(*binding)->channel->users == 0)
                see_off(bus, *binding, was_attached ? parting : PARTING_HOLD);
            (*binding)->channel = NULL;
        }
    }
    apply_settings(bus);
}
