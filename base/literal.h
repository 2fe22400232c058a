/* SPDX-License-Identifier: MIT */
/* Numbers as PLC parameter sheets print them: 16#FF, 2#1010_0001, W#16#6C00, L#-5, TOD#6:30:00. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define LITERAL_HINT                                                                               \
    "the digits must fit the base and the type, as in W#16#6C00, 2#1010, L#-5 or T#1m30s"

/*
 * The length of the literal at the start of `text`, or 0. Each has a '#'. One that its type cannot
 * hold gives an infinity. Durations are in base/duration.h.
 */
size_t literal_scan(const char *text, double *value);

/* Takes a whole text, with blanks around it, whose value its type can hold. */
bool literal_parse(const char *text, double *value);
