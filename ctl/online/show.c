/* SPDX-License-Identifier: MIT */
/* regelctl show: prints one block's pins. */
#include "base/duration.h"
#include "base/nanoseconds.h"
#include "ctl/common/print.h"
#include "ctl/common/remote.h"
#include "ctl/common/table.h"
#include "ctl/common/value.h"

#include <math.h>
#include <string.h>

static void add_pin(struct table *table, const json_t *pin)
{
    const char *wire = member_text(pin, "wire");

    TABLE_ROW(table, member_text(pin, "name"), member_text(pin, "role"),
              value_with_force(table->pool, json_object_get(pin, "signal")),
              *wire ? pool_printf(table->pool, "<- %s", wire) : "");
}

static void add_member(struct table *table, const json_t *block)
{
    TABLE_ROW(table, member_text(block, "name"), member_text(block, "type"),
              value_with_force(table->pool, json_object_get(block, "signal")),
              member_text(block, "description"));
}

static void print(struct invocation *invocation, const json_t *block)
{
    struct pool *pool = &invocation->pool;
    const json_t *notes = json_object_get(block, "notes"),
                 *members = json_object_get(block, "blocks");

    print_line(pool, "%s: %s, every %s in task %s (%s:%.0f)", member_text(block, "name"),
               member_text(block, "type"),
               DURATION_TEXT(llround(member_number(block, "period_s") * NS_PER_S)),
               member_text(block, "task"), member_text(block, "file"),
               member_number(block, "line"));
    if (*member_text(block, "description"))
        print_line(pool, "%s", member_text(block, "description"));
    if (*member_text(block, "address"))
        print_line(pool, "at %s", member_text(block, "address"));
    for (size_t i = 0; i < json_array_size(notes); i++)
        print_line(pool, "%s", json_string_value(json_array_get(notes, i)));
    printf("\n");
    table_print_list(pool, json_object_get(block, "pins"), (struct table_row){{"PIN", "", "VALUE"}},
                     add_pin);
    if (json_array_size(members)) {
        printf("\n");
        table_print_list(pool, members, (struct table_row){{"BLOCK", "TYPE", "OUT"}}, add_member);
    }
}

static enum exit_status run(struct invocation *invocation)
{
    return remote_report(invocation, "Show",
                         json_pack("{s:s}", "name", invocation->arguments.items[0]), print);
}

const struct command command_show = {
    .name = "show",
    .usage = "NAME",
    .summary = "show one block or loop, with its pins and wires",
    .help = "Shows a block's pins, their values and what they are wired to, or the blocks of\n"
            "a loop or a template.\n\n"
            "  regelctl show oven\n"
            "  regelctl show oven.ctl\n",
    .fewest = 1,
    .most = 1,
    .run = run,
};
