/* SPDX-License-Identifier: MIT */
/* regelctl unset: drops settings. */
#include "ctl/common/remote.h"

static enum exit_status run(struct invocation *invocation)
{
    return remote_report_names(invocation, "Unset");
}

static const struct flag flags[] = {
    {"all", NULL, "drop every setting"},
    {0},
};

const struct command command_unset = {
    .name = "unset",
    .usage = "NAME... | --all",
    .summary = "go back to the values of the files",
    .help = "Drops settings, all in one tick or none. A name may be a pin's, a block's, a\n"
            "loop's or a pattern. diff lists the settings.\n\n"
            "  regelctl unset oven.ctl.sp\n"
            "  regelctl unset oven.ctl '*.manual'\n",
    .most = ANY_NUMBER,
    .flags = flags,
    .run = run,
};
