/* SPDX-License-Identifier: MIT */
/* regelctl get: prints signals' values. */
#include "ctl/common/print.h"
#include "ctl/common/remote.h"
#include "ctl/common/value.h"

static enum exit_status run(struct invocation *invocation)
{
    json_t *reply = NULL;
    enum exit_status status =
        remote_call(invocation, "Get",
                    json_pack("{s:o}", "names", command_arguments_to_json(invocation)), &reply);
    json_t *values = json_object_get(reply, "values");

    if (status == EXIT_DONE && invocation->json) {
        print_json(json_incref(values));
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
            "from the same tick. A block's name alone means its out.\n\n"
            "  regelctl get oven.temp oven.ctl.sp\n",
    .fewest = 1,
    .most = ANY_NUMBER,
    .run = run,
};
