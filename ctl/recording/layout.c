/* SPDX-License-Identifier: MIT */
/* Finds the table in a file: its separator, its header if it has one, and its first row. */
#include "ctl/recording/layout.h"

#include "base/text.h"
#include "ctl/recording/cell.h"

#include <string.h>

#define MAX_TITLE_ROWS 200

/* So many rows must be alike to begin a table, unless the file ends first. */
#define ROWS_ALIKE 3

struct lines {
    struct pool *pool;
    const char *starts[MAX_TITLE_ROWS];
    int count;
};

static struct cursor cursor_at(const struct lines *lines, int index, char separator)
{
    return (struct cursor){lines->pool, lines->starts[index], index + 1, separator};
}

static struct cursor row_at(const struct lines *lines, int index, char separator)
{
    struct cursor row = cursor_at(lines, index, separator);

    cursor_read_row(&row);
    return row;
}

/* The next that is neither empty nor a comment. At the end it has no cell in use. */
static struct cursor row_after(const struct cursor *last)
{
    struct cursor row = {last->pool, last->next, last->line, last->separator};

    do
        cursor_read_row(&row);
    while (*row.next && (row.used == 0 || *row.cells.items[0] == '#'));
    return row;
}

/* Of the cells that are not empty, or 0 if fewer than two hold a value. */
static double share_of_values(const struct cursor *row)
{
    size_t values = 0, filled = 0;

    ARRAY_FOR_EACH (cell, row->cells) {
        values += cell_is_value(*cell);
        filled += **cell != '\0';
    }
    return values >= 2 ? (double)values / (double)filled : 0;
}

static ptrdiff_t find_time(const struct cursor *row, enum time_name least)
{
    for (size_t i = 0; i < row->used; i++)
        if (cell_time_name(row->pool, row->cells.items[i]) >= least)
            return (ptrdiff_t)i;
    return -1;
}

static bool is_rule(const struct cursor *row)
{
    ARRAY_FOR_EACH (cell, row->cells)
        if ((*cell)[strspn(*cell, "-=_*+| ")])
            return false;
    return true;
}

static const char *without_brackets(struct pool *pool, const char *cell)
{
    struct heading heading = cell_heading(pool, cell);

    return *heading.name ? cell : heading.unit;
}

static bool holds_units(const struct cursor *row, const struct cursor *header)
{
    ptrdiff_t time = find_time(header, TIME_NAME_LIKELY);

    if (time < 0 || (size_t)time >= row->used || row->used > header->used)
        return false;
    ARRAY_FOR_EACH (cell, row->cells)
        if (cell_is_value(*cell))
            return false;

    const char *unit = without_brackets(row->pool, row->cells.items[time]);

    return !*unit || cell_time_unit(unit) > 0 || strcasestr(unit, "mm:ss") ||
           name_equal(unit, "unit") || name_equal(unit, "units");
}

/* A second row may give the units, and a line of dashes may follow. */
static struct layout layout_under(struct cursor header, char separator)
{
    struct layout layout = {header, header.used, header.cells.items, header.line - 1};
    struct cursor row = row_after(&header);

    if (holds_units(&row, &header)) {
        for (size_t i = 0; i < row.used; i++)
            if (*row.cells.items[i] && strncasecmp(row.cells.items[i], "unit", strlen("unit")) != 0)
                layout.headings[i] = pool_printf(row.pool, "%s [%s]", layout.headings[i],
                                                 without_brackets(row.pool, row.cells.items[i]));
        layout.rows = row;
        row = row_after(&row);
    }
    if (row.used > 0 && is_rule(&row))
        layout.rows = row;
    layout.rows = (struct cursor){header.pool, layout.rows.next, layout.rows.line, separator};
    return layout;
}

/* The first row that has a column of one of these names. `has_times` is for the row beneath. */
static bool find_named_header(struct layout *layout, const struct lines *lines,
                              enum time_name least, bool *has_times)
{
    for (int i = 0; i < lines->count; i++) {
        for (const char *separator = ",;\t"; *separator; separator++) {
            struct cursor header = row_at(lines, i, *separator);
            ptrdiff_t time = find_time(&header, least);

            if (time < 0 || header.used < 2)
                continue;
            *layout = layout_under(header, *separator);
            layout->header_line = i + 1;

            struct cursor row = row_after(&layout->rows);

            *has_times = row.used > (size_t)time && cell_is_value(row.cells.items[time]);
            return true;
        }
    }
    return false;
}

