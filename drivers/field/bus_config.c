/* SPDX-License-Identifier: MIT */
/* Reads `devices` and the points' keys into plans. */
#include "drivers/field/bus_config.h"

#include "base/duration.h"
#include "base/name_table.h"
#include "base/nanoseconds.h"
#include "base/spelling.h"
#include "drivers/field/process_image.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct reader {
    struct field *field;
    struct errors *errors;
    struct name_table entries;
};

struct top_keys {
    struct node *devices;
};

static const struct key_option top_options[] = {
    OPTION(struct top_keys, devices, GROUP, "what the inputs and outputs are connected to"),
    {0},
};

struct entry_keys {
    const char *driver, *description;
};

static const struct key_option entry_options[] = {
    OPTION(struct entry_keys, driver, TEXT, "its kind, such as \"modbus-tcp\"", .required = true),
    OPTION(struct entry_keys, description, TEXT, "for people"),
    {0},
};

struct point_keys {
    const char *device;
    int64_t max_age;
    struct node *no_value;
    enum write_mode write;
};

static const struct key_option point_options[] = {
    OPTION(struct point_keys, device, TEXT, "the name of one of the devices", .required = true),
    OPTION(struct point_keys, max_age, DURATION, "how long a value lasts", .min = NS_PER_MS,
           .max = 366 * 86400.0 * NS_PER_S),
    {0},
};

static const struct key_option input_options[] = {
    OPTION(struct point_keys, no_value, ANY, "readings by which the device says that it has none"),
    {0},
};

static const struct key_option output_options[] = {
    OPTION(struct point_keys, write, CHOICE, "when it is written",
           .choices = (const char *const[]){"cyclic", "on_change", "heartbeat", NULL}),
    {0},
};

static void join_plan(struct reader *reader, struct entry *entry)
{
    struct field *field = reader->field;

    ARRAY_FOR_EACH (plan, field->plans) {
        const struct entry *first = (*plan)->entries.items[0];

        if (!devices_share_connection(&first->device, &entry->device))
            continue;
        if (strcmp(first->device.setup, entry->device.setup) != 0) {
            errors_add(reader->errors, entry->place,
                       "'%s' and '%s' share %s, but set it up differently", entry->name,
                       first->name, first->device.connection);
            errors_hint(reader->errors, "'%s' has %s, and '%s' has %s", entry->name,
                        entry->device.setup, first->name, first->device.setup);
        }
        entry->plan = *plan;
        break;
    }
    if (!entry->plan) {
        entry->plan = POOL_NEW(&field->pool, struct plan, 1);
        entry->plan->field = field;
        ARRAY_PUSH(&field->pool, field->plans, entry->plan);
    }
    ARRAY_PUSH(&field->pool, entry->plan->entries, entry);
}

/* One with errors keeps its name, so that its points raise no more. */
static void read_entry(struct reader *reader, struct node *node)
{
    struct pool *pool = &reader->field->pool;
    struct errors *errors = reader->errors;
    struct entry *entry = POOL_NEW(pool, struct entry, 1);
    struct entry_keys keys;
    char owner[NAME_SIZE + 40];

    entry->name = pool_strdup(pool, node->name);
    entry->place = node->place;
    if (name_table_add(&reader->entries, pool, NULL, entry->name, entry))
        errors_add(errors, node->place, "there are two devices named '%s'", node->name);
    ARRAY_PUSH(pool, reader->field->entries, entry);
    if (!node_expect(node, NODE_GROUP, errors))
        return;
    options_read(node, entry_options, &keys, errors);
    entry->description = pool_strdup(pool, keys.description);
    if (keys.driver)
        entry->device.driver = driver_find(keys.driver, node_find(node, "driver")->place, errors);
    if (!entry->device.driver)
        return;
    if (device_read(&entry->device, node, errors))
        join_plan(reader, entry);
    snprintf(owner, sizeof owner, "%s device '%s'", entry->device.driver->name, entry->device.name);
    node_reject_untaken(node, owner, NULL, errors);
}

static struct entry *find_entry(struct reader *reader, const struct node *key)
{
    struct entry *found = name_table_find(&reader->entries, NULL, key->text, strlen(key->text));
    struct spelling spelling = {.word = key->text};

    if (found)
        return found;
    ARRAY_FOR_EACH (entry, reader->field->entries)
        spelling_offer(&spelling, (*entry)->name);
    errors_add(reader->errors, key->place, "unknown device '%s'", key->text);
    spelling_hint(&spelling, reader->errors, "declare it in devices = { ... };");
    return NULL;
}

/* Without a driver, only a key that none of them has is known to be wrong. */
static void excuse_address(struct node *keys, struct errors *errors)
{
    for (size_t i = 0; drivers[i]; i++) {
        const struct key_option *options = drivers[i]->address_keys;

        node_know_keys(keys, options, sizeof *options, errors);
        for (const struct key_option *option = options; option->name; option++)
            node_take(keys, option->name);
    }
}

static void add_sentinel(struct binding *binding, const struct node *node, struct errors *errors)
{
    const struct driver *driver = binding->entry->device.driver;

    if (!node_expect(node, NODE_NUMBER, errors))
        return;

    double read =
        driver->sentinel ? driver->sentinel(&binding->address, node->number) : node->number;

    if (isnan(read)) {
        errors_add(errors, node->place, "%s can never read %.15g", binding->address.text,
                   node->number);
        errors_hint(errors, "no_value is the device's own number, before scaling, in this format");
    }
    binding->sentinels[binding->sentinel_count++] = node->number;
    binding->sentinels[binding->sentinel_count++] = read;
}

