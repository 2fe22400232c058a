/* SPDX-License-Identifier: MIT */
/* Exports one channel of a PWM chip, and takes it from the waveform that it has to a new one. */
#pragma once

#include "drivers/sysfs/connection.h"

/* As the pin shows it. */
struct pwm_waveform {
    int64_t period; /* ns */
    double high;    /* the share of it, from 0 to 1 */
};

struct pwm_setting {
    struct pwm_waveform waveform;
    bool is_enabled;
    bool is_inversed; /* the kernel's duty_cycle is the time for which the pin is low */
};

unsigned pwm_channel_count(const struct sysfs_device *chip);

/* Fails if the chip has no such channel. */
enum outcome pwm_check_channel(const struct sysfs_device *chip, unsigned channel,
                               struct device_request *request);

bool pwm_is_exported(const struct sysfs_device *chip, unsigned channel);

/* Exports and locks it, and changes nothing on the pin. */
enum outcome pwm_acquire(const struct sysfs_device *chip, unsigned channel,
                         struct sysfs_claim *claim, struct device_request *request);

enum outcome pwm_read(const struct sysfs_device *chip, unsigned channel,
                      struct pwm_setting *setting, struct device_request *request);

/* The channel stays enabled afterwards, since a disabled one has no defined level. */
enum outcome pwm_write(const struct sysfs_device *chip, unsigned channel, struct pwm_waveform goal,
                       struct device_request *request);
