/* SPDX-License-Identifier: MIT */
/* The log: the journal under systemd, else standard error. Not for task threads. */
#pragma once

#include "base/macros.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <syslog.h>

/* `priority` is one of syslog's. LOG_DEBUG is left out unless log_is_debugging(). */
void log_message(int priority, const char *format, ...) PRINTF_LIKE(2);

/* The journal also keeps `fields`: names and values in turn, then NULL. */
void log_event(int priority, const char *const *fields, const char *format, ...) PRINTF_LIKE(3);

#define LOG_FIELDS(...) ((const char *const[]){__VA_ARGS__, NULL})

bool log_is_debugging(void);
void log_set_debugging(bool on);

/*
 * From now on lines wait in a bounded queue for a thread of their own, so that nobody who logs
 * waits for whoever reads. Only while no other thread logs. Returns 0 or a negative errno.
 */
int log_start_writer(void);

/*
 * Once the writer is started: shows `observe` each line but those for debugging, in the thread that
 * logs it, as `size` bytes of NAME=value, each ended by a NUL. NULL ends that.
 */
void log_set_observer(void (*observe)(void *context, const char *fields, size_t size),
                      void *context);

/*
 * Waits for the lines so far to be written, and returns whether they are. It gives up after a
 * second, and from then on at once until the writer has caught up.
 */
bool log_flush(void);

/* Whether the writer is behind by more than a few seconds, or the queue is full. */
bool log_is_stalled(void);

/* Flushes, and ends the thread unless it is blocked. Later lines are not written. */
void log_stop_writer(void);
