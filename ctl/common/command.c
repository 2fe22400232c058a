/* SPDX-License-Identifier: MIT */
/* What a regelctl command is given, and what it gives back. */
#include "ctl/common/command.h"

#include "base/duration.h"

#include <string.h>

const char *flag_value(const struct invocation *invocation, const char *name)
{
    const char *value = NULL;

    ARRAY_FOR_EACH (flag, invocation->flags)
        if (strcmp(flag->name, name) == 0)
            value = flag->value;
    return value;
}

bool read_time(struct invocation *invocation, const char *text, int64_t *ns)
{
    if (duration_parse(text, ns) ||
        (strspn(text, "0123456789.e-") == strlen(text) &&
         duration_parse(pool_printf(&invocation->pool, "%ss", text), ns)))
        return true;
    errors_add(&invocation->errors, NOWHERE, "'%s' is not a time", text);
    errors_hint(&invocation->errors, "write it as 30s, 500ms or 1h30min");
    return false;
}

enum exit_status usage_error(struct invocation *invocation, const char *format, ...)
{
    const struct command *command = invocation->command;
    va_list arguments;

    va_start(arguments, format);
    const char *message = pool_vprintf(&invocation->pool, format, arguments);
    va_end(arguments);
    errors_add(&invocation->errors, NOWHERE, "%s", message);
    errors_hint(&invocation->errors, "see regelctl %s%s--help", command ? command->name : "",
                command ? " " : "");
    return EXIT_USAGE;
}
