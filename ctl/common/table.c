/* SPDX-License-Identifier: MIT */
/* Prints tables with aligned columns, safe for a terminal. */
#include "ctl/common/table.h"

#include "ctl/common/print.h"

#include <stdio.h>

void table_add(struct table *table, struct table_row row)
{
    for (int column = 0; column < TABLE_MAX_COLUMNS; column++)
        row.cells[column] =
            row.cells[column] ? print_safe_copy(table->pool, row.cells[column]) : "";
    ARRAY_PUSH(table->pool, table->rows, row);
}

void table_print(const struct table *table)
{
    int widths[TABLE_MAX_COLUMNS] = {0}, last = TABLE_MAX_COLUMNS - 1;

    ARRAY_FOR_EACH (row, table->rows)
        for (int column = 0; column < TABLE_MAX_COLUMNS; column++)
            if (print_width(row->cells[column]) > widths[column])
                widths[column] = print_width(row->cells[column]);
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
                printed = start + print_width(row->cells[column]);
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
