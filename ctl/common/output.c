/* SPDX-License-Identifier: MIT */
/* What regelctl prints. */
#include "ctl/common/output.h"

#include "base/text.h"

#include <stdio.h>
#include <string.h>

#define PAGE_WIDTH 80

static char *printable(struct pool *pool, const char *text)
{
    char *copy = pool_strdup(pool, text ? text : "");

    text_make_printable(copy);
    return copy;
}

/* Characters, not bytes: °C is two wide. */
static int width_of(const char *text)
{
    int width = 0;

    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

/* Begins at column `margin`, as does each further line. Returns whether it left a line open. */
static bool print_wrapped(struct pool *pool, const char *text, int margin)
{
    int width = 0;

    while (*text) {
        size_t length = strcspn(text, " \n"), blanks = strspn(text + length, " \n");
        const char *word = printable(pool, pool_strndup(pool, text, length));

        if (width && margin + width + 1 + width_of(word) > PAGE_WIDTH) {
            printf("\n%*s", margin, "");
            width = 0;
        }
        printf("%s%s", width ? " " : "", word);
        width += (width > 0) + width_of(word);
        if (memmem(text + length, blanks, "\n\n", 2)) {
            printf("\n\n%*s", margin, "");
            width = 0;
        }
        text += length + blanks;
    }
    return width > 0;
}

void table_add(struct table *table, struct table_row row)
{
    for (int column = 0; column < TABLE_MAX_COLUMNS; column++)
        row.cells[column] = row.cells[column] ? printable(table->pool, row.cells[column]) : "";
    ARRAY_PUSH(table->pool, table->rows, row);
}

void table_print(const struct table *table)
{
    int widths[TABLE_MAX_COLUMNS] = {0}, last = TABLE_MAX_COLUMNS - 1;

    ARRAY_FOR_EACH (row, table->rows)
        for (int column = 0; column < TABLE_MAX_COLUMNS; column++)
            if (width_of(row->cells[column]) > widths[column])
                widths[column] = width_of(row->cells[column]);
    while (last > 0 && !widths[last])
        last--;

    ARRAY_FOR_EACH (row, table->rows) {
        int start = table->indent, printed = 0;

        for (int column = 0; column <= last; column++) {
            if (*row->cells[column]) {
                printf("%*s", start - printed, "");
                if (table->wraps && column == last)
                    print_wrapped(table->pool, row->cells[column], start);
                else
                    printf("%s", row->cells[column]);
                printed = start + width_of(row->cells[column]);
            }
            start += widths[column] ? widths[column] + 2 : 0;
        }
        printf("\n");
    }
}

void table_print_list(struct pool *pool, const json_t *list, struct table_row heading,
                      void (*add)(struct table *table, const json_t *item))
{
    struct table table = {pool};

    table_add(&table, heading);
    for (size_t i = 0; i < json_array_size(list); i++)
        add(&table, json_array_get(list, i));
    table_print(&table);
}

void print_line(struct pool *pool, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *line = pool_vprintf(pool, format, arguments);
    va_end(arguments);
    text_make_printable(line);
    puts(line);
}

void print_paragraphs(struct pool *pool, const char *text)
{
    if (print_wrapped(pool, text, 0))
        printf("\n");
}

void print_json(json_t *value)
{
    json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
    printf("\n");
    json_decref(value);
}
