/* SPDX-License-Identifier: MIT */
/* Reads `devices`, and sorts the points by connection and by task. */
#include "base/name_table.h"
#include "base/spelling.h"
#include "drivers/field/bus_config_check.h"
#include "drivers/field/field.h"
#include "drivers/field/point_config.h"
#include "drivers/field/process_image.h"
#include "drivers/registry.h"

#include <stdlib.h>
#include <string.h>

struct parser {
    struct field *field;
    struct errors *errors;
    bool holds_at_stop;
    struct name_table devices;
};

struct top_keys {
    struct node *devices;
};

static const struct key_option top_options[] = {
    OPTION(struct top_keys, devices, GROUP, "what the inputs and outputs are connected to"),
    {0},
};

struct device_keys {
    const char *driver, *description;
};

static const struct key_option device_options[] = {
    OPTION(struct device_keys, driver, TEXT, "its kind, such as \"modbus-tcp\"", .required = true),
    OPTION(struct device_keys, description, TEXT, "for people"),
    {0},
};

static void join_bus(struct parser *parser, struct device_config *config)
{
    struct field *field = parser->field;

    ARRAY_FOR_EACH (bus_config, field->bus_configs) {
        const struct device_config *first = (*bus_config)->devices.items[0];

        if (!device_shares_connection(&first->device, &config->device))
            continue;
        if (strcmp(first->device.setup, config->device.setup) != 0) {
            errors_add(parser->errors, config->place,
                       "'%s' and '%s' share %s, but set it up differently", config->name,
                       first->name, first->device.connection);
            errors_hint(parser->errors, "'%s' has %s, and '%s' has %s", config->name,
                        config->device.setup, first->name, first->device.setup);
        }
        config->bus_config = *bus_config;
        break;
    }
    if (!config->bus_config) {
        config->bus_config = POOL_NEW(&field->pool, struct bus_config, 1);
        config->bus_config->field = field;
        ARRAY_PUSH(&field->pool, field->bus_configs, config->bus_config);
    }
    ARRAY_PUSH(&field->pool, config->bus_config->devices, config);
}

/* One with errors keeps its name, so that its points raise no more. */
static void read_device(struct parser *parser, struct node *node)
{
    struct pool *pool = &parser->field->pool;
    struct errors *errors = parser->errors;
    struct device_config *config = POOL_NEW(pool, struct device_config, 1);
    struct device *device = &config->device;
    struct device_keys keys;
    char owner[DEVICE_NAME_SIZE + 40];

    config->name = pool_strdup(pool, node->name);
    config->place = node->place;
    if (name_table_add(&parser->devices, pool, NULL, config->name, config))
        errors_add(errors, node->place, "there are two devices named '%s'", node->name);
    ARRAY_PUSH(pool, parser->field->devices, config);
    if (!node_expect(node, NODE_GROUP, errors))
        return;
    options_read(node, device_options, &keys, errors);
    config->description = pool_strdup(pool, keys.description);
    if (keys.driver)
        device->driver = driver_find(keys.driver, node_find(node, "driver")->place, errors);
    if (!device->driver)
        return;
    if (device_read(device, node, errors))
        join_bus(parser, config);
    snprintf(owner, sizeof owner, "%s device '%s'", device->driver->name, device->name);
    node_reject_untaken(node, owner, NULL, errors);
}

static struct device_config *find_device(struct parser *parser, const struct node *key)
{
    struct device_config *found =
        name_table_find(&parser->devices, NULL, key->text, strlen(key->text));
    struct spelling spelling = {.word = key->text};

    if (found)
        return found;
    ARRAY_FOR_EACH (config, parser->field->devices)
        spelling_offer(&spelling, (*config)->name);
    errors_add(parser->errors, key->place, "unknown device '%s'", key->text);
    spelling_hint(&spelling, parser->errors, "declare it in devices = { ... };");
    return NULL;
}

static void check_hold(const struct point_config *config, struct errors *errors)
{
    const struct point *point = config->point;

    if (!point->is_output || !config->device_config->device.driver->lets_go_at_exit)
        return;
    errors_warn(errors, point->place,
                "on_stop = \"hold\" may not hold %s: the kernel releases %s when the daemon exits",
                point->name, config->text);
    errors_hint(errors, "whether it keeps its level is up to the chip's driver; reload instead of "
                        "restarting");
}

static void read_point(struct parser *parser, struct point_config *config, struct point *point)
{
    struct pool *pool = &parser->field->pool;
    const struct node *key = point_config_device_key(point, parser->errors);
    struct device_config *device = key ? find_device(parser, key) : NULL;

    if (!point_config_read(config, point, device, pool, parser->errors) || !device)
        return;
    if (parser->holds_at_stop)
        check_hold(config, parser->errors);
    if (config->status == STATUS_NONE)
        ARRAY_PUSH(pool, device->points, config);
    else
        ARRAY_PUSH(pool, device->statuses, config);
}

static struct process_image *image_of(struct bus_config *bus_config, const struct point *point)
{
    struct field *field = bus_config->field;

    ARRAY_FOR_EACH (image, bus_config->images)
        if ((*image)->task == point->task_index)
            return *image;

    struct process_image *image = POOL_NEW(&field->pool, struct process_image, 1);

    *image = (struct process_image){bus_config, point->task_index};
    ARRAY_PUSH(&field->pool, bus_config->images, image);
    ARRAY_PUSH(&field->pool, field->tasks[point->task_index].images, image);
    return image;
}

static void make_images(struct bus_config *bus_config)
{
    struct pool *pool = &bus_config->field->pool;

    ARRAY_FOR_EACH (device, bus_config->devices) {
        ARRAY_FOR_EACH (config, (*device)->points) {
            struct process_image *image = image_of(bus_config, (*config)->point);

            if ((*config)->point->is_output)
                ARRAY_PUSH(pool, image->outputs, *config);
            else
                ARRAY_PUSH(pool, image->inputs, *config);
        }
        ARRAY_FOR_EACH (config, (*device)->statuses) {
            struct process_image *image = image_of(bus_config, (*config)->point);

            ARRAY_PUSH(pool, image->statuses, *config);
        }
    }
    ARRAY_FOR_EACH (image, bus_config->images)
        image_allocate(*image, pool);
}

void field_read(void *context, const struct load_context *source, struct errors *errors)
{
    struct field *field = *(struct field **)context = field_new_empty();
    struct parser parser = {field, errors, source->holds_at_stop};
    struct top_keys keys;
    size_t errors_before = errors->count;

    if (!field) {
        errors_out_of_memory(errors);
        return;
    }
    options_read(source->root, top_options, &keys, errors);
    NODE_FOR_EACH (node, keys.devices)
        read_device(&parser, node);

    field->points = POOL_NEW(&field->pool, struct point_config, source->point_count);
    for (size_t i = 0; i < source->point_count; i++)
        read_point(&parser, &field->points[i], &source->points[i]);
    ARRAY_FOR_EACH (device, field->devices)
        if ((*device)->points.count)
            qsort((*device)->points.items, (*device)->points.count, sizeof(struct point_config *),
                  point_config_compare);
    ARRAY_FOR_EACH (bus_config, field->bus_configs)
        bus_config_check(*bus_config, errors);
    if (errors->count != errors_before)
        return;

    field->tasks = POOL_NEW(&field->pool, struct task_images, source->task_count);
    ARRAY_FOR_EACH (bus_config, field->bus_configs)
        make_images(*bus_config);
}