/* How much of the rows from here on is values, or 0 if they are not alike. */
static double rate_table(struct cursor row)
{
    double least = share_of_values(&row);
    size_t count = row.cells.count;

    for (int i = 1; i < ROWS_ALIKE && least > 0; i++) {
        row = row_after(&row);
        if (row.used > 0 && row.cells.count != count && (i == 1 || share_of_values(&row) > 0))
            return 0;
        if (i == 1 && row.used > 0 && share_of_values(&row) == 0)
            return 0;
    }
    return least;
}

/* Returns the index of the line on which values begin, or -1. */
static int find_values(const struct lines *lines, char *separator)
{
    for (int i = 0; i < lines->count; i++) {
        double best = 0;

        for (const char *trial = ";\t, "; *trial && !strchr("#%", *lines->starts[i]); trial++) {
            double share = rate_table(row_at(lines, i, *trial));

            /* Blanks also part the words of a title, and the cells of any other table. */
            if (share > best && share >= (*trial == BLANKS ? 0.6 : 0.3)) {
                best = share;
                *separator = *trial;
            }
        }
        if (best > 0)
            return i;
    }
    return -1;
}

/* The header may be written as a comment, and with a separator of its own. */
static bool read_header(struct cursor *header, const struct lines *lines, int index,
                        const struct cursor *values)
{
    const char separators[] = {values->separator, ',', ';', '\t', BLANKS, '\0'};
    size_t marks = strspn(lines->starts[index], "#%/");

    for (const char *separator = separators; *separator; separator++) {
        *header = cursor_at(lines, index, *separator);
        header->next += marks;
        cursor_read_row(header);
        if (header->used >= values->used && header->used <= values->cells.count &&
            share_of_values(header) < 0.5 && !cell_is_value(header->cells.items[0]) &&
            !is_rule(header) && (marks == 0 || find_time(header, TIME_NAME_LIKELY) >= 0))
            return true;
    }
    return false;
}

/* Rows with a flaw may lie between the header and the first that are alike. */
static struct layout layout_around(const struct lines *lines, int first, char separator)
{
    struct cursor values = row_at(lines, first, separator), header, above;

    for (int i = first - 1; i >= 0; i--) {
        struct cursor row = row_at(lines, i, separator);

        if (read_header(&header, lines, i, &values)) {
            bool has_units =
                i > 0 && read_header(&above, lines, i - 1, &values) && holds_units(&header, &above);

            return layout_under(has_units ? above : header, separator);
        }
        if (!is_rule(&row) && *row.cells.items[0] != '#' && !cell_is_value(row.cells.items[0]))
            break;
    }
    /* A separator may end each row. */
    return (struct layout){cursor_at(lines, first, separator), values.used};
}

bool layout_find(struct layout *layout, struct pool *pool, const char *text)
{
    struct lines lines = {pool};
    struct layout usual;
    bool has_times = false;
    char separator = 0;

    for (; *text && lines.count < MAX_TITLE_ROWS; text += *text == '\n') {
        lines.starts[lines.count++] = text;
        text += strcspn(text, "\n");
    }

    bool is_named = find_named_header(layout, &lines, TIME_NAME_EXACT, &has_times);

    if (has_times)
        return true;

    int first = find_values(&lines, &separator);

    if (first >= 0) {
        struct layout around = layout_around(&lines, first, separator);

        if (around.headings || !is_named)
            *layout = around;
        is_named = layout->headings;
    }
    /* A table with many empty cells is known only by its header. */
    if (!is_named && find_named_header(&usual, &lines, TIME_NAME_LIKELY, &has_times) && has_times &&
        (first < 0 || usual.rows.separator == separator)) {
        *layout = usual;
        return true;
    }
    return is_named || first >= 0;
}

size_t layout_count_cells(const struct layout *layout)
{
    struct cursor row = row_after(&layout->rows);
    bool may_be_decimal_commas = row.separator == ',';

    ARRAY_FOR_EACH (cell, row.cells)
        may_be_decimal_commas &= !strchr(*cell, '.');
    if (may_be_decimal_commas || rate_table(row) == 0 ||
        (row.used <= layout->column_count && layout->column_count <= row.cells.count))
        return layout->column_count;
    return row.used;
}
