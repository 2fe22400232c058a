/* SPDX-License-Identifier: MIT */
/* What can only be seen from all the points of a connection together. */
#include "drivers/field/bus_config_check.h"

#include "drivers/field/field.h"
#include "drivers/field/point_config.h"

#include <stdlib.h>
#include <string.h>

struct selection {
    ARRAY(struct point_config *) points;
};

static void sort(struct selection *selection, int (*compare)(const void *, const void *))
{
    if (selection->points.count)
        qsort(selection->points.items, selection->points.count, sizeof(struct point_config *),
              compare);
}

static int compare_by_unit(const void *left, const void *right)
{
    const struct point_config *a = *(struct point_config *const *)left,
                              *b = *(struct point_config *const *)right;
    int by_unit = a->device_config->device.unit - b->device_config->device.unit;

    return by_unit ? by_unit : point_config_compare(left, right);
}

/* The key that tells a point from its like in another use of the template, or else its address. */
static const struct node *telling_key(const struct point_config *config)
{
    const struct node *keys = config->point->keys, *device = node_find(keys, "device"), *key = NULL;

    for (const struct key_option *option = config->device_config->device.driver->address_keys;
         option->name && !key; option++)
        key = node_find(keys, option->name);
    return key && (key->origin || !device->origin) ? key : device;
}

static bool are_same_text(const struct point_config *a, const struct point_config *b)
{
    return a->point->place.line == b->point->place.line &&
           strcmp(a->point->place.file, b->point->place.file) == 0 &&
           strcmp(a->point->keys->name, b->point->keys->name) == 0;
}

/* Where the number stands that makes `config` meet `other`. */
static struct place place_of_address(const struct point_config *config,
                                     const struct point_config *other)
{
    const struct node *origin = telling_key(config)->origin;

    /* Two that a template makes of one number meet whatever that is. */
    return origin && origin != telling_key(other)->origin ? origin->place : config->point->place;
}

static void report_collision(const struct point_config *a, const struct point_config *b,
                             struct errors *errors)
{
    const struct point_config *earlier = a < b ? a : b, *later = a < b ? b : a;
    struct place first = place_of_address(earlier, later);

    errors_add(errors, place_of_address(later, earlier),
               "two outputs on one address: %s writes %s, and %s (%s:%d) writes %s",
               later->point->name, later->text, earlier->point->name, first.file, first.line,
               earlier->text);
    if (a->device_config == b->device_config)
        errors_hint(errors, "move one, or choose between their values in one output block");
    else if (a->device_config->device.is_broadcast)
        errors_hint(errors, "the broadcast '%s' reaches every unit", a->device_config->name);
    else
        errors_hint(errors, "'%s' and '%s' are both %s", later->device_config->name,
                    earlier->device_config->name, a->device_config->device.address);
}

static void warn_of_overlap(const struct point_config *a, const struct point_config *b,
                            struct errors *errors)
{
    const struct point_config *earlier = a < b ? a : b, *later = a < b ? b : a;
    struct place first = place_of_address(earlier, later), place = place_of_address(later, earlier);

    if (a->address.first != b->address.first || a->address.count != b->address.count) {
        errors_warn(errors, place, "%s at %s overlaps a part of %s (%s:%d) at %s",
                    later->point->name, later->text, earlier->point->name, first.file, first.line,
                    earlier->text);
        errors_hint(errors, "check the address and the format: 32 bits take two registers");
    } else if (are_same_text(a, b) && telling_key(later)->origin) {
        errors_warn(errors, place, "%s reads %s, and so does %s (%s:%d)", later->point->name,
                    later->text, earlier->point->name, first.file, first.line);
        errors_hint(errors, "if they share a sensor, read it once and wire it to both");
    }
}

/*
 * For points in order of address. Returns the earlier one that `config` meets, or NULL. `*furthest`
 * is the one that ends last of those so far.
 */
static const struct point_config *meet(const struct point_config **furthest,
                                       const struct point_config *config)
{
    const struct point_config *met =
        *furthest && point_config_collides(*furthest, config) ? *furthest : NULL;

    if (!met ||
        config->address.first + config->address.count > met->address.first + met->address.count)
        *furthest = config;
    return met;
}

/*
 * Two outputs must not meet. An input that takes a part of another number, or the same as in
 * another use, may be a slip, but a single bit is meant to be a part.
 */
static void check_addresses(struct bus_config *bus_config, struct pool *pool, struct errors *errors)
{
    struct selection all = {0};
    const struct point_config *furthest_output = NULL, *furthest = NULL;

    ARRAY_FOR_EACH (device, bus_config->devices)
        ARRAY_FOR_EACH (config, (*device)->points)
            ARRAY_PUSH(pool, all.points, *config);
    sort(&all, compare_by_unit);
    ARRAY_FOR_EACH (each, all.points) {
        struct point_config *config = *each;
        bool is_output = config->point->is_output;
        const struct point_config *output = is_output ? meet(&furthest_output, config) : NULL,
                                  *any = meet(&furthest, config);

        if (is_output)
            ARRAY_PUSH(pool, bus_config->outputs, config);
        if (output)
            report_collision(output, config, errors);
        if (any && !(is_output && any->point->is_output) &&
            (any->address.count == 1) == (config->address.count == 1))
            warn_of_overlap(any, config, errors);
    }
}

