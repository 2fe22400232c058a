/* SPDX-License-Identifier: MIT */
/* Getting the privileges that punctual threads need. Failures come with their remedy. */
#pragma once

#include "base/nanoseconds.h"

#include <stdbool.h>

/* Up to this cycle, delays of tens of microseconds matter. */
#define REALTIME_SHORT_CYCLE (2 * NS_PER_MS)

/* Before anything is loaded. */
void realtime_tune_heap(void);

/* These return NULL, or what is wrong. */
const char *realtime_check_priority(int priority);
const char *realtime_lock_memory(void);

/*
 * Keeps all processors out of idle states, which costs power, or lets them in again. Returns
 * whether they are kept out.
 */
bool realtime_keep_awake(bool wanted);
