/* SPDX-License-Identifier: MIT */
/*
 * A table as spreadsheets and loggers save it: cells parted by commas, semicolons, tabs or blanks,
 * decimal points or commas, quotes, and rows of title, comment and trailer.
 */
#include "ctl/recording/csv.h"

#include "base/text.h"
#include "ctl/recording/cell.h"
#include "ctl/recording/layout.h"

#include <math.h>
#include <string.h>

#define MAX_TRAILER_ROWS 100

static struct csv_row keep_row(const struct csv *csv, const char *const *cells, size_t count)
{
    struct csv_row row = {.cells = POOL_NEW(csv->pool, const char *, csv->column_count), count};

    for (size_t i = 0; i < csv->column_count; i++)
        row.cells[i] = i < count ? cells[i] : "";
    return row;
}

/* A spreadsheet's error, such as #N/A or ####, begins with the same sign. */
static bool is_comment(const struct csv *csv, const struct cursor *cursor)
{
    const char *first = cursor->cells.items[0];

    return first[0] == '#' && !(cursor->cells.count >= csv->column_count && !strchr(first, ' ') &&
                                (first[1] == '#' || (first[1] >= 'A' && first[1] <= 'Z')));
}

/* As where files were joined. */
static bool repeats_header(const struct csv *csv, const struct cursor *cursor)
{
    for (size_t i = 0; i < cursor->used; i++)
        if (cursor->used != csv->column_count ||
            strcmp(cursor->cells.items[i], csv->header.cells[i]) != 0)
            return false;
    return true;
}

static bool read_rows(struct csv *csv, struct cursor *cursor, struct errors *errors)
{
    while (*cursor->next) {
        int line = cursor->line;

        cursor_read_row(cursor);
        if (cursor->unclosed) {
            errors_add(errors, (struct place){csv->path, line}, "a quote is never closed");
            return false;
        }
        if (cursor->used == 0 || is_comment(csv, cursor) || repeats_header(csv, cursor))
            continue;

        struct csv_row row = keep_row(csv, cursor->cells.items, cursor->cells.count);

        row.line = line;
        row.used = cursor->used;
        ARRAY_PUSH(csv->pool, csv->rows, row);
        csv->is_cut_off = cursor->next[-1] != '\n';
    }
    if (csv->rows.count == 0)
        errors_add(errors, (struct place){csv->path, csv->header.line},
                   "no rows follow the header");
    return csv->rows.count > 0;
}

static bool is_whole(const struct csv *csv, const struct csv_row *row)
{
    return row->used <= csv->column_count && row->count >= csv->column_count;
}

/* What looks like a flawed value, such as 12x or ####, is left for an error. */
static bool may_be_trailer(const struct csv *csv, const struct csv_row *row, size_t column)
{
    const char *cell = row->cells[column];

    return !cell_is_value(cell) && !(is_whole(csv, row) && (is_digit(*cell) || *cell == '#'));
}

static void drop_trailer(struct csv *csv, size_t column, struct errors *errors)
{
    const struct csv_row *rows = csv->rows.items;
    size_t count = csv->rows.count;

    while (count > 0 && may_be_trailer(csv, &rows[count - 1], column))
        count--;
    if (count > 0 && count < csv->rows.count && csv->rows.count - count <= MAX_TRAILER_ROWS) {
        errors_warn(errors, (struct place){csv->path, rows[count].line},
                    "from here on %s holds no value, so the rest is left out",
                    csv_column_text(csv, column));
        csv->rows.count = count;
    } else if (count > 1 && csv->is_cut_off && rows[count - 1].count < csv->column_count) {
        errors_warn(errors, (struct place){csv->path, rows[count - 1].line},
                    "the last row is cut short, so it is left out");
        csv->rows.count--;
    }
}

bool csv_trim(struct csv *csv, size_t column, struct errors *errors)
{
    drop_trailer(csv, column, errors);
    ARRAY_FOR_EACH (row, csv->rows) {
        if (is_whole(csv, row))
            continue;
        errors_add(errors, (struct place){csv->path, row->line},
                   "this row has %zu cells, and the %s has %zu", row->count,
                   csv->has_header ? "header" : "first", csv->column_count);
        if (row->used > csv->column_count && csv->separator == ',')
            errors_hint(errors, "with decimal commas, part the cells by semicolons");
        return false;
    }
    return true;
}

