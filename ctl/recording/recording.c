/* SPDX-License-Identifier: MIT */
/* Reads a recording for tune --data and simulate --input: its table, its times, a stretch. */
#include "ctl/recording/recording.h"

#include "base/spelling.h"
#include "base/text.h"
#include "base/text_file.h"
#include "ctl/recording/cell.h"
#include "ctl/recording/mat_log.h"
#include "ctl/recording/row_times.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct place header_place(const struct csv *csv)
{
    return (struct place){csv->path, csv->header.line};
}

/* Returns how many columns match, and the last of them. */
static size_t match_heading(const struct csv *csv, const char *wanted, bool without_unit,
                            int (*compare)(const char *, const char *), size_t *column)
{
    size_t count = 0;

    for (size_t i = 0; i < csv->column_count && *wanted; i++) {
        const char *cell = csv->header.cells[i];

        if (compare(without_unit ? cell_heading(csv->pool, cell).name : cell, wanted) == 0) {
            *column = i;
            count++;
        }
    }
    return count;
}

static void report_unknown(const struct csv *csv, const char *wanted, struct errors *errors)
{
    struct spelling spelling = {wanted};

    errors_add(errors, header_place(csv), "no column is named '%.60s'", wanted);
    for (size_t i = 0; i < csv->column_count; i++)
        if (*csv->header.cells[i])
            spelling_offer(&spelling, csv->header.cells[i]);
    spelling_hint(&spelling, errors, "give its number, counted from 1");
}

bool recording_is_column_number(const char *wanted)
{
    return *wanted && !wanted[strspn(wanted, "0123456789")];
}

ptrdiff_t recording_column(const struct csv *csv, const char *wanted, struct errors *errors)
{
    size_t column = 0, count = 0;

    if (recording_is_column_number(wanted)) {
        double number = strtod(wanted, NULL);

        if (number >= 1 && number <= (double)csv->column_count)
            return (ptrdiff_t)number - 1;
        errors_add(errors, header_place(csv), "there is no column %.20s: they count from 1 to %zu",
                   wanted, csv->column_count);
        return -1;
    }
    /* The case may be all that tells t from T. */
    for (int loose = 0; loose < 4 && count == 0; loose++)
        count = match_heading(csv, wanted, loose % 2, loose < 2 ? strcmp : strcasecmp, &column);
    if (count == 1)
        return (ptrdiff_t)column;
    if (count == 0) {
        report_unknown(csv, wanted, errors);
    } else {
        errors_add(errors, header_place(csv), "two columns are named '%.60s'", wanted);
        errors_hint(errors, "give its number, counted from 1");
    }
    return -1;
}

static bool always_rises(const struct csv *csv, size_t column)
{
    double last = -INFINITY, value;

    ARRAY_FOR_EACH (row, csv->rows) {
        if (!cell_read_number(row->cells[column], true, &value))
            continue;
        if (value <= last)
            return false;
        last = value;
    }
    return isfinite(last);
}

/* By its name, else by holding dates, else by coming first. */
static ptrdiff_t find_time_column(const struct csv *csv, struct errors *errors)
{
    enum time_name best = TIME_NAME_NONE;
    size_t column = 0;

    for (size_t i = 0; i < csv->column_count; i++) {
        enum time_name name = cell_time_name(csv->pool, csv->header.cells[i]);

        if (name == TIME_NAME_NONE && stamp_parse(csv->rows.items[0].cells[i], &(struct stamp){0}))
            name = TIME_NAME_LIKELY;
        if (name > best) {
            best = name;
            column = i;
        }
    }
    if (best == TIME_NAME_EXACT && !csv_check_unique(csv, column, errors))
        return -1;
    if (best != TIME_NAME_NONE || !csv->has_header)
        return (ptrdiff_t)column;
    if (always_rises(csv, 0)) {
        errors_warn(errors, header_place(csv), "no column is named 'time', so %s is taken for it",
                    csv_column_text(csv, 0));
        errors_hint(errors, "if it only counts the rows, choose others with --columns");
        return 0;
    }
    errors_add(errors, header_place(csv), "no column is named 'time', and the first does not rise");
    errors_hint(
        errors,
        "choose the columns with --columns; tune takes rows with no time if given --period");
    return -1;
}

static bool count_rows(struct recording *recording, double interval, struct errors *errors)
{
    struct csv *csv = &recording->csv;

    if (!csv_trim(csv, 0, errors))
        return false;
    recording->time =
        (struct time_axis){.other_column = -1,
                           .seconds = POOL_NEW(csv->pool, double, csv->rows.count),
                           .unit = 1,
                           .description = pool_printf(csv->pool, "%g s from row to row", interval)};
    for (size_t i = 0; i < csv->rows.count; i++)
        recording->time.seconds[i] = (double)i * interval;
    return true;
}