static void check_broadcast(const struct bus_config *bus_config, const struct device_config *device,
                            struct errors *errors)
{
    ARRAY_FOR_EACH (status, device->statuses)
        errors_add(errors, (*status)->point->place, "'%s' is a broadcast, which has no status",
                   device->name);
    ARRAY_FOR_EACH (config, device->points)
        ARRAY_FOR_EACH (other, bus_config->outputs)
            if ((*other)->device_config->device.unit != device->device.unit &&
                address_collides(&(*config)->address, &(*other)->address))
                report_collision(*config, *other, errors);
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
    const struct point_config *a = *(struct point_config *const *)left,
                              *b = *(struct point_config *const *)right;
    int by_timing = compare_timing(a->point, b->point);

    return by_timing ? by_timing : point_config_compare(left, right);
}

/* The share of the connection's time that the device takes. */
static double device_load(const struct device_config *device, struct pool *scratch)
{
    const struct driver *driver = device->device.driver;
    struct transfer *transfers = POOL_NEW(scratch, struct transfer, device->points.count);
    struct selection regular = {0};
    double load = 0;

    ARRAY_FOR_EACH (config, device->points)
        if ((*config)->write != WRITE_ON_CHANGE && (*config)->point->period)
            ARRAY_PUSH(scratch, regular.points, *config);
    sort(&regular, compare_by_timing);

    struct point_config **points = regular.points.items;

    for (size_t i = 0; i < regular.points.count;) {
        const struct point *first = points[i]->point;
        struct device_request request = {&device->device, first->is_output, transfers};

        do
            transfers[request.count++].address = &points[i++]->address;
        while (i < regular.points.count && compare_timing(first, points[i]->point) == 0 &&
               driver->joins && driver->joins(&request, &points[i]->address));
        load += (double)driver->duration(&request) / (double)first->period;
    }
    return load;
}

static void check_load(const struct bus_config *bus_config, struct pool *scratch,
                       struct errors *errors)
{
    const struct device_config *first = bus_config->devices.items[0];
    double load = 0;

    if (!first->device.driver->duration)
        return;
    ARRAY_FOR_EACH (device, bus_config->devices)
        load += device_load(*device, scratch);
    if (load <= 1)
        return;
    errors_warn(errors, first->place,
                "%s cannot carry its points at their periods: they need %.0f%% of its time, even "
                "if every answer comes at once",
                first->device.connection, 100 * load);
    errors_hint(errors, "lengthen the periods, raise baud, merge reads with max_gap, or write on "
                        "change");
}

static void check_statuses(const struct device_config *device, struct errors *errors)
{
    if (device->points.count || !device->statuses.count)
        return;

    const struct point *point = device->statuses.items[0]->point;

    errors_add(errors, point->place, "%s cannot know the status of '%s', which is never asked",
               point->name, device->name);
    errors_hint(errors, "add an input or an output at one of its addresses");
}

void bus_config_check(struct bus_config *bus_config, struct errors *errors)
{
    struct pool *pool = &bus_config->field->pool;

    check_addresses(bus_config, pool, errors);
    check_load(bus_config, pool, errors);
    ARRAY_FOR_EACH (device, bus_config->devices) {
        check_statuses(*device, errors);
        if ((*device)->device.is_broadcast)
            check_broadcast(bus_config, *device, errors);
    }
}

static bool ends_before(const struct point_config *a, const struct point_config *b)
{
    int by_unit = a->device_config->device.unit - b->device_config->device.unit;

    return by_unit ? by_unit < 0 : a->address.first + a->address.count <= b->address.first;
}

/* `next` is the first of the new outputs that does not end before the running one. */
static void check_successors(const struct bus_config *bus_config, size_t next,
                             const struct point_config *running, struct errors *errors)
{
    const struct point_config *successor = NULL;
    uint32_t covered = 0;

    for (; next < bus_config->outputs.count &&
           point_config_collides(bus_config->outputs.items[next], running);
         next++) {
        successor = bus_config->outputs.items[next];
        covered += address_overlap(&successor->address, &running->address);
    }
    if (!successor || covered == running->address.count)
        return;
    errors_add(
        errors, successor->point->place,
        "%s takes only a part of %s from the running %s, and the rest would never be made safe",
        successor->point->name, running->text, running->point->name);
    errors_hint(errors,
                "remove the old output in one reload and add the new one in the next, or restart");
}

static void check_takeover(const struct bus_config *bus_config, const struct bus_config *running,
                           struct errors *errors)
{
    size_t next = 0;

    ARRAY_FOR_EACH (output, running->outputs) {
        while (next < bus_config->outputs.count &&
               ends_before(bus_config->outputs.items[next], *output))
            next++;
        if ((*output)->write != WRITE_HEARTBEAT)
            check_successors(bus_config, next, *output, errors);
    }
}

void field_check_takeover(const struct field *field, const struct field *running,
                          struct errors *errors)
{
    ARRAY_FOR_EACH (old, running->bus_configs)
        ARRAY_FOR_EACH (bus_config, field->bus_configs)
            if (device_shares_connection(&(*old)->devices.items[0]->device,
                                         &(*bus_config)->devices.items[0]->device))
                check_takeover(*bus_config, *old, errors);
}
