/* SPDX-License-Identifier: MIT */
/* regelctl list: prints the signals that match a pattern. */
#include "ctl/common/print.h"
#include "ctl/common/remote.h"
#include "ctl/common/table.h"
#include "ctl/common/value.h"

static enum exit_status run(struct invocation *invocation)
{
    const char *pattern = invocation->arguments.count ? invocation->arguments.items[0] : "*", *name;
    json_t *values = json_object(), *value;
    enum exit_status status =
        remote_status(invocation, client_list(remote_options(invocation), pattern, values));
    struct table table = {&invocation->pool};

    if (status == EXIT_DONE && invocation->json) {
        print_json(json_incref(values));
    } else if (status == EXIT_DONE) {
        json_object_foreach (values, name, value)
            TABLE_ROW(&table, name, value_with_force(table.pool, value));
        table_print(&table);
        if (table.rows.count == 0)
            errors_warn(&invocation->errors, NOWHERE, "no signal matches '%s'", pattern);
    }
    json_decref(values);
    return status;
}

const struct command command_list = {
    .name = "list",
    .usage = "[GLOB]",
    .summary = "list signals, with their values",
    .help = "Lists all signals, or those whose name, block or loop matches a shell pattern.\n\n"
            "  regelctl list oven\n"
            "  regelctl list '*.sp'\n",
    .most = 1,
    .run = run,
};