static bool read_times(struct recording *recording, const struct recording_options *options,
                       struct errors *errors)
{
    struct csv *csv = &recording->csv;

    if (options->interval > 0)
        return count_rows(recording, options->interval, errors);

    ptrdiff_t column = options->time_column ? recording_column(csv, options->time_column, errors)
                                            : find_time_column(csv, errors);

    recording->has_time_column = true;
    if (column < 0 || !csv_trim(csv, (size_t)column, errors) ||
        !row_times_read(&recording->time, csv, (size_t)column, options->time_format, errors))
        return false;
    /* In a script of changes, rows of one time are meant to act together. */
    if (!options->holds || recording->time.kind != TIME_ELAPSED)
        row_times_spread(&recording->time, csv);
    return true;
}

static bool locate(const struct recording *recording, const char *flag, const char *text,
                   double *time, struct errors *errors)
{
    const struct time_axis *axis = &recording->time;

    if (text)
        *time = time_axis_locate(axis, text, axis->seconds[recording->csv.rows.count - 1]);
    if (!isnan(*time))
        return true;
    errors_add(errors, (struct place){recording->csv.path}, "--%s %.40s is no time in this file",
               flag, text);
    errors_hint(errors, "write it as the file does, or as a duration such as 10min");
    return false;
}

static bool keep_stretch(struct recording *recording, const struct recording_options *options,
                         struct errors *errors)
{
    struct csv *csv = &recording->csv;
    const double *seconds = recording->time.seconds;
    double from = -INFINITY, to = INFINITY;
    size_t first = 0, end = csv->rows.count;

    if (!locate(recording, "from", options->from, &from, errors) ||
        !locate(recording, "to", options->to, &to, errors))
        return false;
    while (first < end && seconds[first] < from)
        first++;
    while (end > first && seconds[end - 1] > to)
        end--;
    if (first == end) {
        errors_add(errors, (struct place){csv->path}, "no row lies between --from and --to");
        errors_hint(errors, "the rows go from %.10g s to %.10g s", seconds[0],
                    seconds[csv->rows.count - 1]);
        return false;
    }
    first -= options->holds && first > 0 && seconds[first] > from;
    recording->start = options->from ? from : 0;
    recording->time.seconds += first;
    csv->rows.items += first;
    csv->rows.count = csv->rows.capacity = end - first;
    return true;
}

bool recording_parse(struct recording *recording, struct pool *pool, const char *path,
                     const char *bytes, size_t size, const struct recording_options *options,
                     struct errors *errors)
{
    const char *text = mat_log_is_mat(bytes, size)
                           ? mat_log_to_csv(pool, path, bytes, size, errors)
                           : text_file_decode(pool, path, bytes, size, errors);
    const struct time_axis *axis = &recording->time;

    *recording = (struct recording){0};
    if (!text || !csv_parse(&recording->csv, pool, path, text, options->by_numbers, errors) ||
        !read_times(recording, options, errors) || !keep_stretch(recording, options, errors))
        return false;
    recording->is_plain =
        axis->kind == TIME_ELAPSED && axis->unit == 1 && !options->from && !options->to &&
        cell_time_name(pool, recording->csv.header.cells[axis->column]) == TIME_NAME_EXACT;
    return true;
}

bool recording_read(struct recording *recording, struct pool *pool, const char *path,
                    const struct recording_options *options, struct errors *errors)
{
    size_t size;
    const char *bytes = text_file_read_bytes(pool, path, NOWHERE, &size, errors);

    return bytes && recording_parse(recording, pool, path, bytes, size, options, errors);
}

bool recording_is_time(const struct recording *recording, size_t column)
{
    return recording->has_time_column &&
           (column == recording->time.column || (ptrdiff_t)column == recording->time.other_column);
}

const char *recording_summary(const struct recording *recording)
{
    const struct csv *csv = &recording->csv;
    const struct time_axis *axis = &recording->time;
    struct text text = {csv->pool};

    text_printf(&text, "%s, lines %d to %d: time is ", csv->path, csv->rows.items[0].line,
                csv->rows.items[csv->rows.count - 1].line);
    if (recording->has_time_column)
        text_printf(&text, "%s ", csv_column_text(csv, axis->column));
    if (axis->other_column >= 0)
        text_printf(&text, "with %s ", csv_column_text(csv, (size_t)axis->other_column));
    text_printf(&text, "%s", axis->description);
    return text_string(&text);
}
