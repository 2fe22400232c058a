/* SPDX-License-Identifier: MIT */
/* Any bytes as a recording. What is taken has times that never fall, and no infinite number. */
#include "ctl/recording/cell.h"
#include "ctl/recording/recording.h"
#include "tests/fuzz/harness.h"

static void check_columns(const struct csv *csv, struct errors *errors)
{
    for (size_t column = 0; column < csv->column_count; column++) {
        const double *numbers = csv_numbers(csv, column, column % 2, errors);

        assert(numbers || errors->count);
        for (size_t row = 0; numbers && row < csv->rows.count; row++)
            assert(!isinf(numbers[row]) &&
                   cell_is_value(csv->rows.items[row].cells[column]) == !isnan(numbers[row]));
    }
}

void fuzz(struct trial *trial)
{
    static const struct recording_options options[] = {
        {0},
        {.time_column = "2", .time_format = "mdy"},
        {.time_format = "mm:ss", .from = "00:10", .holds = true},
        {.interval = 0.5, .from = "1", .to = "1min"},
        {.to = "2025-03-01T08:00Z"},
    };
    struct recording recording;
    bool parsed =
        recording_parse(&recording, &trial->pool, "input", (const char *)trial->bytes, trial->size,
                        &options[trial->size % COUNT_OF(options)], &trial->errors);

    assert(parsed == !trial->errors.count);
    if (!parsed)
        return;

    const double *times = recording.time.seconds;

    assert(recording.csv.rows.count > 0 && *recording_summary(&recording));
    for (size_t row = 0; row < recording.csv.rows.count; row++)
        assert(isfinite(times[row]) && (row == 0 || times[row] >= times[row - 1]));
    check_columns(&recording.csv, &trial->errors);
}
