/* SPDX-License-Identifier: MIT */
/* What regelctl prints. Whatever came from users or devices is made safe for a terminal. */
#pragma once

#include "base/pool.h"

#include <jansson.h>

/* A copy without control characters. NULL gives "". */
char *print_safe_copy(struct pool *pool, const char *text);

/* Characters, not bytes: °C is two wide. */
int print_width(const char *text);

/* Begins at column `margin`, as does each further line. Returns whether it left a line open. */
bool print_wrapped(struct pool *pool, const char *text, int margin);

/* Prints one line. */
void print_line(struct pool *pool, const char *format, ...) PRINTF_LIKE(2);

/* Wraps text at 80 columns. An empty line parts paragraphs. */
void print_paragraphs(struct pool *pool, const char *text);

/* Prints the value on one line, and releases it. */
void print_json(json_t *value);
