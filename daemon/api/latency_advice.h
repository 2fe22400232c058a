/* SPDX-License-Identifier: MIT */
/* What on this machine would make the running tasks late, and what to do about it. */
#pragma once

#include "daemon/core/application.h"

#include <jansson.h>

/*
 * A list of Advice, as in io.regel.varlink, from /proc and /sys as they are now. It leaves out what
 * is harmless at the application's cycles.
 */
json_t *latency_advice(struct pool *pool, const struct application *application, bool kept_awake);
