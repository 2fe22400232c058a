/* SPDX-License-Identifier: MIT */
/* What the log has told. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The value of a line's field, or NULL. */
const char *journal_field(const char *const *fields, size_t count, const char *name);

/* Whether this process has raised, and not cleared, an alarm whose name matches a shell pattern. */
bool journal_has_alarm(const char *pattern);
