/* SPDX-License-Identifier: MIT */
/* Finds a GPIO chip by its label or path and a line by its name, and words their failures. */
#pragma once

#include "drivers/api/driver.h"
#include "drivers/gpio/library.h"

struct chip {
    struct gpiod_chip *handle;
    struct chip_facts facts;
};

/* `wanted` is a path, or else a label that exactly one chip has. */
enum outcome chip_open(struct chip *chip, const char *wanted, struct device_request *request);
void chip_close(struct chip *chip);
bool chip_is_gone(const struct chip *chip);

/* Fails unless exactly one line has that name. */
enum outcome chip_find_line(const struct chip *chip, const char *name, unsigned *offset,
                            struct device_request *request);

/* Puts a line's negative errno into words. */
enum outcome chip_fail(const struct chip *chip, unsigned offset, int failure,
                       struct device_request *request);

/* For `regelctl io list`. It requests no line, since that can change one. */
void chips_list(struct report *report);
