/* SPDX-License-Identifier: MIT */
/* Chooses a device by its name, label or place on its bus, which stay the same at each boot. */
#include "drivers/sysfs/selector.h"

#include "base/text.h"

#include <fnmatch.h>
#include <string.h>

/* The `settings` of a device. Each text that is not empty must fit. */
struct selector {
    char name[DEVICE_NAME_SIZE], label[DEVICE_NAME_SIZE], bus_path[DEVICE_TEXT_SIZE];
};

_Static_assert(sizeof(struct selector) <= DEVICE_SETTINGS_SIZE, "a selector fits a device");

struct selector_keys {
    const char *name, *label, *bus_path;
};

static const struct key_option name_options[] = {
    OPTION(struct selector_keys, name, TEXT, "the kernel's name for the chip"),
    OPTION(struct selector_keys, label, TEXT, "its label in the device tree"),
    {0},
};

static const struct key_option path_options[] = {
    OPTION(struct selector_keys, bus_path, TEXT, "where it is attached, such as \"1-0048\""),
    {0},
};

static bool keep_key(char *copy, size_t size, const char *key, const struct sysfs_class *class,
                     const struct node *keys, struct errors *errors)
{
    char numbered[SYSFS_TEXT_SIZE];

    if (!driver_copy_key(copy, size, keys, key, errors))
        return false;
    snprintf(numbered, sizeof numbered, "?(*/)%s+([0-9])?(/*)", class->prefix);
    if (fnmatch(numbered, copy, FNM_EXTMATCH) == 0) {
        errors_warn(errors, node_find(keys, key)->place,
                    "'%s' will find nothing, since the number after %s changes at boot", key,
                    class->prefix);
        errors_hint(errors, "regelctl io list shows what to write");
    }
    return true;
}

static void describe_key(struct device *device, const char *key, const char *value)
{
    size_t length = strlen(device->connection);

    if (*value)
        snprintf(device->connection + length, sizeof device->connection - length, "%s%s %s",
                 length ? ", " : "", key, value);
}

bool sysfs_read_selector(const struct sysfs_class *class, struct device *device, struct node *keys,
                         struct errors *errors)
{
    struct selector *selector = (struct selector *)device->settings;
    struct selector_keys given;
    bool valid = true;

    if (class->has_names) {
        valid &= options_read(keys, name_options, &given, errors);
        valid &= keep_key(selector->name, sizeof selector->name, "name", class, keys, errors);
        valid &= keep_key(selector->label, sizeof selector->label, "label", class, keys, errors);
    }
    valid &= options_read(keys, path_options, &given, errors);
    valid &=
        keep_key(selector->bus_path, sizeof selector->bus_path, "bus_path", class, keys, errors);
    text_make_lower_case(selector->name);
    text_make_lower_case(selector->label);
    describe_key(device, "name", selector->name);
    describe_key(device, "label", selector->label);
    describe_key(device, "bus_path", selector->bus_path);
    memcpy(device->address, device->connection, sizeof device->address);
    if (!valid || *device->connection)
        return valid;
    errors_add(errors, keys->place, "'%s' does not say which %s it is", keys->name, class->noun);
    errors_hint(errors, class->has_names
                            ? "add name, label or bus_path; regelctl io list shows them"
                            : "add bus_path; regelctl io list shows it");
    return false;
}

/* The pattern is for the whole path or for its last folders. */
static bool path_fits(const char *pattern, const char *path)
{
    if (strncmp(pattern, SYSFS_ALL_DEVICES, strlen(SYSFS_ALL_DEVICES)) == 0)
        return fnmatch(pattern + strlen(SYSFS_ALL_DEVICES), path, FNM_PATHNAME) == 0;
    while (fnmatch(pattern, path, FNM_PATHNAME) != 0) {
        if (!(path = strchr(path, '/')))
            return false;
        path++;
    }
    return true;
}

static bool fits(const struct selector *selector, const struct sysfs_device *device)
{
    return (!*selector->name || name_equal(selector->name, device->name)) &&
           (!*selector->label || name_equal(selector->label, device->label)) &&
           (!*selector->bus_path || path_fits(selector->bus_path, device->bus_path));
}

struct search {
    const struct selector *selector;
    struct sysfs_device *first;
    unsigned count;
};

static bool keep_if_first(const struct sysfs_device *device, void *context)
{
    struct search *search = context;

    if (!fits(search->selector, device) || search->count++)
        return false;
    *search->first = *device;
    return true;
}

enum outcome sysfs_select(const struct sysfs_class *class, struct sysfs_device *found,
                          struct device_request *request)
{
    struct search search = {(const struct selector *)request->device->settings, found};
    int failure = sysfs_visit_devices(class, keep_if_first, &search);

    if (failure)
        return request_fail(request, OUTCOME_LOST, "cannot list %ss: %s", class->noun,
                            strerror(-failure));
    if (search.count == 0)
        return request_fail(request, OUTCOME_LOST,
                            "no such %s; regelctl io list shows those that there are", class->noun);
    if (search.count == 1)
        return OUTCOME_DONE;
    sysfs_device_close(found);
    return request_fail(request, OUTCOME_LOST,
                        "%u %ss fit; choose one by %s, which regelctl io list shows", search.count,
                        class->noun, class->has_names ? "label or bus_path" : "its whole bus_path");
}
