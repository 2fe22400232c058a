/* SPDX-License-Identifier: MIT */
/* Finds one sensor of a hardware monitor, by its channel or its label, and measures with it. */
#include "drivers/hwmon/sensor.h"

#include "base/text.h"
#include "drivers/hwmon/one_wire.h"

#include <errno.h>
#include <math.h>
#include <string.h>

/* From the kernel's Documentation/hwmon/sysfs-interface.rst. */
static const struct sensor_type {
    const char *name, *unit;
    double counts_per_unit;
} types[] = {
    {"temp", "°C", 1e3},  {"in", "V", 1e3},       {"curr", "A", 1e3}, {"power", "W", 1e6},
    {"energy", "J", 1e6}, {"humidity", "%", 1e3}, {"fan", "rpm", 1},  {"freq", "Hz", 1},
};

struct walk {
    const struct sysfs_device *device;
    void (*visit)(const struct hwmon_sensor *sensor, void *context);
    void *context;
};

static const char *attribute_of(char name[SYSFS_TEXT_SIZE], const struct hwmon_sensor *sensor,
                                const char *ending)
{
    snprintf(name, SYSFS_TEXT_SIZE, "%s_%s", sensor->channel, ending);
    return name;
}

static void visit_value(const char *value, void *context)
{
    const struct walk *walk = context;
    const struct sensor_type *type = types;
    struct hwmon_sensor sensor;
    char name[SYSFS_TEXT_SIZE];

    while (!name_equal_n(type->name, value, strcspn(value, "0123456789")))
        if (++type == types + COUNT_OF(types))
            return;
    sensor = (struct hwmon_sensor){.unit = type->unit, .counts_per_unit = type->counts_per_unit};
    snprintf(sensor.channel, sizeof sensor.channel, "%.*s", (int)strcspn(value, "_"), value);
    snprintf(sensor.value, sizeof sensor.value, "%s", value);

    /* An average stands in only where there is nothing else. */
    if (strcmp(attribute_of(name, &sensor, "input"), value) != 0 &&
        sysfs_has(walk->device->fd, name))
        return;
    sysfs_read_text(walk->device->fd, attribute_of(name, &sensor, "label"), sensor.label,
                    sizeof sensor.label);
    walk->visit(&sensor, walk->context);
}

void hwmon_visit_sensors(const struct sysfs_device *device,
                         void (*visit)(const struct hwmon_sensor *sensor, void *context),
                         void *context)
{
    sysfs_visit_names(device->fd, "+([a-z])+([0-9])_@(input|average)", visit_value,
                      &(struct walk){device, visit, context});
}

struct search {
    const char *wanted;
    struct hwmon_sensor *found;
    bool by_channel;
    unsigned labelled;
};

static void keep_if_wanted(const struct hwmon_sensor *sensor, void *context)
{
    struct search *search = context;

    if (search->by_channel)
        return;
    search->by_channel = name_equal(sensor->channel, search->wanted);
    if (search->by_channel || (name_equal(sensor->label, search->wanted) && !search->labelled++))
        *search->found = *sensor;
}

enum outcome hwmon_find_sensor(const struct sysfs_device *device, const char *wanted,
                               struct hwmon_sensor *sensor, struct device_request *request)
{
    struct search search = {wanted, sensor};

    hwmon_visit_sensors(device, keep_if_wanted, &search);
    if (search.by_channel || search.labelled == 1)
        return OUTCOME_DONE;
    if (search.labelled)
        return request_fail(request, OUTCOME_REFUSED,
                            "%u sensors have the label %s; give the channel", search.labelled,
                            wanted);
    return request_fail(request, OUTCOME_REFUSED,
                        "it has no sensor %s; regelctl io list shows its channels", wanted);
}

/* Most chips lack these flags. One that is there but cannot be read vouches for nothing. */
static enum outcome check_flags(const struct sysfs_device *device,
                                const struct hwmon_sensor *sensor, const char **fault,
                                struct device_request *request)
{
    static const struct {
        const char *ending;
        double good;
        const char *fault;
    } flags[] = {
        {"fault", 0, "the chip reports a fault, such as an open or shorted sensor"},
        {"enable", 1, "the sensor is switched off"},
    };

    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        char name[SYSFS_TEXT_SIZE];
        double flag = flags[i].good;
        int failure =
            sysfs_read_number(device->fd, attribute_of(name, sensor, flags[i].ending), &flag);

        if (failure && failure != -ENOENT)
            return sysfs_fail(request, name, failure);
        if ((flag != 0) != flags[i].good)
            *fault = flags[i].fault;
    }
    return OUTCOME_DONE;
}

/* The flags come second, so a sensor that breaks in between does not pass for good. */
static enum outcome measure_counts(const struct sysfs_device *device,
                                   const struct hwmon_sensor *sensor, double *counts,
                                   const char **fault, struct device_request *request)
{
    int failure = sysfs_read_number(device->fd, sensor->value, counts);
    enum outcome outcome = check_flags(device, sensor, fault, request);

    if (outcome != OUTCOME_DONE || *fault || !failure)
        return outcome;
    if (failure != -ENODATA)
        return sysfs_fail(request, sensor->value, failure);
    *fault = "the chip has no value for it";
    return OUTCOME_DONE;
}

enum outcome hwmon_measure(const struct sysfs_device *device, const struct hwmon_sensor *sensor,
                           struct hwmon_measurement *measurement, struct device_request *request)
{
    double counts = NAN;
    const char *fault = NULL;
    enum outcome outcome = one_wire_is_thermometer(device)
                               ? one_wire_measure(device, &counts, &fault, request)
                               : measure_counts(device, sensor, &counts, &fault, request);

    *measurement = (struct hwmon_measurement){
        outcome != OUTCOME_DONE || fault ? NAN : counts / sensor->counts_per_unit, fault};
    return outcome;
}
