/* SPDX-License-Identifier: MIT */
/*
 * A column of whole numbers, kept as the errors of a prediction in a Rice code.
 * docs/history-format.md has the layout. There is at least one number, and each is below 2^56 in
 * size.
 */
#pragma once

#include "history/code/bits.h"

/* `reference` is NULL, or a column that this one may follow, as a minimum does its value. */
void column_write(struct bit_writer *writer, const int64_t *numbers, const int64_t *reference,
                  size_t count);

/* Any bits give some numbers. */
void column_read(struct bit_reader *reader, int64_t *numbers, const int64_t *reference,
                 size_t count);
