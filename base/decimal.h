/* SPDX-License-Identifier: MIT */
/* Numbers as text, for where printf() is too slow. */
#pragma once

#include <stddef.h>

#define DECIMAL_TEXT_SIZE 32

/* Writes exactly what "%.15g" does, and returns its length. */
size_t decimal_format(double value, char text[DECIMAL_TEXT_SIZE]);

/* The same with up to 17 digits, which read back as the very same number. */
size_t decimal_format_fully(double value, char text[DECIMAL_TEXT_SIZE]);
