/* SPDX-License-Identifier: MIT */
/* regelctl alarms and ack: list the alarms, and acknowledge them. */
#include "ctl/online/alarms.h"

#include "ctl/common/remote.h"
#include "ctl/common/status_text.h"
#include "ctl/common/table.h"

#include <math.h>
#include <time.h>

static const char *time_text(struct pool *pool, double seconds)
{
    time_t whole = (time_t)fmin(fmax(seconds, 0), 1e11);
    char text[32] = "";
    struct tm local;

    if (localtime_r(&whole, &local))
        strftime(text, sizeof text, "%Y-%m-%d %H:%M:%S", &local);
    return pool_strdup(pool, text);
}

/* With why it is hidden, if it is. */
static const char *message_of(struct pool *pool, const json_t *alarm)
{
    const json_t *shelf = json_object_get(alarm, "shelf");
    const char *message = member_text(alarm, "message"), *reason = member_text(shelf, "reason"),
               *space = *message ? " " : "";

    if (shelf)
        return pool_printf(pool, "%s%s[until %s, by %s%s%s]", message, space,
                           time_text(pool, member_number(shelf, "until")),
                           member_text(shelf, "user"), *reason ? ": " : "", reason);
    if (*member_text(alarm, "suppressed_by"))
        return pool_printf(pool, "%s%s[see %s]", message, space,
                           member_text(alarm, "suppressed_by"));
    return message;
}

static void add_alarm(struct table *table, const json_t *alarm)
{
    TABLE_ROW(table, member_text(alarm, "name"), member_text(alarm, "priority"),
              status_text_alarm(alarm), time_text(table->pool, member_number(alarm, "since")),
              message_of(table->pool, alarm));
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
    const char *hidden = status_text_hidden(&invocation->pool, reply);

    if (json_array_size(alarms))
        alarms_print(&invocation->pool, alarms);
    else
        printf("no alarms\n");
    /* Not among the rows, which scripts read. */
    if (*hidden && !command_flag(invocation, "all") && fflush(stdout) == 0)
        fprintf(stderr, "%s: see regelctl alarms --all\n", hidden);
}

static enum exit_status list(struct invocation *invocation)
{
    return remote_report(invocation, "Alarms",
                         json_pack("{s:b}", "all", command_flag(invocation, "all") != NULL), print);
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

static const struct flag list_flags[] = {
    {"all", NULL, "also those that are shelved, suppressed or out of service"},
    {0},
};

const struct command command_alarms = {
    .name = "alarms",
    .usage = "[--all]",
    .summary = "list the alarms",
    .help = "Lists the alarms that are active, or over but new: not yet acknowledged. The most\n"
            "urgent come first. The journal has their history:\n\n"
            "  journalctl -u regeld REGEL_TRANSITION=raised\n",
    .flags = list_flags,
    .run = list,
};

static const struct flag flags[] = {
    {"all", NULL, "acknowledge every alarm that is not shelved"},
    {"give-up", NULL, "of unsafe:OUTPUT: stop trying to send that safe value"},
    {0},
};

const struct command command_ack = {
    .name = "ack",
    .usage = "NAME... | --all",
    .summary = "acknowledge alarms",
    .help = "Acknowledges alarms by the names that regelctl alarms shows. One that is over\n"
            "leaves the list, and a latched alarm block lets go. A device's alarm takes with\n"
            "it those that it has suppressed.\n",
    .most = ANY_NUMBER,
    .flags = flags,
    .run = acknowledge,
};
