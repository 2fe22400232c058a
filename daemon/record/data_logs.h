/* SPDX-License-Identifier: MIT */
/* The configured logs, in the main thread: each takes rows from a tap and gives them to the writer.
 */
#pragma once

#include "daemon/core/application.h"

#include <jansson.h>

struct daemon;

/* Before taps_prepare(). A log that the next plant has unchanged goes on as it is. */
void logs_prepare(struct daemon *daemon, const struct plant *next);

/* For alarms_update(). */
void logs_confirm_alarms(struct daemon *daemon);

json_t *logs_to_json(const struct daemon *daemon, struct pool *pool);
