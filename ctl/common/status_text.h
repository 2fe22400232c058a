/* SPDX-License-Identifier: MIT */
/* The words in which status, alarms and top show the same things. */
#pragma once

#include "base/pool.h"

#include <jansson.h>

const char *status_text_count(struct pool *pool, const json_t *object, const char *name);

/* "2d 03:04:05" */
const char *status_text_uptime(struct pool *pool, const json_t *status);

/* A device that nothing is read from or written to is neither online nor down. */
bool status_text_is_down(const json_t *device);
const char *status_text_device(const json_t *device);

const char *status_text_alarm(const json_t *alarm);

/* "2 shelved, 1 out of service", or empty, for the reply of Status or Alarms. */
const char *status_text_hidden(struct pool *pool, const json_t *reply);
