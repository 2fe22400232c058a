/* SPDX-License-Identifier: MIT */
/* regelctl unforce: ends forces. */
#include "ctl/common/remote.h"

static enum exit_status run(struct invocation *invocation)
{
    return remote_report_names(invocation, "Unforce");
}

static const struct flag flags[] = {
    {"all", NULL, "end every force"},
    {0},
};

const struct command command_unforce = {
    .name = "unforce",
    .usage = "NAME... | --all",
    .summary = "end forces",
    .help = "Gives forced signals their own values back. status lists the forces.\n",
    .most = ANY_NUMBER,
    .flags = flags,
    .run = run,
};
