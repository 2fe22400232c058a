/* SPDX-License-Identifier: MIT */
/*
 * Exports one channel of a PWM chip, and takes it from the waveform that it has to a new one.
 *
 * The polarity is read and never written. Many chips have only one, and the others flip the pin at
 * once, with the old duty cycle. Any share of high time can be had with either.
 */
#include "drivers/pwm/channel.h"

#include "os/clock.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#define UDEV_POLL (5 * NS_PER_MS)

static const char *attribute_of(char name[SYSFS_TEXT_SIZE], unsigned channel, const char *file)
{
    snprintf(name, SYSFS_TEXT_SIZE, "pwm%u/%s", channel, file);
    return name;
}

#define ATTRIBUTE(channel, file) attribute_of((char[SYSFS_TEXT_SIZE]){0}, channel, file)

unsigned pwm_channel_count(const struct sysfs_device *chip)
{
    double count = 0;

    sysfs_read_number(chip->fd, "npwm", &count);
    return (unsigned)fmin(fmax(count, 0), UINT_MAX);
}

enum outcome pwm_check_channel(const struct sysfs_device *chip, unsigned channel,
                               struct device_request *request)
{
    unsigned count = pwm_channel_count(chip);

    if (channel < count)
        return OUTCOME_DONE;
    return request_fail(request, OUTCOME_REFUSED, "it has no channel %u; it has %u, counted from 0",
                        channel, count);
}

bool pwm_is_exported(const struct sysfs_device *chip, unsigned channel)
{
    return sysfs_has(chip->fd, ATTRIBUTE(channel, ""));
}

static bool is_writable(const struct sysfs_device *chip, unsigned channel)
{
    static const char *const files[] = {"period", "duty_cycle", "enable"};

    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (faccessat(chip->fd, ATTRIBUTE(channel, files[i]), W_OK, 0) < 0)
            return false;
    return true;
}

static enum outcome export_channel(const struct sysfs_device *chip, unsigned channel,
                                   struct device_request *request)
{
    int64_t deadline = clock_now() + request->device->timeout;
    enum outcome outcome = pwm_check_channel(chip, channel, request);

    if (outcome != OUTCOME_DONE)
        return outcome;

    int failure = sysfs_write_number(chip->fd, "export", channel);

    if (failure)
        return sysfs_fail(request, "export", failure);

    /* The new files are root's until udev has seen them. */
    while (!is_writable(chip, channel) && clock_now() < deadline)
        clock_sleep_until(clock_now() + UDEV_POLL);
    return OUTCOME_DONE;
}

enum outcome pwm_acquire(const struct sysfs_device *chip, unsigned channel,
                         struct sysfs_claim *claim, struct device_request *request)
{
    enum outcome outcome =
        pwm_is_exported(chip, channel) ? OUTCOME_DONE : export_channel(chip, channel, request);

    return outcome == OUTCOME_DONE
               ? sysfs_lock(chip, ATTRIBUTE(channel, "duty_cycle"), claim, request)
               : outcome;
}

/* Between the share for which the pin is high and that of the kernel's duty_cycle, either way. */
static double apply_polarity(const struct pwm_setting *setting, double share)
{
    return setting->is_inversed ? 1 - share : share;
}

enum outcome pwm_read(const struct sysfs_device *chip, unsigned channel,
                      struct pwm_setting *setting, struct device_request *request)
{
    static const char *const files[] = {"period", "duty_cycle", "enable"};
    char name[SYSFS_TEXT_SIZE], polarity[SYSFS_TEXT_SIZE];
    double numbers[COUNT_OF(files)];
    int failure = sysfs_read_text(chip->fd, attribute_of(name, channel, "polarity"), polarity,
                                  sizeof polarity);

    *setting = (struct pwm_setting){.is_inversed = strcmp(polarity, "inversed") == 0};
    for (size_t i = 0; !failure && i < COUNT_OF(files); i++)
        failure = sysfs_read_number(chip->fd, attribute_of(name, channel, files[i]), &numbers[i]);
    if (failure)
        return sysfs_fail(request, name, failure);
    setting->waveform.period = llround(numbers[0]);
    setting->waveform.high = apply_polarity(setting, numbers[0] ? numbers[1] / numbers[0] : 0);
    setting->is_enabled = numbers[2] != 0;
    return OUTCOME_DONE;
}

static enum outcome set(const struct sysfs_device *chip, unsigned channel, const char *file,
                        int64_t number, struct device_request *request)
{
    int failure = sysfs_write_number(chip->fd, ATTRIBUTE(channel, file), number);

    /* A chip may look at its period only when it is enabled, and may have one for all channels. */
    if (failure == -EINVAL || failure == -ERANGE || failure == -EBUSY)
        return request_fail(request, OUTCOME_REFUSED,
                            "channel %u refuses %s = %lld (%s); the chip may not have this "
                            "frequency, or only one for all channels",
                            channel, file, (long long)number, strerror(-failure));
    return failure ? sysfs_fail(request, ATTRIBUTE(channel, file), failure) : OUTCOME_DONE;
}

static enum outcome set_duty(const struct sysfs_device *chip, unsigned channel, int64_t period,
                             double share, struct device_request *request)
{
    return set(chip, channel, "duty_cycle", llround(share * (double)period), request);
}

/* The kernel refuses each step that leaves the period 0, or shorter than the duty cycle. */
enum outcome pwm_write(const struct sysfs_device *chip, unsigned channel, struct pwm_waveform goal,
                       struct device_request *request)
{
    struct pwm_setting before;
    enum outcome outcome = pwm_read(chip, channel, &before, request);

    if (outcome != OUTCOME_DONE)
        return outcome;

    int64_t period = before.waveform.period;
    double share = apply_polarity(&before, goal.high);

    if (goal.period < period)
        outcome = set_duty(chip, channel, goal.period, share, request);
    if (outcome == OUTCOME_DONE && goal.period != period)
        outcome = set(chip, channel, "period", goal.period, request);
    if (outcome != OUTCOME_DONE) {
        /* It runs on with its old period, where it must still follow, also to its safe value. */
        set_duty(chip, channel, period, share, &(struct device_request){0});
        return outcome;
    }
    if (goal.period >= period)
        outcome = set_duty(chip, channel, goal.period, share, request);
    if (outcome == OUTCOME_DONE && !before.is_enabled)
        outcome = set(chip, channel, "enable", 1, request);
    return outcome;
}
