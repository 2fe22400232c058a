/* SPDX-License-Identifier: MIT */
/* regelctl get: prints signals' values. */
#include "ctl/common/print.h"
#include "ctl/common/remote.h"
#include "ctl/common/table.h"
#include "ctl/common/value.h"
#include "engine/model/patterns.h"

static bool has_pattern(const struct invocation *invocation)
{
    ARRAY_FOR_EACH (name, invocation->arguments)
        if (name_is_pattern(*name))
            return true;
    return false;
}

static void print_with_names(struct pool *pool, json_t *values)
{
    struct table table = {pool};
    const char *name;
    json_t *value;

    json_object_foreach (values, name, value)
        TABLE_ROW(&table, name, value_with_force(pool, value));
    table_print(&table);
}

static enum exit_status run(struct invocation *invocation)
{
    json_t *reply = NULL;
    enum exit_status status =
        remote_call(invocation, "Get",
                    json_pack("{s:o}", "names", command_arguments_to_json(invocation)), &reply);
    json_t *values = json_object_get(reply, "values");

    if (status == EXIT_DONE && invocation->json) {
        print_json(json_incref(values));
    } else if (status == EXIT_DONE && has_pattern(invocation)) {
        print_with_names(&invocation->pool, values);
    } else if (status == EXIT_DONE) {
        ARRAY_FOR_EACH (name, invocation->arguments) {
            const json_t *value = json_object_get(values, *name);

            print_line(&invocation->pool, "%s", value_text(&invocation->pool, value));
            if (member_is_true(value, "forced"))
                errors_warn(&invocation->errors, NOWHERE, "%s is forced", *name);
        }
    }
    json_decref(reply);
    return status;
}

const struct command command_get = {
    .name = "get",
    .usage = "NAME...",
    .summary = "print signals' values",
    .help = "Prints one value a line, or 'bad' and the reason. The values of one task are all\n"
            "from the same tick. A block's name alone means its out. With a pattern,\n"
            "each line begins with the signal's name.\n\n"
            "  regelctl get oven.temp oven.ctl.sp\n"
            "  regelctl get 'oven.ctl.t?'\n",
    .fewest = 1,
    .most = ANY_NUMBER,
    .run = run,
};
