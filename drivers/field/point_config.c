/* SPDX-License-Identifier: MIT */
/* Reads and checks the keys that tie a point to a device. */
#include "drivers/field/point_config.h"

#include "base/duration.h"
#include "base/nanoseconds.h"
#include "drivers/registry.h"

#include <float.h>
#include <math.h>

struct point_keys {
    const char *device;
    int64_t max_age;
    struct node *no_value;
    enum write_mode write;
    enum status_item status;
};

static const char *const status_names[] = {
    "online", "healthy", "errors", "timeouts", "reconnects", "round_trip", NULL,
};

static const struct key_option device_options[] = {
    OPTION(struct point_keys, device, TEXT, "the name of one of the devices", .required = true),
    {0},
};

static const struct key_option status_options[] = {
    OPTION(struct point_keys, status, CHOICE, "the device's own state, in place of an address",
           .choices = status_names, .preset = STATUS_NONE),
    {0},
};

static const struct key_option age_options[] = {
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

const struct node *point_config_device_key(const struct point *point, struct errors *errors)
{
    struct point_keys keys = {0};

    options_read(point->keys, device_options, &keys, errors);
    return keys.device ? node_find(point->keys, "device") : NULL;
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

static void add_no_value(struct point_config *config, const struct node *node,
                         struct errors *errors)
{
    const struct driver *driver = config->device_config->device.driver;

    if (!node_expect(node, NODE_NUMBER, errors))
        return;

    double read =
        driver->no_value ? driver->no_value(&config->address, node->number) : node->number;

    if (isnan(read)) {
        errors_add(errors, node->place, "%s can never read %.15g", config->address.text,
                   node->number);
        errors_hint(errors, "no_value is the device's own number, before scaling, in this format");
    }
    config->no_values[config->no_value_count++] = node->number;
    config->no_values[config->no_value_count++] = read;
}

static void read_no_values(struct point_config *config, const struct node *node,
                           struct errors *errors)
{
    if (node->kind != NODE_LIST)
        add_no_value(config, node, errors);
    else if (node_count(node) > MAX_NO_VALUES)
        errors_add(errors, node->place, "'no_value' takes at most %d numbers", MAX_NO_VALUES);
    else
        NODE_FOR_EACH (item, node)
            add_no_value(config, item, errors);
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

/* A single bit takes any number as on or off, and so has no limits. */
static void find_limits(const struct point_config *config, struct point *point)
{
    const struct driver *driver = config->device_config->device.driver;

    if (!driver->stored || point->is_digital || config->write == WRITE_HEARTBEAT)
        return;

    double lowest = driver->stored(&config->address, -DBL_MAX);
    double highest = driver->stored(&config->address, DBL_MAX);

    if (lowest < highest)
        point->limits = (struct point_limits){lowest, highest};
}

/* Returns whether it has warned. What merely rounds to a limit fits. */
static bool warn_of_number(const struct point_config *config, const struct node *key,
                           const struct node *number, struct errors *errors)
{
    const struct point_limits *limits = &config->point->limits;

    if (number->kind != NODE_NUMBER || limits->lowest == limits->highest ||
        (number->number > limits->lowest - 0.5 && number->number < limits->highest + 0.5) ||
        number->number == limits->lowest || number->number == limits->highest)
        return false;
    errors_warn(errors, key->place, "'%s' of %s has %.15g, but %s holds only %.15g to %.15g",
                key->name, config->point->name, number->number, config->address.text,
                limits->lowest, limits->highest);
    errors_hint(errors, "check the format: \"int16\" ends at 32767, and \"uint16\" at 65535");
    return true;
}

static void warn_of_key(const struct point_config *config, const char *name, struct errors *errors)
{
    const struct node *key = node_find(config->point->keys, name);

    if (key && key->kind != NODE_LIST) {
        warn_of_number(config, key, key, errors);
        return;
    }
    NODE_FOR_EACH (item, key)
        if (warn_of_number(config, key, item, errors))
            return;
}

/* Without `raw`, an output's own numbers are the device's. */
static void check_limits(const struct point_config *config, struct errors *errors)
{
    const struct point *point = config->point;

    warn_of_key(config, "raw", errors);
    if (!point->is_output || node_find(point->keys, "raw"))
        return;
    if (node_find(point->keys, "range")) {
        warn_of_key(config, "range", errors);
    } else {
        warn_of_key(config, "in", errors);
        warn_of_key(config, "safe", errors);
    }
}

static bool read_address(struct point_config *config, struct point *point, struct errors *errors)
{
    const struct device_config *device = config->device_config;
    struct point_keys keys = {0};

    options_read(point->keys, age_options, &keys, errors);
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
    config->max_age = keys.max_age;
    config->write = keys.write;
    if (!device || !device->device.driver) {
        excuse_address(point->keys, errors);
        return false;
    }
    if (!device->device.driver->read_address(&config->address, &device->device, point->is_output,
                                             point->keys, errors))
        return false;
    if (keys.no_value)
        read_no_values(config, keys.no_value, errors);
    find_limits(config, point);
    check_limits(config, errors);
    return true;
}

bool point_config_read(struct point_config *config, struct point *point,
                       struct device_config *device, struct pool *pool, struct errors *errors)
{
    struct point_keys keys = {.status = STATUS_NONE};

    if (!point->is_output && !options_read(point->keys, status_options, &keys, errors))
        return false;
    *config = (struct point_config){point, device, .status = keys.status};
    if (keys.status != STATUS_NONE)
        snprintf(config->address.text, sizeof config->address.text, "status %s",
                 status_names[keys.status]);
    else if (!read_address(config, point, errors))
        return false;
    if (device)
        config->text = pool_printf(pool, "%s %s", device->name, config->address.text);
    return device;
}

int point_config_compare(const void *left, const void *right)
{
    const struct point_config *a = *(struct point_config *const *)left,
                              *b = *(struct point_config *const *)right;
    int by_address = address_compare(&a->address, &b->address);

    return by_address ? by_address : (a > b) - (a < b);
}

bool point_config_collides(const struct point_config *a, const struct point_config *b)
{
    return a->device_config->device.unit == b->device_config->device.unit &&
           address_collides(&a->address, &b->address);
}

int64_t point_config_default_max_age(const struct point_config *config)
{
    return 3 * config->period + config->device_config->device.timeout;
}

/* An operator may have made an output's period longer than its limit. */
int64_t point_config_max_age(const struct point_config *config)
{
    int64_t least = config->point->is_output ? config->period : 0;

    return config->max_age > least ? config->max_age : point_config_default_max_age(config);
}
