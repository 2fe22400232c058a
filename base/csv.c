/* SPDX-License-Identifier: MIT */
/*
 * Reads recorded data as spreadsheets and loggers save it: cells parted by commas, semicolons or
 * tabs, decimal points or commas, quotes, and title or empty rows.
 */
#include "base/csv.h"

#include "base/duration.h"
#include "base/nanoseconds.h"
#include "base/text.h"
#include "base/text_file.h"

#include <math.h>
#include <string.h>

#define MAX_TITLE_ROWS 100
#define MAX_NUMBER_LENGTH 63

struct cursor {
    struct pool *pool;
    const char *next;
    int line;
    char separator;
    ARRAY(const char *) cells; /* of the latest row */
    bool unclosed;
};

/* Spreadsheets pad with no-break spaces, too. */
static const char *trimmed(struct pool *pool, const char *text, size_t length)
{
    const char *end = text + length;

    while (text < end && (is_blank(*text) || strncmp(text, "\u00a0", 2) == 0))
        text += is_blank(*text) ? 1 : 2;
    while (text < end &&
           (is_blank(end[-1]) || (end - text >= 2 && strncmp(end - 2, "\u00a0", 2) == 0)))
        end -= is_blank(end[-1]) ? 1 : 2;
    return pool_strndup(pool, text, (size_t)(end - text));
}

static const char *read_cell(struct cursor *cursor)
{
    const char *start = cursor->next + strspn(cursor->next, " "), *end = start;
    bool quoted = *start == '"';

    if (quoted) {
        for (end = ++start; *end && !(end[0] == '"' && end[1] != '"'); end += *end == '"' ? 2 : 1)
            cursor->line += *end == '\n';
        cursor->unclosed = !*end;
    }
    cursor->next = end + strcspn(end, (const char[]){cursor->separator, '\n', '\0'});

    /* What follows the closing quote stays in the cell, which then is no number. */
    bool clean = quoted && *end && end + 1 + strspn(end + 1, " ") == cursor->next;

    return trimmed(cursor->pool, start, (size_t)((clean ? end : cursor->next) - start));
}

/* Returns the number of cells up to the last that is not empty. */
static size_t read_row(struct cursor *cursor)
{
    size_t used = 0;

    for (cursor->cells.count = 0;; cursor->next++) {
        const char *cell = read_cell(cursor);

        ARRAY_PUSH(cursor->pool, cursor->cells, cell);
        if (*cell)
            used = cursor->cells.count;
        if (*cursor->next != cursor->separator)
            break;
    }
    cursor->next += *cursor->next == '\n';
    cursor->line++;
    return used;
}

static struct csv_row keep_row(const struct csv *csv, const struct cursor *cursor, int line)
{
    return (struct csv_row){
        line, pool_copy(csv->pool, cursor->cells.items, csv->column_count, sizeof(const char *))};
}

static bool try_header(struct csv *csv, struct cursor *cursor)
{
    static const char *const time_names[] = {"time", "time [s]", "time (s)", NULL};
    int line = cursor->line;
    size_t count = read_row(cursor);

    for (size_t i = 0; i < count; i++) {
        if (word_index(time_names, cursor->cells.items[i]) >= 0) {
            csv->separator = cursor->separator;
            csv->column_count = count;
            csv->time_column = i;
            csv->header = keep_row(csv, cursor, line);
            return true;
        }
    }
    return false;
}

static bool find_header(struct csv *csv, struct cursor *cursor)
{
    for (; *cursor->next && cursor->line <= MAX_TITLE_ROWS; cursor->line++) {
        for (const char *separator = ",;\t"; *separator; separator++) {
            struct cursor trial = {cursor->pool, cursor->next, cursor->line, *separator};

            if (try_header(csv, &trial) && csv->column_count > 1) {
                *cursor = trial;
                return true;
            }
        }
        cursor->next += strcspn(cursor->next, "\n");
        cursor->next += *cursor->next == '\n';
    }
    return false;
}

/* A spreadsheet's error, such as #N/A or ####, begins with the same sign. */
static bool is_comment(const struct csv *csv, const struct cursor *cursor)
{
    const char *first = cursor->cells.items[0];

    return first[0] == '#' && !(cursor->cells.count >= csv->column_count && !strchr(first, ' ') &&
                                (first[1] == '#' || (first[1] >= 'A' && first[1] <= 'Z')));
}

static bool read_rows(struct csv *csv, struct cursor *cursor, struct errors *errors)
{
    while (*cursor->next) {
        struct place place = {csv->path, cursor->line};
        size_t used = read_row(cursor);

        if (cursor->unclosed) {
            errors_add(errors, place, "a quote is never closed");
            return false;
        }
        if (used == 0 || is_comment(csv, cursor))
            continue;
        if (used > csv->column_count || cursor->cells.count < csv->column_count) {
            errors_add(errors, place, "this row has %zu cells, and the header has %zu",
                       cursor->cells.count, csv->column_count);
            if (used > csv->column_count && csv->separator == ',')
                errors_hint(errors, "with decimal commas, part the cells by semicolons");
            return false;
        }
        ARRAY_PUSH(csv->pool, csv->rows, keep_row(csv, cursor, place.line));
    }
    if (csv->rows.count == 0)
        errors_add(errors, (struct place){csv->path, csv->header.line},
                   "no rows follow the header");
    return csv->rows.count > 0;
}

