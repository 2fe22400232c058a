/* SPDX-License-Identifier: MIT */
/* The words in which status, alarms and top show the same things. */
#pragma once

#include "base/pool.h"

#include <jansson.h>

const char *count_text(struct pool *pool, const json_t *object, const char *name);

/* "2d 03:04:05" */
const char *uptime_text(struct pool *pool, const json_t *status);

/* A device that nothing is read from or written to is neither online nor down. */
bool device_is_down(const json_t *device);
const char *device_state_text(const json_t *device);

const char *alarm_state_text(const json_t *alarm);