static void read_sentinels(struct binding *binding, const struct node *node, struct errors *errors)
{
    if (node->kind != NODE_LIST)
        add_sentinel(binding, node, errors);
    else if (node_count(node) > MAX_SENTINELS)
        errors_add(errors, node->place, "'no_value' takes at most %d numbers", MAX_SENTINELS);
    else
        NODE_FOR_EACH (item, node)
            add_sentinel(binding, item, errors);
}

/* The bus beats while it is handed anything but 0, and these would change what that means. */
static void check_heartbeat(const struct node *keys, struct errors *errors)
{
    static const char *const unfit[] = {"raw", "range", "invert", "safe"};

    for (size_t i = 0; i < COUNT_OF(unfit); i++) {
        const struct node *key = node_find(keys, unfit[i]);

        if (key && !((key->kind == NODE_NUMBER || key->kind == NODE_BOOLEAN) && key->number == 0)) {
            errors_add(errors, key->place, "a heartbeat takes no '%s'", unfit[i]);
            errors_hint(errors, "it beats while in is good and not 0");
        }
    }
}

static void read_binding(struct reader *reader, struct binding *binding, const struct point *point)
{
    struct errors *errors = reader->errors;
    struct point_keys keys = {0};

    options_read(point->keys, point_options, &keys, errors);
    options_read(point->keys, point->is_output ? output_options : input_options, &keys, errors);
    if (point->is_output && keys.max_age && keys.max_age <= point->period) {
        errors_add(errors, node_find(point->keys, "max_age")->place,
                   "with max_age = %s, %s would go safe between its runs",
                   DURATION_TEXT(keys.max_age), point->name);
        errors_hint(errors, "it must be longer than the period of %s",
                    DURATION_TEXT(point->period));
    }
    if (keys.write == WRITE_HEARTBEAT)
        check_heartbeat(point->keys, errors);

    struct entry *entry = keys.device ? find_entry(reader, node_find(point->keys, "device")) : NULL;

    *binding = (struct binding){point, entry, .max_age = keys.max_age, .write = keys.write};
    if (!entry || !entry->device.driver) {
        excuse_address(point->keys, errors);
        return;
    }
    if (!entry->device.driver->read_address(&binding->address, &entry->device, point->is_output,
                                            point->keys, errors))
        return;
    if (keys.no_value)
        read_sentinels(binding, keys.no_value, errors);
    binding->text = pool_printf(&reader->field->pool, "%s %s", entry->name, binding->address.text);
    ARRAY_PUSH(&reader->field->pool, entry->bindings, binding);
}

int compare_bindings(const void *left, const void *right)
{
    const struct binding *a = *(struct binding *const *)left, *b = *(struct binding *const *)right;
    int by_address = address_compare(&a->address, &b->address);

    return by_address ? by_address : (a > b) - (a < b);
}

static struct lane *lane_of(struct plan *plan, uint32_t task)
{
    struct field *field = plan->field;

    ARRAY_FOR_EACH (lane, plan->lanes)
        if ((*lane)->task == task)
            return *lane;

    struct lane *lane = POOL_NEW(&field->pool, struct lane, 1);

    *lane = (struct lane){plan, task};
    ARRAY_PUSH(&field->pool, plan->lanes, lane);
    ARRAY_PUSH(&field->pool, field->tasks[task].lanes, lane);
    return lane;
}

static void make_lanes(struct plan *plan)
{
    struct pool *pool = &plan->field->pool;

    ARRAY_FOR_EACH (entry, plan->entries) {
        ARRAY_FOR_EACH (binding, (*entry)->bindings) {
            struct lane *lane = lane_of(plan, (*binding)->point->task_index);

            if ((*binding)->point->is_output)
                ARRAY_PUSH(pool, lane->outputs, *binding);
            else
                ARRAY_PUSH(pool, lane->inputs, *binding);
        }
    }
    ARRAY_FOR_EACH (lane, plan->lanes)
        lane_allocate(*lane, pool);
}

void field_read(void *context, const struct load_context *source, struct errors *errors)
{
    struct field *field = *(struct field **)context = calloc(1, sizeof *field);
    struct reader reader = {field, errors};
    struct top_keys keys;
    size_t errors_before = errors->count;

    if (!field) {
        errors_out_of_memory(errors);
        return;
    }
    options_read(source->root, top_options, &keys, errors);
    NODE_FOR_EACH (node, keys.devices)
        read_entry(&reader, node);

    field->bindings = POOL_NEW(&field->pool, struct binding, source->point_count);
    for (size_t i = 0; i < source->point_count; i++)
        read_binding(&reader, &field->bindings[i], &source->points[i]);
    ARRAY_FOR_EACH (entry, field->entries)
        if ((*entry)->bindings.count)
            qsort((*entry)->bindings.items, (*entry)->bindings.count, sizeof(struct binding *),
                  compare_bindings);
    ARRAY_FOR_EACH (plan, field->plans)
        plan_check(*plan, &field->pool, errors);
    if (errors->count != errors_before)
        return;

    field->tasks = POOL_NEW(&field->pool, struct task_lanes, source->task_count);
    ARRAY_FOR_EACH (plan, field->plans)
        make_lanes(*plan);
}