bool csv_is_text(const struct csv *csv, size_t column)
{
    bool has_text = false;

    ARRAY_FOR_EACH (row, csv->rows) {
        const char *cell = row->cells[column];
        double value;

        if (cell_read_number(cell, true, &value) && !isnan(value))
            return false;
        has_text |= *cell != '\0';
    }
    return has_text;
}

/* Whether any cell of the file can only be read with that decimal mark. */
static bool proves_mark(const struct csv *csv, char mark)
{
    ARRAY_FOR_EACH (row, csv->rows)
        for (size_t i = 0; i < csv->column_count; i++)
            if (cell_decimal_mark(row->cells[i]) == mark &&
                !cell_may_be_grouped(row->cells[i], mark) &&
                cell_read_number(row->cells[i], true, &(double){0}))
                return true;
    return false;
}

static void find_decimal_mark(struct csv *csv)
{
    bool points = proves_mark(csv, '.'), commas = proves_mark(csv, ',');

    if (points && commas)
        csv->decimal_mark = '\0';
    else if (points || commas)
        csv->decimal_mark = points ? '.' : ',';
    else /* The separator tells which country's spreadsheet wrote it. */
        csv->decimal_mark = csv->separator == ';' ? ',' : '.';
}

double *csv_numbers(const struct csv *csv, size_t column, bool is_time, struct errors *errors)
{
    double *numbers = POOL_NEW(csv->pool, double, csv->rows.count);

    for (size_t i = 0; i < csv->rows.count; i++) {
        const char *cell = csv->rows.items[i].cells[column];
        struct place place = {csv->path, csv->rows.items[i].line};

        if (!cell_read_number(cell, is_time, &numbers[i])) {
            errors_add(errors, place, "'%.40s' in %s is not a number", cell,
                       csv_column_text(csv, column));
            errors_hint(errors,
                        is_time ? "write times as numbers, as 08:30:00, or as 2025-03-01 08:30:00"
                                : "write no unit, and leave a missing value empty");
            return NULL;
        }
        if ((cell_may_be_grouped(cell, ',') && csv->decimal_mark != ',') ||
            (cell_may_be_grouped(cell, '.') && csv->decimal_mark != '.')) {
            errors_add(errors, place, "'%s' could hold a decimal mark or a thousands separator",
                       cell);
            errors_hint(
                errors,
                "save the numbers with one kind of decimal mark and no thousands separator");
            return NULL;
        }
    }
    return numbers;
}

bool csv_parse(struct csv *csv, struct pool *pool, const char *path, const char *text,
               bool trusts_rows, struct errors *errors)
{
    struct layout layout;

    *csv = (struct csv){pool, path};
    if (!layout_find(&layout, pool, text)) {
        errors_add(errors, (struct place){path, 1},
                   "no header row with a column named 'time', and no rows of numbers");
        errors_hint(errors, "part the cells by commas, semicolons, tabs or spaces");
        return false;
    }
    csv->separator = layout.rows.separator;
    csv->column_count = trusts_rows ? layout_count_cells(&layout) : layout.column_count;
    csv->has_header = layout.headings;
    csv->header = keep_row(csv, layout.headings, layout.headings ? layout.column_count : 0);
    csv->header.line = layout.headings ? layout.header_line : layout.rows.line;
    if (csv->column_count > CSV_MAX_COLUMNS) {
        errors_add(errors, (struct place){path, csv->header.line}, "more than %d columns",
                   CSV_MAX_COLUMNS);
        return false;
    }
    if (!read_rows(csv, &layout.rows, errors))
        return false;
    find_decimal_mark(csv);
    return true;
}

ptrdiff_t csv_find(const struct csv *csv, const char *name)
{
    for (size_t i = 0; i < csv->column_count; i++)
        if (name_equal(csv->header.cells[i], name))
            return (ptrdiff_t)i;
    return -1;
}

bool csv_check_unique(const struct csv *csv, size_t column, struct errors *errors)
{
    const char *name = csv->header.cells[column];

    for (size_t i = 0; i < csv->column_count; i++) {
        if (i != column && name_equal(csv->header.cells[i], name)) {
            errors_add(errors, (struct place){csv->path, csv->header.line},
                       "two columns are named '%s'", name);
            errors_hint(errors, "choose by numbers with --columns");
            return false;
        }
    }
    return true;
}

const char *csv_column_text(const struct csv *csv, size_t column)
{
    const char *name = csv->header.cells[column];

    return *name ? pool_printf(csv->pool, "column %zu '%.60s'", column + 1, name)
                 : pool_printf(csv->pool, "column %zu", column + 1);
}
