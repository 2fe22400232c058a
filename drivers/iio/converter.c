/* SPDX-License-Identifier: MIT */
/* Opens one of the kernel's IIO devices, and reads and writes its attributes through libiio. */
#include "drivers/iio/converter.h"

#include "drivers/sysfs/selector.h"

#include <errno.h>
#include <iio.h>
#include <string.h>

const struct sysfs_class converter_class = {"/sys/bus/iio/devices", "iio:device", "IIO device",
                                            .has_names = true};

/* The default context would follow IIOD_REMOTE to another machine. */
int converter_attach(struct converter *converter)
{
    if (!(converter->context = iio_create_local_context()))
        return -errno;

    /* iio_context_find_device() would also take another device's name or label for the id. */
    for (unsigned i = 0; i < iio_context_get_devices_count(converter->context); i++) {
        converter->device = iio_context_get_device(converter->context, i);
        if (strcmp(iio_device_get_id(converter->device), converter->sysfs.device.id) == 0)
            return 0;
    }
    converter_detach(converter);
    return -ENODEV;
}

void converter_detach(struct converter *converter)
{
    iio_context_destroy(converter->context);
}

enum outcome converter_open(void *state, struct device_request *request)
{
    struct converter *converter = state;
    enum outcome outcome = sysfs_select(&converter_class, &converter->sysfs.device, request);
    int failure = outcome == OUTCOME_DONE ? converter_attach(converter) : 0;

    if (!failure)
        return outcome;
    sysfs_close(state);
    return request_fail(request, OUTCOME_LOST, "libiio cannot open it: %s", strerror(-failure));
}

void converter_close(void *state)
{
    converter_detach(state);
    sysfs_close(state);
}

int converter_read_text(const struct converter *converter, const char *attribute, char *text,
                        size_t size)
{
    ssize_t length = iio_device_attr_read(converter->device, attribute, text, size);

    if (length < 0)
        *text = '\0';
    return length < 0 ? (int)length : 0;
}

/* libiio's own conversion would take "12 apples" for 12. */
int converter_read(const struct converter *converter, const char *attribute, double *number)
{
    char text[SYSFS_TEXT_SIZE];
    int failure = converter_read_text(converter, attribute, text, sizeof text);

    return failure ? failure : sysfs_parse_number(text, number);
}

int converter_write(const struct converter *converter, const char *attribute, long long number)
{
    return iio_device_attr_write_longlong(converter->device, attribute, number);
}
