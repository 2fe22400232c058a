/* SPDX-License-Identifier: MIT */
/* regelctl shelve and unshelve: take alarms out of sight for a while, and bring them back. */
#include "base/duration.h"
#include "base/nanoseconds.h"
#include "ctl/common/remote.h"

static enum exit_status shelve(struct invocation *invocation)
{
    const char *length = command_flag(invocation, "for"),
               *reason = command_flag(invocation, "reason");
    int64_t ns;

    /* A bare 8 is more likely to mean hours than seconds. */
    if (!length || !duration_parse(length, &ns) || ns == 0)
        return command_usage_error(invocation, "say for how long, with a unit: --for 8h");
    return remote_report(invocation, "Shelve",
                         json_pack("{s:o, s:f, s:s}", "names",
                                   command_arguments_to_json(invocation), "for_s",
                                   ns_to_seconds(ns), "reason", reason ? reason : ""),
                         NULL);
}

static enum exit_status unshelve(struct invocation *invocation)
{
    return remote_report_names(invocation, "Unshelve");
}

static const struct flag shelve_flags[] = {
    {"for", "TIME", "how long: up to 31d, or the block's max_shelve"},
    {"reason", "TEXT", "why, for the list and the journal"},
    {0},
};

const struct command command_shelve = {
    .name = "shelve",
    .usage = "ALARM... --for TIME [--reason TEXT]",
    .summary = "take alarms out of the list for a while",
    .help = "Keeps alarms out of the list, and off the horn, until the time is up. One that\n"
            "is active then is raised anew. What an alarm block trips, it still trips.\n"
            "regelctl alarms --all lists the shelved ones.\n\n"
            "  regelctl shelve oven.hot --for 8h --reason 'sensor on order'\n",
    .fewest = 1,
    .most = ANY_NUMBER,
    .flags = shelve_flags,
    .run = shelve,
};

static const struct flag unshelve_flags[] = {
    {"all", NULL, "every alarm that is shelved"},
    {0},
};

const struct command command_unshelve = {
    .name = "unshelve",
    .usage = "ALARM... | --all",
    .summary = "bring shelved alarms back",
    .help = "Ends the shelving before its time. An alarm that is active is raised anew.\n",
    .most = ANY_NUMBER,
    .flags = unshelve_flags,
    .run = unshelve,
};
