/* SPDX-License-Identifier: MIT */
/* regelctl alarms and ack: list the alarms, and acknowledge them. */
#include "ctl/online/alarms.h"

#include "ctl/common/remote.h"
#include "ctl/common/status_text.h"
#include "ctl/common/table.h"

#include <time.h>

static void add_alarm(struct table *table, const json_t *alarm)
{
    time_t since = (time_t)member_number(alarm, "since");
    char when[32] = "";
    struct tm local;

    if (localtime_r(&since, &local))
        strftime(when, sizeof when, "%Y-%m-%d %H:%M:%S", &local);
    TABLE_ROW(table, member_text(alarm, "name"), member_text(alarm, "priority"),
              status_text_alarm(alarm), when, member_text(alarm, "message"));
}

void alarms_print(struct pool *pool, const json_t *alarms)
{
    table_print_list(pool, alarms,
                     (struct table_row){{"ALARM", "PRIORITY", "STATE", "SINCE", "MESSAGE"}},
                     add_alarm);
}

static void print(struct invocation *invocation, const json_t *reply)
{
    const json_t *alarms = json_object_get(reply, "alarms");

    if (json_array_size(alarms))
        alarms_print(&invocation->pool, alarms);
    else
        printf("no alarms\n");
}

static enum exit_status list(struct invocation *invocation)
{
    return remote_report(invocation, "Alarms", json_object(), print);
}

static enum exit_status acknowledge(struct invocation *invocation)
{
    if (!command_flag(invocation, "give-up"))
        return remote_report_names(invocation, "Acknowledge");
    if (invocation->arguments.count == 0 || command_flag(invocation, "all"))
        return command_usage_error(invocation, "--give-up takes the names of unsafe: alarms");
    return remote_report(
        invocation, "Acknowledge",
        json_pack("{s:o, s:b}", "names", command_arguments_to_json(invocation), "give_up", true),
        NULL);
}

const struct command command_alarms = {
    .name = "alarms",
    .usage = "",
    .summary = "list the alarms",
    .help = "Lists the alarms that are active, or over but new: not yet acknowledged. The most\n"
            "urgent come first. The journal has their history:\n\n"
            "  journalctl -u regeld REGEL_TRANSITION=raised\n",
    .run = list,
};

static const struct flag flags[] = {
    {"all", NULL, "acknowledge every alarm"},
    {"give-up", NULL, "of unsafe:OUTPUT: stop trying to send that safe value"},
    {0},
};

const struct command command_ack = {
    .name = "ack",
    .usage = "NAME... | --all",
    .summary = "acknowledge alarms",
    .help = "Acknowledges alarms by the names that regelctl alarms shows. One that is over\n"
            "leaves the list, and a latched alarm block lets go.\n",
    .most = ANY_NUMBER,
    .flags = flags,
    .run = acknowledge,
};
