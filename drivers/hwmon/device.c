/* SPDX-License-Identifier: MIT */
/*
 * The driver hwmon: the kernel's hardware monitors, which include 1-Wire thermometers, as inputs.
 */
#include "base/nanoseconds.h"
#include "base/text.h"
#include "drivers/hwmon/sensor.h"
#include "drivers/sysfs/connection.h"
#include "drivers/sysfs/selector.h"

#include <fnmatch.h>

static const struct sysfs_class monitors = {"/sys/class/hwmon", "hwmon", "hwmon device",
                                            .has_names = true, .may_use_parent = true};

struct address_keys {
    const char *channel;
};

static const struct key_option address_options[] = {
    OPTION(struct address_keys, channel, TEXT, "such as \"temp1\", or the sensor's label",
           .required = true),
    {0},
};

static bool read_device(struct device *device, struct node *keys, struct errors *errors)
{
    return sysfs_read_selector(&monitors, device, keys, errors);
}

static bool read_address(struct address *address, const struct device *device, bool is_output,
                         struct node *keys, struct errors *errors)
{
    struct address_keys given;

    if (!options_read(keys, address_options, &given, errors) ||
        !driver_copy_key(address->text, sizeof address->text, keys, "channel", errors))
        return false;
    text_make_lower_case(address->text);
    if (is_output) {
        errors_add(errors, keys->place, "'%s' is a hwmon device, which has only inputs",
                   device->name);
        return false;
    }
    if (fnmatch("+([a-z])+([0-9])_input", address->text, FNM_EXTMATCH) == 0) {
        errors_add(errors, node_find(keys, "channel")->place, "'%s' is not the name of a channel",
                   address->text);
        errors_hint(errors, "for the file temp1_input, write \"temp1\"");
        return false;
    }
    return true;
}

struct sensor_claim {
    struct sysfs_claim claim;
    struct hwmon_sensor sensor;
};

static enum outcome open_monitor(void *state, struct device_request *request)
{
    struct sysfs_connection *connection = state;

    return sysfs_select(&monitors, &connection->device, request);
}

static enum outcome acquire(void *state, struct sysfs_claim *claim, struct device_request *request)
{
    const struct sysfs_connection *connection = state;

    return hwmon_find_sensor(&connection->device, claim->address.text,
                             &((struct sensor_claim *)claim)->sensor, request);
}

static enum outcome transfer(void *state, struct sysfs_claim *claim, struct device_request *request)
{
    const struct sysfs_connection *connection = state;
    struct hwmon_measurement measurement;
    enum outcome outcome = hwmon_measure(
        &connection->device, &((struct sensor_claim *)claim)->sensor, &measurement, request);

    request->transfers[0].value = measurement.value;
    return outcome;
}

static enum outcome read_input(void *state, struct device_request *request)
{
    static const struct sysfs_access access = {sizeof(struct sensor_claim), acquire, transfer};

    return sysfs_transact(state, &access, request);
}

struct listing {
    const struct sysfs_device *device;
    struct report *report;
};

static void list_sensor(const struct hwmon_sensor *sensor, void *context)
{
    const struct listing *listing = context;
    const struct sysfs_device *device = listing->device;
    struct hwmon_measurement measurement;

    hwmon_measure(device, sensor, &measurement, &(struct device_request){0});
    REPORT_ROW(listing->report, {device->name}, {device->label}, {device->bus_path},
               {sensor->channel}, {sensor->label}, {.number = measurement.value}, {sensor->unit});
}

static bool list_monitor(const struct sysfs_device *device, void *report)
{
    hwmon_visit_sensors(device, list_sensor, &(struct listing){device, report});
    return false;
}

static void list(struct report *report)
{
    static const char *const columns[] = {"name",          "label", "bus_path", "channel",
                                          "channel_label", "value", "unit",     NULL};

    report->columns = columns;
    sysfs_list_devices(&monitors, list_monitor, report);
}

static enum outcome inspect(void *state, struct device_request *request, struct report *report)
{
    static const char *const columns[] = {"channel", "channel_label", "value", "unit", NULL};
    const struct sysfs_connection *connection = state;
    struct hwmon_sensor sensor;
    struct hwmon_measurement measurement;
    enum outcome outcome = hwmon_find_sensor(&connection->device,
                                             request->transfers[0].address->text, &sensor, request);

    if (outcome == OUTCOME_DONE)
        outcome = hwmon_measure(&connection->device, &sensor, &measurement, request);
    if (outcome != OUTCOME_DONE)
        return outcome;
    if (measurement.fault)
        return request_fail(request, OUTCOME_REFUSED, "%s is bad: %s", sensor.channel,
                            measurement.fault);
    report->columns = columns;
    REPORT_ROW(report, {sensor.channel}, {sensor.label}, {.number = measurement.value},
               {sensor.unit});
    return OUTCOME_DONE;
}

const struct driver driver_hwmon = {
    .name = "hwmon",
    .timeout = 2 * NS_PER_S, /* a DS18B20 takes 750 ms, and may have to wait for its bus */
    .address_keys = address_options,
    .read_device = read_device,
    .read_address = read_address,
    .state_size = sizeof(struct sysfs_connection),
    .open = open_monitor,
    .close = sysfs_close,
    .read = read_input,
    .release = sysfs_release,
    .is_lost = sysfs_is_lost,
    .list = list,
    .inspect = inspect,
};
