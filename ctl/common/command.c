/* SPDX-License-Identifier: MIT */
/* Reads a command's flags and arguments, and reports wrong usage. */
#include "ctl/common/command.h"

#include "base/duration.h"

#include <math.h>
#include <string.h>

const char *command_flag(const struct invocation *invocation, const char *name)
{
    const char *value = NULL;

    ARRAY_FOR_EACH (flag, invocation->flags)
        if (strcmp(flag->name, name) == 0)
            value = flag->value;
    return value;
}

bool command_read_time(struct invocation *invocation, const char *text, int64_t *ns)
{
    if (duration_parse(text, ns) ||
        (strspn(text, "0123456789.e-") == strlen(text) &&
         duration_parse(pool_printf(&invocation->pool, "%ss", text), ns)))
        return true;
    errors_add(&invocation->errors, NOWHERE, "'%s' is not a time", text);
    errors_hint(&invocation->errors, "write it as 30s, 500ms or 1h30min");
    return false;
}

bool command_read_number(struct invocation *invocation, const char *flag, double *value)
{
    const char *text = command_flag(invocation, flag), *digits = text;

    if (!text)
        return true;
    digits += *text == '-' || *text == '+';
    if (*digits && number_scan(digits, value) == strlen(digits) && isfinite(*value)) {
        *value = *text == '-' ? -*value : *value;
        return true;
    }
    command_usage_error(invocation, "--%s takes a number, not '%s'", flag, text);
    return false;
}

json_t *command_arguments_to_json(const struct invocation *invocation)
{
    json_t *list = json_array();

    ARRAY_FOR_EACH (argument, invocation->arguments) {
        if (json_array_append_new(list, json_string(*argument)) < 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

void command_hint_help(struct invocation *invocation)
{
    const struct command *command = invocation->command;

    errors_hint(&invocation->errors, "see regelctl %s%s--help", command ? command->name : "",
                command ? " " : "");
}

enum exit_status command_usage_error(struct invocation *invocation, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *message = pool_vprintf(&invocation->pool, format, arguments);
    va_end(arguments);
    errors_add(&invocation->errors, NOWHERE, "%s", message);
    command_hint_help(invocation);
    return EXIT_USAGE;
}
