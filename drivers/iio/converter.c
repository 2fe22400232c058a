/* SPDX-License-Identifier: MIT */
/* A converter is one of the kernel's IIO devices: a folder of attributes, reached by libiio. */
#include "drivers/iio/converter.h"

#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <iio.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define ID_PREFIX "iio:device"
#define ALL_DEVICES "/sys/devices/"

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
    char text[ATTRIBUTE_SIZE], *end;
    int failure = converter_read_text(converter, attribute, text, sizeof text);

    if (failure)
        return failure;

    double read = strtod(text, &end);

    if (end == text || end[strspn(end, " \n")] || !isfinite(read))
        return -EBADMSG;
    *number = read;
    return 0;
}

int converter_write(const struct converter *converter, const char *attribute, long long number)
{
    return iio_device_attr_write_longlong(converter->device, attribute, number);
}

bool converter_has(const struct converter *converter, const char *attribute)
{
    return faccessat(converter->folder_fd, attribute, F_OK, 0) == 0;
}

enum outcome converter_fail(struct device_request *request, const char *attribute, int failure)
{
    /* These are how I2C and SPI say that a chip does not answer. */
    request->timed_out = failure == -ETIMEDOUT;
    if (request->timed_out || failure == -ENXIO || failure == -EREMOTEIO || failure == -ENODEV)
        return request_fail(request, OUTCOME_FAILED, "no answer for %s: %s", attribute,
                            strerror(-failure));
    if (failure == -EBADMSG)
        return request_fail(request, OUTCOME_REFUSED, "%s does not hold a number", attribute);
    return request_fail(request, OUTCOME_REFUSED, "%s: %s%s", attribute, strerror(-failure),
                        failure == -EACCES  ? "; 60-regel.rules lets group regel write outputs"
                        : failure == -EBUSY ? "; another program may be capturing from it"
                                            : "");
}

bool converter_is_gone(const struct converter *converter)
{
    struct stat ours, present;

    return fstat(converter->folder_fd, &ours) < 0 || stat(converter->folder, &present) < 0 ||
           ours.st_dev != present.st_dev || ours.st_ino != present.st_ino;
}

static void find_bus_path(struct converter *converter)
{
    char *path = converter->bus_path;

    if (!realpath(converter->folder, path)) {
        *path = '\0';
        return;
    }
    *strrchr(path, '/') = '\0';
    if (strncmp(path, ALL_DEVICES, strlen(ALL_DEVICES)) == 0)
        memmove(path, path + strlen(ALL_DEVICES), strlen(path) - strlen(ALL_DEVICES) + 1);
}

/* Returns false for libiio's other devices: triggers and hardware monitors. */
static bool take_hold(struct converter *converter, struct iio_context *context, unsigned index)
{
    *converter = (struct converter){context, iio_context_get_device(context, index)};

    const char *id = iio_device_get_id(converter->device);

    snprintf(converter->folder, sizeof converter->folder, "/sys/bus/iio/devices/%s", id);
    if (strncmp(id, ID_PREFIX, strlen(ID_PREFIX)) != 0 ||
        (converter->folder_fd = open(converter->folder, O_PATH | O_DIRECTORY | O_CLOEXEC)) < 0)
        return false;
    converter_read_text(converter, "name", converter->name, sizeof converter->name);
    converter_read_text(converter, "label", converter->label, sizeof converter->label);
    find_bus_path(converter);
    return true;
}

/* The default context would follow IIOD_REMOTE to another machine. No IIO at all is no failure. */
static int create_context(struct iio_context **context, unsigned *count)
{
    *context = iio_create_local_context();
    *count = *context ? iio_context_get_devices_count(*context) : 0;
    return *context || errno == ENOENT ? 0 : -errno;
}

int converters_visit(void (*visit)(const struct converter *converter, void *context), void *context)
{
    struct iio_context *library;
    struct converter converter;
    unsigned count;
    int failure = create_context(&library, &count);

    for (unsigned i = 0; i < count; i++) {
        if (!take_hold(&converter, library, i))
            continue;
        visit(&converter, context);
        close(converter.folder_fd);
    }
    if (library)
        iio_context_destroy(library);
    return failure;
}

/* The pattern is for the whole path or for its last folders. */
static bool path_fits(const char *pattern, const char *path)
{
    if (strncmp(pattern, ALL_DEVICES, strlen(ALL_DEVICES)) == 0)
        return fnmatch(pattern + strlen(ALL_DEVICES), path, FNM_PATHNAME) == 0;
    while (fnmatch(pattern, path, FNM_PATHNAME) != 0) {
        if (!(path = strchr(path, '/')))
            return false;
        path++;
    }
    return true;
}

static bool fits(const struct selector *selector, const struct converter *converter)
{
    return (!*selector->name || name_equal(selector->name, converter->name)) &&
           (!*selector->label || name_equal(selector->label, converter->label)) &&
           (!*selector->bus_path || path_fits(selector->bus_path, converter->bus_path));
}

enum outcome converter_open(struct converter *converter, const struct selector *selector,
                            struct device_request *request)
{
    struct iio_context *library;
    struct converter candidate;
    unsigned count, fitting = 0;
    int failure = create_context(&library, &count);

    if (failure)
        return request_fail(request, OUTCOME_LOST, "cannot list IIO devices: %s",
                            strerror(-failure));
    for (unsigned i = 0; i < count; i++) {
        if (!take_hold(&candidate, library, i))
            continue;
        if (fits(selector, &candidate) && fitting++ == 0)
            *converter = candidate;
        else
            close(candidate.folder_fd);
    }
    if (fitting == 1)
        return OUTCOME_DONE;
    if (fitting) {
        converter_close(converter);
        return request_fail(request, OUTCOME_LOST,
                            "%u IIO devices fit; choose one by label or bus_path, which regelctl "
                            "io list shows",
                            fitting);
    }
    if (library)
        iio_context_destroy(library);
    return request_fail(request, OUTCOME_LOST,
                        "no such IIO device; regelctl io list shows those that there are");
}

void converter_close(struct converter *converter)
{
    close(converter->folder_fd);
    iio_context_destroy(converter->context);
}