/* 1,234 may be a thousand and more; 0,234 and 1,23 cannot. */
static bool may_be_grouped(const char *cell, char mark)
{
    const char *digits = cell + (*cell == '-' || *cell == '+');
    size_t before = strspn(digits, "0123456789");

    return before >= 1 && before <= 3 && digits[0] != '0' && digits[before] == mark &&
           strspn(digits + before + 1, "0123456789") == 3 && !digits[before + 4];
}

static bool read_number(const char *cell, bool is_time, double *value)
{
    char plain[MAX_NUMBER_LENGTH + 1];
    bool negative = *cell == '-' || strncmp(cell, "−", strlen("−")) == 0;
    int64_t ns;

    if (!*cell || name_equal(cell, "true") || name_equal(cell, "false")) {
        *value = *cell ? (double)name_equal(cell, "true") : NAN;
        return true;
    }
    cell += negative ? utf8_length(cell) : *cell == '+';
    if (!*cell || snprintf(plain, sizeof plain, "%s", cell) > MAX_NUMBER_LENGTH)
        return false;
    if (strchr(plain, ','))
        *strchr(plain, ',') = '.';
    if (is_time && duration_parse(plain, &ns))
        *value = ns_to_seconds(ns);
    else if (number_scan(plain, value) != strlen(plain))
        return false;
    *value = negative ? -*value : *value;
    return isfinite(*value);
}

bool csv_is_text(const struct csv *csv, size_t column)
{
    bool has_text = false;

    ARRAY_FOR_EACH (row, csv->rows) {
        const char *cell = row->cells[column];

        if (*cell && read_number(cell, true, &(double){0}))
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
            if (strchr(row->cells[i], mark) && !may_be_grouped(row->cells[i], mark) &&
                read_number(row->cells[i], true, &(double){0}))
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

        if (!read_number(cell, is_time, &numbers[i])) {
            errors_add(errors, place, "'%.40s' in column '%s' is not a number", cell,
                       csv->header.cells[column]);
            errors_hint(
                errors,
                is_time
                    ? "the time is in seconds"
                    : "write no unit and no thousands separator, and leave a missing value empty");
            return NULL;
        }
        if ((may_be_grouped(cell, ',') && csv->decimal_mark != ',') ||
            (may_be_grouped(cell, '.') && csv->decimal_mark != '.')) {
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

static bool read_times(struct csv *csv, struct errors *errors)
{
    find_decimal_mark(csv);
    csv->times = csv_numbers(csv, csv->time_column, true, errors);
    for (size_t i = 0; csv->times && i < csv->rows.count; i++) {
        const char *fault = isnan(csv->times[i])                         ? "this row has no time"
                            : i > 0 && csv->times[i] < csv->times[i - 1] ? "the time goes backwards"
                                                                         : NULL;

        if (fault) {
            errors_add(errors, (struct place){csv->path, csv->rows.items[i].line}, "%s", fault);
            return false;
        }
    }
    return csv->times;
}

static bool check_header(const struct csv *csv, struct errors *errors)
{
    for (size_t i = 0; i < csv->column_count; i++) {
        const char *name = csv->header.cells[i];

        if (*name && csv_find(csv, name) != (ptrdiff_t)i) {
            errors_add(errors, (struct place){csv->path, csv->header.line},
                       "two columns are named '%s'", name);
            return false;
        }
    }
    return true;
}

bool csv_parse(struct csv *csv, struct pool *pool, const char *path, const char *text,
               struct errors *errors)
{
    struct cursor cursor = {pool, text, .line = 1};

    *csv = (struct csv){pool, path};
    if (!find_header(csv, &cursor)) {
        errors_add(errors, (struct place){path, 1},
                   "no header row with a column named 'time' and at least one other");
        errors_hint(errors, "part the cells by commas, semicolons or tabs");
        return false;
    }
    if (csv->column_count > CSV_MAX_COLUMNS) {
        errors_add(errors, (struct place){path, csv->header.line}, "more than %d columns",
                   CSV_MAX_COLUMNS);
        return false;
    }
    return check_header(csv, errors) && read_rows(csv, &cursor, errors) && read_times(csv, errors);
}

bool csv_read(struct csv *csv, struct pool *pool, const char *path, struct errors *errors)
{
    const char *text = text_file_read(pool, path, NOWHERE, errors);

    return text && csv_parse(csv, pool, path, text, errors);
}

ptrdiff_t csv_find(const struct csv *csv, const char *name)
{
    for (size_t i = 0; i < csv->column_count; i++)
        if (name_equal(csv->header.cells[i], name))
            return (ptrdiff_t)i;
    return -1;
}
