/* SPDX-License-Identifier: MIT */
/* Shows IIO channels, with their counts, scales and units, for `regelctl io`. */
#include "drivers/iio/inspect.h"

#include "drivers/iio/quantity.h"

#include <math.h>
#include <string.h>

struct listing {
    struct converter converter;
    struct report *report;
};

static void list_channel(const char *attribute, void *context)
{
    const struct listing *listing = context;
    const struct converter *converter = &listing->converter;
    const struct sysfs_device *device = &converter->sysfs.device;
    struct device_request request = {.is_output = *attribute == 'o'};
    struct measurement measurement = {.value = NAN};
    struct quantity quantity;
    char channel[SYSFS_TEXT_SIZE];
    const char *start = strchr(attribute, '_') + 1;

    snprintf(channel, sizeof channel, "%.*s", (int)(strrchr(attribute, '_') - start), start);

    /* A channel that is both raw and processed gets one row. */
    if (quantity_find(&quantity, converter, channel, &request) != OUTCOME_DONE ||
        strcmp(quantity.value, attribute) != 0)
        return;
    quantity_measure(&quantity, converter, &measurement, &request);
    REPORT_ROW(listing->report, {device->name}, {device->label}, {device->bus_path}, {channel},
               {request.is_output ? "output" : "input"}, {.number = measurement.value},
               {quantity_unit(&quantity, channel)});
}

static bool list_converter(const struct sysfs_device *device, void *report)
{
    struct listing listing = {{{*device}}, report};
    int failure = converter_attach(&listing.converter);

    if (!errors_check(listing.report->errors, failure, "list IIO devices"))
        return false;
    sysfs_visit_names(device->fd, "@(in_*_input|in_*_raw|out_*_raw)", list_channel, &listing);
    converter_detach(&listing.converter);
    return false;
}

void converters_list(struct report *report)
{
    static const char *const columns[] = {"name",      "label", "bus_path", "channel",
                                          "direction", "value", "unit",     NULL};

    report->columns = columns;
    sysfs_list_devices(&converter_class, list_converter, report);
}

enum outcome converter_inspect(void *state, struct device_request *request, struct report *report)
{
    static const char *const columns[] = {"channel", "raw",  "offset", "scale",
                                          "value",   "unit", NULL};
    const struct converter *converter = state;
    const char *channel = request->transfers[0].address->text;
    struct quantity quantity;
    struct measurement measurement;
    enum outcome outcome = quantity_find(&quantity, converter, channel, request);

    if (outcome == OUTCOME_DONE)
        outcome = quantity_measure(&quantity, converter, &measurement, request);
    if (outcome != OUTCOME_DONE)
        return outcome;
    report->columns = columns;
    REPORT_ROW(report, {channel}, {.number = quantity.is_processed ? NAN : measurement.count},
               {.number = *quantity.offset ? measurement.calibration.offset : NAN},
               {.number = *quantity.scale ? measurement.calibration.scale : NAN},
               {.number = measurement.value}, {quantity_unit(&quantity, channel)});
    return OUTCOME_DONE;
}
