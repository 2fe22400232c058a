/* SPDX-License-Identifier: MIT */
/* The machine's clocks, in ns. */
#pragma once

#include "base/nanoseconds.h"

#define CLOCK_BOOT_ID_SIZE 33

/* A deadline that never comes. */
#define CLOCK_NEVER INT64_MAX

int64_t clock_read(clockid_t clock);

static inline int64_t clock_now(void)
{
    return clock_read(CLOCK_MONOTONIC);
}

/* `deadline` is on the monotonic clock, as every deadline is. */
void clock_sleep_until(int64_t deadline);

/* Names this run of the kernel, within which CLOCK_BOOTTIME counts. It is empty if unknown. */
const char *clock_boot_id(char text[CLOCK_BOOT_ID_SIZE]);
