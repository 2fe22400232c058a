/* SPDX-License-Identifier: MIT */
/* What `regelctl io` shows of IIO. */
#include "drivers/iio/inspect.h"

#include "drivers/iio/quantity.h"

#include <dirent.h>
#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static int is_value(const struct dirent *file)
{
    return fnmatch("@(in_*_input|in_*_raw|out_*_raw)", file->d_name, FNM_EXTMATCH) == 0;
}

static void list_channel(const struct converter *converter, const char *attribute,
                         struct report *report)
{
    struct device_request request = {.is_output = *attribute == 'o'};
    struct measurement measurement = {.value = NAN};
    struct quantity quantity;
    char channel[ATTRIBUTE_SIZE];
    const char *start = strchr(attribute, '_') + 1;

    snprintf(channel, sizeof channel, "%.*s", (int)(strrchr(attribute, '_') - start), start);

    /* A channel that is both raw and processed gets one row. */
    if (quantity_find(&quantity, converter, channel, &request) != OUTCOME_DONE ||
        strcmp(quantity.value, attribute) != 0)
        return;
    quantity_measure(&quantity, converter, &measurement, &request);
    REPORT_ROW(report, {converter->name}, {converter->label}, {converter->bus_path}, {channel},
               {request.is_output ? "output" : "input"}, {.number = measurement.value},
               {quantity_unit(&quantity, channel)});
}

static void list_converter(const struct converter *converter, void *report)
{
    struct dirent **files = NULL;
    int count = scandir(converter->folder, &files, is_value, versionsort);

    for (int i = 0; i < count; i++) {
        list_channel(converter, files[i]->d_name, report);
        free(files[i]);
    }
    free(files);
}

void converters_list(struct report *report)
{
    static const char *const columns[] = {"name",      "label", "bus_path", "channel",
                                          "direction", "value", "unit",     NULL};

    report->columns = columns;

    int failure = converters_visit(list_converter, report);

    if (failure)
        errors_add(report->errors, NOWHERE, "cannot list IIO devices: %s", strerror(-failure));
}

enum outcome converter_inspect(const struct converter *converter, const char *channel,
                               struct device_request *request, struct report *report)
{
    static const char *const columns[] = {"channel", "raw",  "offset", "scale",
                                          "value",   "unit", NULL};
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
