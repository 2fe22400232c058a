/* SPDX-License-Identifier: MIT */
/* Finds the attributes that together give an IIO channel's value, and computes it from them. */
#include "drivers/iio/quantity.h"

#include <string.h>

/* "voltage" of "voltage0-voltage1", "temp" of "temp_ambient". */
static int type_length(const char *channel)
{
    return (int)strcspn(channel, "0123456789_-");
}

static PRINTF_LIKE(3) bool try_attribute(char attribute[SYSFS_TEXT_SIZE],
                                         const struct converter *converter, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(attribute, SYSFS_TEXT_SIZE, format, arguments);
    va_end(arguments);
    if (!sysfs_has(converter->sysfs.device.fd, attribute))
        *attribute = '\0';
    return *attribute;
}

bool quantity_find_attribute(char attribute[SYSFS_TEXT_SIZE], const struct converter *converter,
                             const char *channel, bool is_output, const char *ending)
{
    const char *direction = is_output ? "out" : "in";
    int length = type_length(channel);
    bool is_differential = channel[strcspn(channel, "-_")] == '-';
    char type[SYSFS_TEXT_SIZE];

    snprintf(type, sizeof type, "%.*s%s%.*s", length, channel, is_differential ? "-" : "",
             is_differential ? length : 0, channel);
    return try_attribute(attribute, converter, "%s_%s_%s", direction, channel, ending) ||
           try_attribute(attribute, converter, "%s_%s_%s", direction, type, ending) ||
           try_attribute(attribute, converter, "%s_%s", direction, ending) ||
           try_attribute(attribute, converter, "%s", ending);
}

enum outcome quantity_find(struct quantity *quantity, const struct converter *converter,
                           const char *channel, struct device_request *request)
{
    bool is_output = request->is_output;

    *quantity = (struct quantity){0};
    quantity->is_processed =
        !is_output && try_attribute(quantity->value, converter, "in_%s_input", channel);
    if (quantity->is_processed)
        return OUTCOME_DONE;
    if (!try_attribute(quantity->value, converter, "%s_%s_raw", is_output ? "out" : "in", channel))
        return request_fail(request, OUTCOME_REFUSED,
                            "it has no %s %s; regelctl io list shows its channels",
                            is_output ? "output" : "input", channel);
    quantity_find_attribute(quantity->offset, converter, channel, is_output, "offset");
    quantity_find_attribute(quantity->scale, converter, channel, is_output, "scale");
    return OUTCOME_DONE;
}

enum outcome quantity_calibration(const struct quantity *quantity,
                                  const struct converter *converter,
                                  struct calibration *calibration, struct device_request *request)
{
    int failure;

    *calibration = (struct calibration){.offset = 0, .scale = 1};
    if (*quantity->offset &&
        (failure = converter_read(converter, quantity->offset, &calibration->offset)))
        return sysfs_fail(request, quantity->offset, failure);
    if (*quantity->scale &&
        (failure = converter_read(converter, quantity->scale, &calibration->scale)))
        return sysfs_fail(request, quantity->scale, failure);
    if (calibration->scale == 0)
        return request_fail(request, OUTCOME_REFUSED, "%s is 0; it may lack its reference voltage",
                            quantity->scale);
    return OUTCOME_DONE;
}

enum outcome quantity_measure(const struct quantity *quantity, const struct converter *converter,
                              struct measurement *measurement, struct device_request *request)
{
    struct calibration *calibration = &measurement->calibration;
    enum outcome outcome = quantity_calibration(quantity, converter, calibration, request);

    if (outcome != OUTCOME_DONE)
        return outcome;

    int failure = converter_read(converter, quantity->value, &measurement->count);

    if (failure)
        return sysfs_fail(request, quantity->value, failure);
    measurement->value = (measurement->count + calibration->offset) * calibration->scale;
    return OUTCOME_DONE;
}

const char *quantity_unit(const struct quantity *quantity, const char *channel)
{
    /* From the kernel's Documentation/ABI/testing/sysfs-bus-iio. */
    static const struct {
        const char *type, *unit;
    } units[] = {
        {"voltage", "mV"},     {"current", "mA"},     {"power", "mW"},
        {"temp", "m°C"},       {"pressure", "kPa"},   {"humidityrelative", "m%"},
        {"resistance", "ohm"}, {"capacitance", "nF"}, {"illuminance", "lx"},
        {"distance", "m"},     {"accel", "m/s²"},     {"anglvel", "rad/s"},
        {"angl", "rad"},       {"magn", "G"},         {"concentration", "%"},
    };
    size_t length = type_length(channel);

    if (!quantity->is_processed && !*quantity->scale)
        return "counts";
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (strlen(units[i].type) == length && strncmp(units[i].type, channel, length) == 0)
            return units[i].unit;
    return "";
}
