/* SPDX-License-Identifier: MIT */
/* regelctl events: lists the alarms, changes and other events that regel-history has recorded. */
#include "base/name_pattern.h"
#include "base/nanoseconds.h"
#include "base/spelling.h"
#include "base/text.h"
#include "ctl/history/output.h"
#include "ctl/recording/history_flags.h"

#include <string.h>

static const char *const kinds[] = {"alarm",  "change",  "device",  "task",
                                    "daemon", "message", "history", NULL};

struct listing {
    struct invocation *invocation;
    unsigned kinds; /* a bit for each that is wanted, or 0 for all */
    bool csv;
    int64_t count;
};

/* A block or a loop stands for all that it holds, also in an alarm such as force:oven.heater. */
static bool is_about(const char *subject, const char *pattern)
{
    const char *colon = strchr(subject, ':');

    return name_is_within(pattern, subject) || (colon && name_is_within(pattern, colon + 1));
}

/* That events are lost matters whichever are wanted. */
static bool is_wanted(const struct listing *listing, const struct history_event *event)
{
    int kind = word_index(kinds, event->kind);

    if (event->number == 0 && event->action && strcmp(event->action, "lost") == 0)
        return true;
    if (listing->kinds && (kind < 0 || !(listing->kinds & 1U << kind)))
        return false;
    ARRAY_FOR_EACH (pattern, listing->invocation->arguments)
        if (event->subject && is_about(event->subject, *pattern))
            return true;
    return listing->invocation->arguments.count == 0;
}

static const char *const columns[] = {"local_time", "kind", "action",   "subject", "user",
                                      "old",        "new",  "priority", "message"};

static bool print_event(const struct history_event *event, void *context)
{
    struct listing *listing = context;
    const char *cells[COUNT_OF(columns)] = {LOCAL_TIME(event->unix_ms, true),
                                            event->kind,
                                            event->action,
                                            event->subject,
                                            event->user,
                                            event->old,
                                            event->new,
                                            event->priority,
                                            event->message};

    if (!is_wanted(listing, event))
        return true;
    if (listing->invocation->json) {
        json_t *item = json_pack("{s:f, s:o?, s:i}", "time", (double)event->unix_ms / MS_PER_S,
                                 "number", event->number ? json_integer(event->number) : NULL,
                                 "severity", event->severity);

        for (size_t i = 0; i < COUNT_OF(columns); i++)
            json_object_set_new(item, columns[i], cells[i] ? json_string(cells[i]) : json_null());
        fputs(listing->count ? ",\n" : "\n", stdout);
        json_dumpf(item, stdout, JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
        json_decref(item);
    } else if (listing->csv) {
        struct row_output output = {0};

        for (size_t i = 0; i < COUNT_OF(columns); i++)
            output_text(&output, cells[i]);
        output_end_row(&output);
    } else {
        char line[2048];

        snprintf(line, sizeof line, "%s  %-7s  %s", cells[0], event->kind, event->message);
        text_make_printable(line);
        puts(line);
    }
    listing->count++;
    return !ferror(stdout);
}

static enum exit_status list(void *context, struct history *history, struct history_range range)
{
    struct listing *listing = context;
    struct row_output header = {0};
    bool json = listing->invocation->json;

    fputs(json ? "{\"events\": [" : "", stdout);
    for (size_t i = 0; listing->csv && i < COUNT_OF(columns); i++)
        output_text(&header, columns[i]);
    if (listing->csv)
        output_end_row(&header);

    bool is_read = history_read_events(history, range, print_event, listing);

    fputs(json                                          ? "\n]}\n"
          : is_read && !listing->count && !listing->csv ? "no events\n"
                                                        : "",
          stdout);
    return is_read ? EXIT_DONE : EXIT_REFUSED;
}

static enum exit_status run(struct invocation *invocation)
{
    struct listing listing = {invocation, .csv = command_flag(invocation, "csv")};
    char *rest = pool_strdup(&invocation->pool, command_flag(invocation, "kind"));

    if (listing.csv && invocation->json)
        return command_usage_error(invocation, "--csv does not go with --json");
    for (const char *kind; (kind = strsep(&rest, ","));) {
        struct spelling spelling = {.word = kind};
        int index = word_index(kinds, kind);

        if (index < 0) {
            errors_add(&invocation->errors, NOWHERE, "there is no kind of event '%s'", kind);
            spelling_offer_all(&spelling, kinds);
            spelling_hint(&spelling, &invocation->errors, NULL);
            return EXIT_USAGE;
        }
        listing.kinds |= 1U << index;
    }
    return history_flags_run(invocation, NS_PER_DAY, list, &listing);
}

static const struct flag flags[] = {
    HISTORY_FLAGS,
    {"kind", "KIND,...", "alarm, change, device, task, daemon, message or history"},
    {"csv", NULL, "print CSV, with a column for each field"},
    {0},
};

const struct command command_events = {
    .name = "events",
    .usage = "[NAME]... [--from TIME] [--to TIME]",
    .summary = "list the audit trail: alarms, changes, starts and stops",
    .help = "Lists what regel-history has recorded, by default of the last 24 hours, in the\n"
            "order in which it happened. It needs no running daemon. Names or patterns choose\n"
            "the signals, blocks, alarms or devices that the events are about.\n\n"
            "  regelctl events --from -8h\n"
            "  regelctl events oven --kind alarm,change --from yesterday --to today --csv\n",
    .most = ANY_NUMBER,
    .flags = flags,
    .run = run,
};
