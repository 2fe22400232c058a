/* SPDX-License-Identifier: MIT */
/* Prints rows of numbers and texts, as CSV or as the items of a JSON list. */
#pragma once

#include <stdbool.h>

/* Set the first member. */
struct row_output {
    bool json;
    bool in_row;
};

/* NULL and NaN are an empty cell, or null. In CSV, no text can pass for a spreadsheet's formula. */
void output_text(struct row_output *output, const char *text);
void output_number(struct row_output *output, double number);

void output_end_row(struct row_output *output);
