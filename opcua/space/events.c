/* SPDX-License-Identifier: MIT */
/* Follows the daemon's numbered events, so that an alarm between two samples is not missed. */
#include "opcua/space/events.h"

#include "opcua/space/alarms.h"
#include "os/clock.h"

#define CHECK_INTERVAL (200 * NS_PER_MS)

void events_count_monitor(struct space *space, bool is_removed)
{
    if (is_removed)
        space->event_monitors--;
    else if (space->event_monitors++ == 0)
        space->events_since = clock_now();
}

static void trigger(UA_Server *server, const json_t *event)
{
    UA_DateTime time =
        UA_DATETIME_UNIX_EPOCH +
        json_integer_value(json_object_get(event, "time_ns")) / NS_PER_US * UA_DATETIME_USEC;
    UA_UInt16 severity = alarms_severity(member_text(event, "priority"));
    UA_String source = ua_string(member_text(event, "subject"));
    UA_LocalizedText message = {.text = ua_string(member_text(event, "message"))};
    UA_KeyValuePair fields[] = {
        {UA_QUALIFIEDNAME(0, "Time"), scalar(&time, UA_TYPES_DATETIME)},
        {UA_QUALIFIEDNAME(0, "Severity"), scalar(&severity, UA_TYPES_UINT16)},
        {UA_QUALIFIEDNAME(0, "SourceName"), scalar(&source, UA_TYPES_STRING)},
        {UA_QUALIFIEDNAME(0, "Message"), scalar(&message, UA_TYPES_LOCALIZEDTEXT)},
    };
    UA_NodeId node;

    if (UA_Server_createEvent(server, UA_NODEID_NUMERIC(0, UA_NS0ID_BASEEVENTTYPE), &node) !=
        UA_STATUSCODE_GOOD)
        return;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        UA_Server_writeObjectProperty(server, node, fields[i].key, fields[i].value);
    if (UA_Server_triggerEvent(server, node, UA_NODEID_NUMERIC(0, UA_NS0ID_SERVER), NULL, true) !=
        UA_STATUSCODE_GOOD)
        UA_Server_deleteNode(server, node, true);
}

void events_pass_on(struct space *space, UA_Server *server)
{
    if (!space->event_monitors || clock_now() < space->next_event_check)
        return;

    json_t *reply =
        plant_ask(space->plant, "Events",
                  space->event_position ? json_incref(space->event_position) : json_object());
    const json_t *events = json_object_get(reply, "events"), *event = NULL;

    for (size_t i = 0; i < json_array_size(events); i++) {
        event = json_array_get(events, i);

        const char *kind = member_text(event, "kind");

        if ((strcmp(kind, "alarm") == 0 || strcmp(kind, "device") == 0) &&
            json_integer_value(json_object_get(event, "monotonic_ns")) >= space->events_since)
            trigger(server, event);
    }
    if (event) {
        json_decref(space->event_position);
        space->event_position = json_pack("{s:O, s:O}", "run", json_object_get(reply, "run"),
                                          "after", json_object_get(event, "number"));
    }
    space->next_event_check = event ? 0 : clock_now() + CHECK_INTERVAL;
    json_decref(reply);
}
