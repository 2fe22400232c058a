/* SPDX-License-Identifier: MIT */
/* Writes and reads what the alarm blocks' own state does not hold. */
#include "daemon/alarms/saved_alarms.h"

#include "base/text.h"
#include "base/varlink.h"
#include "daemon/alarms/shelves.h"

#include <stdlib.h>
#include <string.h>

static json_t *entry_to_json(const struct listed_alarm *alarm)
{
    const struct shelf *shelf = alarm->shelf;
    json_t *entry = json_pack("{s:s}", "name", alarm->name);

    if (!alarm->block)
        json_object_update_new(entry,
                               json_pack("{s:s, s:b, s:b, s:f, s:s}", "priority",
                                         alarm_priorities[alarm->priority], "active", alarm->active,
                                         "acknowledged", !alarm->unacknowledged, "since",
                                         alarm->since, "message", alarm->message));
    if (shelf)
        json_object_set_new(entry, "shelf",
                            json_pack("{s:f, s:f, s:s, s:s}", "for", ns_to_seconds(shelf->length),
                                      "until", shelf->until, "user", shelf->user, "reason",
                                      shelf->reason));
    return entry;
}

static bool is_saved(const struct listed_alarm *alarm)
{
    return alarm->shelf ||
           (!alarm->block && !alarm->auto_ack && !alarm->passing && listed_alarm_is_shown(alarm));
}

char *saved_alarms_line(const struct alarms *alarms)
{
    json_t *entries = json_array();
    bool whole = entries;

    ALARM_LIST_FOR_EACH (alarm, &alarms->list)
        if (is_saved(alarm))
            whole &= json_array_append_new(entries, entry_to_json(alarm)) == 0;

    char *list = whole ? json_dumps(entries, JSON_COMPACT) : NULL, *line = NULL;

    if (list && json_array_size(entries) == 0)
        line = strdup("");
    else if (list && asprintf(&line, SAVED_ALARMS_OPENING ":%s}\n", list) < 0)
        line = NULL;
    free(list);
    json_decref(entries);
    return line;
}

/* The file may have been edited. */
static struct listed_alarm *restore_own(struct alarms *alarms, const json_t *entry)
{
    const char *name = member_text(entry, "name");
    int priority = word_index(alarm_priorities, member_text(entry, "priority"));
    char printable[ALARM_NAME_SIZE];

    snprintf(printable, sizeof printable, "%s", name);
    text_make_printable(printable);

    struct listed_alarm *alarm =
        priority >= 0 && strchr(printable, ':') ? alarm_list_get(&alarms->list, printable) : NULL;

    if (!alarm)
        return NULL;
    alarm->priority = (enum alarm_priority)priority;
    alarm->active = member_is_true(entry, "active");
    alarm->unacknowledged = !member_is_true(entry, "acknowledged");
    alarm->since = member_number(entry, "since");
    listed_alarm_set_message(alarm, member_text(entry, "message"));
    return alarm;
}

static void restore_shelf(struct alarms *alarms, struct listed_alarm *alarm, const json_t *shelf,
                          double age)
{
    double length = fmin(fmax(member_number(shelf, "for"), 0), ns_to_seconds(LONGEST_SHELVING)),
           until = member_number(shelf, "until");

    if (shelves_put(alarm, llround(length * (double)NS_PER_S), until, member_text(shelf, "user"),
                    member_text(shelf, "reason")) &&
        (isinf(age) || until - alarm_time_now() > length))
        shelves_unshelve(alarms, alarm, NULL, "the clock has gone back");
}

void saved_alarms_restore(struct alarms *alarms, const struct program *program, const char *line,
                          double age)
{
    json_t *saved = json_loads(line, JSON_DECODE_INT_AS_REAL, NULL), *entry;
    size_t i;

    json_array_foreach (json_object_get(saved, "alarms"), i, entry) {
        const struct block *block = alarms_block_named(program, member_text(entry, "name"));
        struct listed_alarm *alarm =
            block ? alarms_get_for_block(alarms, block) : restore_own(alarms, entry);

        if (alarm && json_object_get(entry, "shelf"))
            restore_shelf(alarms, alarm, json_object_get(entry, "shelf"), age);
        if (alarm && !block)
            listed_alarm_restore(alarm);
    }
    json_decref(saved);
}
