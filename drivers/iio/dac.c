/* SPDX-License-Identifier: MIT */
/* An output: it turns values into counts that the converter can take. */
#include "drivers/iio/dac.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

static double limit(double count, struct count_range range)
{
    return fmin(fmax(count, range.lowest), range.highest);
}

/* Anybody can take a read lock, so only a writer's counts. */
static bool is_taken(int fd)
{
    struct flock lock = {.l_type = F_WRLCK};

    return fcntl(fd, F_OFD_SETLK, &lock) < 0 && fcntl(fd, F_OFD_GETLK, &lock) == 0 &&
           lock.l_type == F_WRLCK;
}

/* Few drivers tell it. It reads "[lowest step highest]". */
static struct count_range read_available(const struct converter *converter, const char *channel)
{
    char attribute[ATTRIBUTE_SIZE], text[ATTRIBUTE_SIZE], *next = text + 1;
    double numbers[3];

    if (!quantity_find_attribute(attribute, converter, channel, true, "raw_available") ||
        converter_read_text(converter, attribute, text, sizeof text) < 0 || *text != '[')
        return ANY_COUNT;
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        numbers[i] = limit(strtod(next, &next), ANY_COUNT);
    return *next == ']' && numbers[0] < numbers[2] ? (struct count_range){numbers[0], numbers[2]}
                                                   : ANY_COUNT;
}

enum outcome dac_claim(struct dac *dac, const struct converter *converter,
                       const struct quantity *quantity, const char *channel,
                       struct device_request *request)
{
    double held = 0;

    dac->lock_fd = openat(converter->folder_fd, quantity->value, O_WRONLY | O_CLOEXEC);
    if (dac->lock_fd < 0)
        return converter_fail(request, quantity->value, -errno);
    if (is_taken(dac->lock_fd)) {
        dac_release(dac);
        return request_fail(request, OUTCOME_REFUSED,
                            "%s is driven already, by another entry of devices or another daemon",
                            channel);
    }
    dac->available = read_available(converter, channel);
    converter_read(converter, quantity->value, &held);
    dac->held = llround(limit(held, ANY_COUNT));
    return OUTCOME_DONE;
}

void dac_release(struct dac *dac)
{
    close(dac->lock_fd);
}

static bool is_out_of_range(int failure)
{
    return failure == -EINVAL || failure == -ERANGE;
}

/*
 * Most drivers do not tell their range, but refuse a count outside it. That would leave a valve
 * where it was just when it should open fully. Halving finds the end of the range, and each count
 * that is accepted on the way moves the output towards its goal.
 */
static int write_nearest(struct dac *dac, const struct converter *converter, const char *attribute,
                         long long goal)
{
    long long count = goal, refused = goal;

    for (;;) {
        int failure = converter_write(converter, attribute, count);

        if (failure && (!is_out_of_range(failure) || count == dac->held))
            return failure;
        if (failure)
            refused = count;
        else
            dac->held = count;
        if (!failure && llabs(refused - count) <= 1)
            return 0;
        count = dac->held + (refused - dac->held) / 2;
    }
}

enum outcome dac_write(struct dac *dac, const struct converter *converter,
                       const struct quantity *quantity, struct count_range allowed,
                       struct device_request *request)
{
    struct calibration calibration;
    enum outcome outcome = quantity_calibration(quantity, converter, &calibration, request);

    if (outcome != OUTCOME_DONE)
        return outcome;

    double count = request->transfers[0].value / calibration.scale - calibration.offset;
    int failure = write_nearest(dac, converter, quantity->value,
                                llround(limit(limit(count, allowed), dac->available)));

    return failure ? converter_fail(request, quantity->value, failure) : OUTCOME_DONE;
}
