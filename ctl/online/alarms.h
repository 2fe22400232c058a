/* SPDX-License-Identifier: MIT */
/* The list of alarms, which status also prints. */
#pragma once

#include "base/pool.h"

#include <jansson.h>

/* Prints the daemon's list of alarms as a table. */
void alarms_print(struct pool *pool, const json_t *alarms);
