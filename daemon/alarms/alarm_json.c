/* SPDX-License-Identifier: MIT */
/* Sorts the alarms, and puts them into the protocol's form. */
#include "daemon/alarms/alarm_json.h"

#include <stdlib.h>

static int compare(const void *left, const void *right)
{
    const struct listed_alarm *a = *(struct listed_alarm *const *)left,
                              *b = *(struct listed_alarm *const *)right;

    if (listed_alarm_is_shown(a) != listed_alarm_is_shown(b))
        return listed_alarm_is_shown(a) ? -1 : 1;
    if (a->priority != b->priority)
        return a->priority > b->priority ? -1 : 1;
    if (a->since != b->since)
        return a->since > b->since ? -1 : 1;
    return a->number > b->number ? -1 : 1;
}

static json_t *alarm_to_json(const struct listed_alarm *alarm)
{
    const struct shelf *shelf = alarm->shelf;
    json_t *json =
        json_pack("{s:s, s:s, s:b, s:b, s:f, s:s, s:s}", "name", alarm->name, "priority",
                  alarm_priorities[alarm->priority], "active", alarm->active, "acknowledged",
                  !alarm->unacknowledged, "since", alarm->since, "message", alarm->message, "state",
                  alarm_states[listed_alarm_state(alarm)]);

    if (shelf)
        json_object_set_new(json, "shelf",
                            json_pack("{s:f, s:s, s:s*}", "until", shelf->until, "user",
                                      shelf->user, "reason",
                                      *shelf->reason ? shelf->reason : NULL));
    if (alarm->device_link == DEVICE_LINK_SUPPRESSED)
        json_object_set_new(json, "suppressed_by", json_sprintf("device:%s", alarm->device));
    return json;
}

json_t *alarm_json_list(const struct alarm_list *list, unsigned states, size_t most)
{
    struct listed_alarm **chosen = malloc((list->count + 1) * sizeof(struct listed_alarm *));
    size_t count = 0;

    if (!chosen)
        return NULL;
    ALARM_LIST_FOR_EACH (alarm, list)
        if (states >> listed_alarm_state(alarm) & 1)
            chosen[count++] = alarm;
    qsort(chosen, count, sizeof(struct listed_alarm *), compare);

    json_t *json = json_array();

    for (size_t i = 0; i < count && i < most; i++)
        json_array_append_new(json, alarm_to_json(chosen[i]));
    free(chosen);
    return json;
}

json_t *alarm_json_hidden(const struct alarm_list *list)
{
    json_int_t counts[ALARM_SUPPRESSED + 1] = {0};

    ALARM_LIST_FOR_EACH (alarm, list)
        counts[listed_alarm_state(alarm)]++;
    return json_pack("{s:I, s:I, s:I}", "shelved", counts[ALARM_SHELVED], "suppressed",
                     counts[ALARM_SUPPRESSED], "out_of_service", counts[ALARM_OUT_OF_SERVICE]);
}
