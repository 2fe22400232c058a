/* SPDX-License-Identifier: MIT */
/* Where the log's lines go: the journal under systemd, else standard error. */
#pragma once

#include <stddef.h>

#define LOG_SINK_MAX_FIELDS 12

/* Each field is NAME=value, and the first is MESSAGE. It may block for any length of time. */
void log_sink_write(const char *const *fields, size_t count);
