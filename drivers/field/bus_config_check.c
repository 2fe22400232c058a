/* SPDX-License-Identifier: MIT */
/* What can only be seen from all the points of a connection together. */
#include "drivers/field/bus_config.h"

#include <stdlib.h>
#include <sys/param.h>

struct selection {
    ARRAY(struct binding *) bindings;
};

static void sort(struct selection *selection, int (*compare)(const void *, const void *))
{
    if (selection->bindings.count)
        qsort(selection->bindings.items, selection->bindings.count, sizeof(struct binding *),
              compare);
}

static int compare_by_unit(const void *left, const void *right)
{
    const struct binding *a = *(struct binding *const *)left, *b = *(struct binding *const *)right;
    int by_unit = a->entry->device.unit - b->entry->device.unit;

    return by_unit ? by_unit : compare_bindings(left, right);
}

bool outputs_collide(const struct binding *a, const struct binding *b)
{
    return a->entry->device.unit == b->entry->device.unit &&
           addresses_collide(&a->address, &b->address);
}

static void report_collision(const struct binding *a, const struct binding *b,
                             struct errors *errors)
{
    const struct binding *earlier = a < b ? a : b, *later = a < b ? b : a;

    errors_add(errors, later->point->place,
               "two outputs on one address: %s writes %s, and %s (%s:%d) writes %s",
               later->point->name, later->text, earlier->point->name, earlier->point->place.file,
               earlier->point->place.line, earlier->text);
    if (a->entry == b->entry)
        errors_hint(errors, "move one, or choose between their values in one output block");
    else
        errors_hint(errors, "'%s' and '%s' are both %s", later->entry->name, earlier->entry->name,
                    a->entry->device.address);
}

static void check_collisions(const struct plan *plan, struct pool *scratch, struct errors *errors)
{
    struct selection outputs = {0};
    const struct binding *furthest = NULL; /* of those before, the one that ends last */

    ARRAY_FOR_EACH (entry, plan->entries)
        ARRAY_FOR_EACH (binding, (*entry)->bindings)
            if ((*binding)->point->is_output)
                ARRAY_PUSH(scratch, outputs.bindings, *binding);
    sort(&outputs, compare_by_unit);
    ARRAY_FOR_EACH (output, outputs.bindings) {
        const struct address *address = &(*output)->address;
        bool collides = furthest && outputs_collide(furthest, *output);

        if (collides)
            report_collision(furthest, *output, errors);
        if (!collides ||
            address->first + address->count > furthest->address.first + furthest->address.count)
            furthest = *output;
    }
}

/* 0 for points that are due together, and so may share a request. */
static int compare_timing(const struct point *a, const struct point *b)
{
    if (a->is_output != b->is_output)
        return a->is_output - b->is_output;
    if (a->period != b->period)
        return a->period < b->period ? -1 : 1;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

static int compare_by_timing(const void *left, const void *right)
{
    const struct binding *a = *(struct binding *const *)left, *b = *(struct binding *const *)right;
    int by_timing = compare_timing(a->point, b->point);

    return by_timing ? by_timing : compare_bindings(left, right);
}

/* The share of the connection's time that the device takes. */
static double entry_load(const struct entry *entry, struct pool *scratch)
{
    const struct driver *driver = entry->device.driver;
    struct transfer *transfers = POOL_NEW(scratch, struct transfer, entry->bindings.count);
    struct selection regular = {0};
    double load = 0;

    ARRAY_FOR_EACH (binding, entry->bindings)
        if ((*binding)->write != WRITE_ON_CHANGE && (*binding)->point->period)
            ARRAY_PUSH(scratch, regular.bindings, *binding);
    sort(&regular, compare_by_timing);

    struct binding **bindings = regular.bindings.items;

    for (size_t i = 0; i < regular.bindings.count;) {
        const struct point *first = bindings[i]->point;
        struct device_request request = {&entry->device, first->is_output, transfers};

        do
            transfers[request.count++].address = &bindings[i++]->address;
        while (i < regular.bindings.count && compare_timing(first, bindings[i]->point) == 0 &&
               driver->joins && driver->joins(&request, &bindings[i]->address));
        load += (double)driver->duration(&request) / (double)first->period;
    }
    return load;
}

static void check_load(const struct plan *plan, struct pool *scratch, struct errors *errors)
{
    const struct entry *first = plan->entries.items[0];
    double load = 0;

    if (!first->device.driver->duration)
        return;
    ARRAY_FOR_EACH (entry, plan->entries)
        load += entry_load(*entry, scratch);
    if (load <= 1)
        return;
    errors_warn(errors, first->place,
                "%s cannot carry its points at their periods: they need %.0f%% of its time, even "
                "if every answer comes at once",
                first->device.connection, 100 * load);
    errors_hint(errors, "lengthen the periods, raise baud, merge reads with max_gap, or write on "
                        "change");
}

void plan_check(const struct plan *plan, struct pool *scratch, struct errors *errors)
{
    check_collisions(plan, scratch, errors);
    check_load(plan, scratch, errors);
}

static void check_heirs(const struct plan *plan, const struct binding *output,
                        struct errors *errors)
{
    const struct address *old = &output->address;
    const struct binding *heir = NULL;
    uint32_t covered = 0;

    ARRAY_FOR_EACH (lane, plan->lanes) {
        ARRAY_FOR_EACH (other, (*lane)->outputs) {
            const struct address *new = &(*other)->address;

            if (!outputs_collide(*other, output))
                continue;
            heir = *other;
            covered +=
                MIN(new->first + new->count, old->first + old->count) - MAX(new->first, old->first);
        }
    }
    if (!heir || covered == old->count)
        return;
    errors_add(
        errors, heir->point->place,
        "%s takes only a part of %s from the running %s, and the rest would never be made safe",
        heir->point->name, output->text, output->point->name);
    errors_hint(errors,
                "remove the old output in one reload and add the new one in the next, or restart");
}

void field_check_takeover(const struct field *field, const struct field *running,
                          struct errors *errors)
{
    ARRAY_FOR_EACH (old, running->plans) {
        ARRAY_FOR_EACH (plan, field->plans) {
            if (!devices_share_connection(&(*old)->entries.items[0]->device,
                                          &(*plan)->entries.items[0]->device))
                continue;
            ARRAY_FOR_EACH (lane, (*old)->lanes)
                ARRAY_FOR_EACH (output, (*lane)->outputs)
                    if ((*output)->write != WRITE_HEARTBEAT)
                        check_heirs(*plan, *output, errors);
        }
    }
}
