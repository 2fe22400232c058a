/* SPDX-License-Identifier: MIT */
/* The flags that say how to read a recording. */
#include "ctl/recording/flags.h"

#include "base/text.h"
#include "ctl/common/print.h"
#include "ctl/recording/cell.h"

#include <string.h>

bool recording_flags_read(struct recording_flags *flags, struct invocation *invocation,
                          const char *file_flag, bool has_history)
{
    static const char *const names[] = {"columns", "time-format", "from", "to"};
    const char *format = command_flag(invocation, "time-format");
    char *rest = pool_strdup(&invocation->pool, command_flag(invocation, "columns"));
    size_t before = invocation->errors.count;

    *flags = (struct recording_flags){{.time_format = format,
                                       .from = command_flag(invocation, "from"),
                                       .to = command_flag(invocation, "to")}};
    for (size_t i = 0; i < COUNT_OF(names) - (has_history ? 2 : 0); i++)
        if (command_flag(invocation, names[i]) && !command_flag(invocation, file_flag))
            command_usage_error(invocation, "--%s needs --%s", names[i], file_flag);
    if (format && cell_time_unit(format) == 0 && word_index(time_formats, format) < 0)
        command_usage_error(invocation,
                            "--time-format takes a unit such as ms or min, or dmy, mdy, "
                            "ymd, hh:mm or mm:ss");
    for (const char *part; (part = strsep(&rest, ","));)
        ARRAY_PUSH(&invocation->pool, flags->columns, part + strspn(part, " "));
    flags->options.by_numbers = flags->columns.count > 1;
    ARRAY_FOR_EACH (part, flags->columns)
        flags->options.by_numbers &=
            recording_is_column_number(strchr(*part, '=') ? strchr(*part, '=') + 1 : *part);
    return invocation->errors.count == before;
}

void recording_flags_tell(struct invocation *invocation, const char *summary)
{
    if (!invocation->json)
        fprintf(stderr, "%s\n", print_safe_copy(&invocation->pool, summary));
}
