/* SPDX-License-Identifier: MIT */
/* Attributes and small macros that all the source uses. */
#pragma once

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
/* What every tick runs is linked together, so that a task that wakes finds it on few pages. */
#define HOT __attribute__((hot))
#define UNUSED __attribute__((unused))

/* Data written by different threads is kept this many bytes apart. */
#define CACHE_LINE 64
