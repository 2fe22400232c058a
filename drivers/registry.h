/* SPDX-License-Identifier: MIT */
/* The drivers that a configuration can name. */
#pragma once

#include "drivers/api/driver.h"

/* Ends with NULL. */
extern const struct driver *const drivers[];

/* Reports an error at `place` if there is none. */
const struct driver *driver_find(const char *name, struct place place, struct errors *errors);
