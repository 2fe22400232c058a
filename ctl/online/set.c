/* SPDX-License-Identifier: MIT */
/* regelctl set and force: change constants, and override signals. */
#include "base/text.h"
#include "ctl/common/remote.h"

#include <string.h>

static void print_warnings(struct invocation *invocation, const json_t *reply)
{
    errors_from_json(&invocation->errors, json_object_get(reply, "warnings"));
}

static enum exit_status assign(struct invocation *invocation, const char *method)
{
    json_t *values = json_object();

    ARRAY_FOR_EACH (argument, invocation->arguments) {
        const char *equals = strchr(*argument, '=');

        if (!equals || !utf8_is_valid(*argument)) {
            json_decref(values);
            return command_usage_error(invocation, "'%s' is not %s", *argument,
                                       equals ? "UTF-8 text"
                                              : "NAME=VALUE, with no spaces around the =");
        }
        json_object_set_new(
            values, pool_strndup(&invocation->pool, *argument, (size_t)(equals - *argument)),
            json_string(equals + 1));
    }
    return remote_report(invocation, method, json_pack("{s:o}", "values", values),
                         strcmp(method, "Set") == 0 ? print_warnings : NULL);
}

static enum exit_status set(struct invocation *invocation)
{
    return assign(invocation, "Set");
}

static enum exit_status force(struct invocation *invocation)
{
    return assign(invocation, "Force");
}

const struct command command_set = {
    .name = "set",
    .usage = "NAME=VALUE...",
    .summary = "change setpoints, gains, modes and other constants",
    .help = "Changes constants, or a loop's period and offset: all in one tick, or none. A\n"
            "wired pin or a value out of range is refused. A pattern such as 'kiln.z*.kp'\n"
            "sets all that it matches.\n\n"
            "  regelctl set oven.ctl.sp=200 oven.ctl.ti=3min\n"
            "  regelctl set oven.ctl.manual=true oven.ctl.manual_value=30\n",
    .fewest = 1,
    .most = ANY_NUMBER,
    .run = set,
};

const struct command command_force = {
    .name = "force",
    .usage = "NAME=VALUE...",
    .summary = "override signals",
    .help = "Overrides any signal until unforce or a restart. The block goes on working\n"
            "beneath the force, and status lists it. The value 'bad' acts like a lost sensor.\n"
            "A forced output block sends that value, within its range, whatever its input does.\n\n"
            "  regelctl force oven.temp=150\n",
    .fewest = 1,
    .most = ANY_NUMBER,
    .run = force,
};
