/* SPDX-License-Identifier: MIT */
/* Any bytes as CSV. What is taken has times that never fall, and no infinite number. */
#include "base/csv.h"
#include "tests/fuzz/harness.h"

void fuzz(struct trial *trial)
{
    const char *text = trial_text(trial);
    struct csv csv;
    bool parsed = text && csv_parse(&csv, &trial->pool, "input", text, &trial->errors);

    assert(parsed == !trial->errors.count);
    for (size_t row = 0; parsed && row < csv.rows.count; row++)
        assert(isfinite(csv.times[row]) && (row == 0 || csv.times[row] >= csv.times[row - 1]));
    for (size_t column = 0; parsed && column < csv.column_count; column++) {
        const double *numbers = csv_numbers(&csv, column, column % 2, &trial->errors);

        assert(numbers || trial->errors.count);
        for (size_t row = 0; numbers && row < csv.rows.count; row++)
            assert(!isinf(numbers[row]) &&
                   !*csv.rows.items[row].cells[column] == !!isnan(numbers[row]));
    }
}
