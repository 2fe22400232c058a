/* SPDX-License-Identifier: MIT */
/* regelctl reload, and diff, which prints the same report without acting. */
#include "ctl/common/remote.h"
#include "ctl/common/table.h"

static void add_setting(struct table *table, const json_t *setting)
{
    const char *dropped = member_text(setting, "dropped");

    TABLE_ROW(table, member_text(setting, "name"), member_text(setting, "value"),
              member_text(setting, "file_value"),
              *dropped ? pool_printf(table->pool, "DROPPED: %s", dropped) : "kept");
}

static void print(struct invocation *invocation, const json_t *report)
{
    const json_t *differences = json_object_get(report, "differences"),
                 *settings = json_object_get(report, "settings");
    struct table table = {&invocation->pool};

    errors_from_json(&invocation->errors, json_object_get(report, "warnings"));
    for (size_t i = 0; i < json_array_size(differences); i++) {
        const json_t *difference = json_array_get(differences, i);

        TABLE_ROW(&table, member_text(difference, "change"), member_text(difference, "name"),
                  member_text(difference, "detail"));
    }
    table_print(&table);
    if (table.rows.count == 0)
        printf("no change in the files\n");
    if (json_array_size(settings)) {
        printf("\n");
        table_print_list(&invocation->pool, settings,
                         (struct table_row){{"SETTING", "VALUE", "LOADED AS", "ON RELOAD"}},
                         add_setting);
    }
}

static enum exit_status reload(struct invocation *invocation)
{
    return remote_report(invocation, "Reload", json_object(), print);
}

static enum exit_status diff(struct invocation *invocation)
{
    return remote_report(invocation, "Diff", json_object(), print);
}

const struct command command_reload = {
    .name = "reload",
    .usage = "",
    .summary = "online change: run the files as they are now",
    .help = "Swaps the new program in between two ticks. Blocks keep their state, and a setting\n"
            "stays unless the file's own value for that pin has changed. If there is any\n"
            "error, it is printed and nothing changes.\n",
    .run = reload,
};

const struct command command_diff = {
    .name = "diff",
    .usage = "",
    .summary = "show what reload would do, and the operators' settings",
    .help = "Shows how the files differ from the running program, and which constants have\n"
            "been set to something other than the files say. It changes nothing.\n",
    .run = diff,
};
