/* SPDX-License-Identifier: MIT */
/* The keys of one input or output, and what follows from them. */
#pragma once

#include "drivers/field/bus_config.h"

/* Takes the key `device`, and returns it if it is sound. */
const struct node *point_config_device_key(const struct point *point, struct errors *errors);

/* Takes the other keys. `device` is NULL if it is unknown. Returns whether the point is usable. */
bool point_config_read(struct point_config *config, struct point *point,
                       struct device_config *device, struct pool *pool, struct errors *errors);

/* For qsort(), on pointers: by address. */
int point_config_compare(const void *left, const void *right);

/* For two outputs on one connection. */
bool point_config_collides(const struct point_config *a, const struct point_config *b);

/* These are in ns, and need the period that the bus knows. */
int64_t point_config_default_max_age(const struct point_config *config);
int64_t point_config_max_age(const struct point_config *config);
