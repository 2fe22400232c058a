/* SPDX-License-Identifier: MIT */
/* regelctl log-level: shows or changes how much the daemon logs. */
#include "ctl/common/remote.h"

#include <string.h>

static void print(UNUSED struct invocation *invocation, const json_t *reply)
{
    printf("%s\n", member_text(reply, "level"));
}

static enum exit_status run(struct invocation *invocation)
{
    const char *level = invocation->arguments.count ? invocation->arguments.items[0] : NULL;

    if (level && strcmp(level, "info") != 0 && strcmp(level, "debug") != 0)
        return command_usage_error(invocation, "the level is info or debug");
    return remote_report(invocation, "LogLevel", json_pack("{s:s*}", "level", level),
                         level ? NULL : print);
}

const struct command command_log_level = {
    .name = "log-level",
    .usage = "[info | debug]",
    .summary = "show or change how much the daemon logs",
    .help = "At debug the daemon also logs each Modbus frame that it sends or receives, until\n"
            "it is set back or restarted:\n\n"
            "  regelctl log-level debug; journalctl -fu regeld\n",
    .most = 1,
    .run = run,
};
