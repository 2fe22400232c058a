/* SPDX-License-Identifier: MIT */
/* Durations as people write them: 200ms, 1h30min, 1.5s, T#20s. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The length of the unsigned decimal number at the start of `text`, or 0. */
size_t number_scan(const char *text, double *value);

/* The length of the duration at the start of `text`, or 0. A number with no unit is not one. */
size_t duration_scan(const char *text, double *seconds);

/* Takes a whole text, with blanks around it. Fails on a negative time or one beyond 100 years. */
bool duration_parse(const char *text, int64_t *ns);

#define DURATION_TEXT_SIZE 32

/* Writes a text that duration_parse() reads back. */
const char *duration_format(int64_t ns, char text[DURATION_TEXT_SIZE]);

/* The same, into storage that lasts until the end of the enclosing block. */
#define DURATION_TEXT(ns) duration_format(ns, (char[DURATION_TEXT_SIZE]){0})
