/* SPDX-License-Identifier: MIT */
/* Reads the daemon's alarm list field by field, and acknowledges. */
#include "opcua/space/alarms.h"

#include "base/text.h"

#define RIGHT "operate"
#define METHOD "Acknowledge"

enum shape {
    OF_ONE,     /* a variable of each alarm */
    COLUMN,     /* of the folder: that field of all that are shown */
    COUNT_TRUE, /* of the folder: for how many of those it is true */
    COUNT_FALSE,
};

static const struct field {
    const char *name;
    enum shape shape;
    const char *key; /* in the daemon's Alarm */
    int type;
    const char *description;
} fields[] = {
    {"active", OF_ONE, "active", UA_TYPES_BOOLEAN, "its cause is there"},
    {"acknowledged", OF_ONE, "acknowledged", UA_TYPES_BOOLEAN, "writing true acknowledges it"},
    {"state", OF_ONE, "state", UA_TYPES_STRING,
     "normal, unacknowledged, acknowledged, returned, shelved, suppressed or out_of_service"},
    {"priority", OF_ONE, "priority", UA_TYPES_STRING,
     "low, medium, high or critical; empty while it is normal"},
    {"message", OF_ONE, "message", UA_TYPES_STRING, "empty while it is normal"},
    {"since", OF_ONE, "since", UA_TYPES_DATETIME, "when it was raised"},
    {"active", COUNT_TRUE, "active", UA_TYPES_UINT32, "how many are active"},
    {"unacknowledged", COUNT_FALSE, "acknowledged", UA_TYPES_UINT32,
     "how many wait to be acknowledged"},
    {"names", COLUMN, "name", UA_TYPES_STRING, "of all that are listed, the most urgent first"},
    {"states", COLUMN, "state", UA_TYPES_STRING, "in the order of names"},
    {"priorities", COLUMN, "priority", UA_TYPES_STRING, "in the order of names"},
    {"messages", COLUMN, "message", UA_TYPES_STRING, "in the order of names"},
};

UA_UInt16 alarms_severity(const char *priority)
{
    static const char *const priorities[] = {"low", "medium", "high", "critical", NULL};
    static const UA_UInt16 severities[] = {100, 300, 500, 700, 900};

    return severities[word_index(priorities, priority) + 1];
}

static bool belongs_to(const struct field *field, const struct entry *entry)
{
    return (field->shape == OF_ONE) == (entry->class == ENTRY_ALARM);
}

static bool is_shown(const json_t *alarm)
{
    static const char *const states[] = {"unacknowledged", "acknowledged", "returned", NULL};

    return word_index(states, member_text(alarm, "state")) >= 0;
}

/* The daemon lists no alarm that is normal, so that one is NULL. */
static UA_StatusCode read_one(const struct field *field, const json_t *alarm, UA_Variant *value)
{
    UA_Boolean flag =
        alarm ? member_is_true(alarm, field->key) : strcmp(field->key, "acknowledged") == 0;
    UA_String text = ua_string(
        !alarm && strcmp(field->key, "state") == 0 ? "normal" : member_text(alarm, field->key));
    UA_DateTime time = alarm ? UA_DATETIME_UNIX_EPOCH +
                                   (UA_DateTime)(member_number(alarm, "since") * UA_DATETIME_SEC)
                             : 0;
    const void *data = field->type == UA_TYPES_BOOLEAN  ? (void *)&flag
                       : field->type == UA_TYPES_STRING ? (void *)&text
                                                        : &time;

    return UA_Variant_setScalarCopy(value, data, &UA_TYPES[field->type]);
}

static UA_StatusCode read_column(const struct field *field, json_t *alarms,
                                 const UA_NumericRange *range, UA_Variant *value)
{
    UA_String *texts = calloc(json_object_size(alarms) + 1, sizeof *texts);
    UA_Variant column = {&UA_TYPES[UA_TYPES_STRING]};
    const char *name;
    json_t *alarm;

    if (!texts)
        return UA_STATUSCODE_BADOUTOFMEMORY;
    json_object_foreach (alarms, name, alarm)
        if (is_shown(alarm))
            texts[column.arrayLength++] = ua_string(member_text(alarm, field->key));
    column.data = column.arrayLength ? texts : UA_EMPTY_ARRAY_SENTINEL;

    UA_StatusCode status =
        range ? UA_Variant_copyRange(&column, value, *range) : UA_Variant_copy(&column, value);

    free(texts);
    return status;
}

static UA_StatusCode read_count(const struct field *field, json_t *alarms, UA_Variant *value)
{
    UA_UInt32 count = 0;
    const char *name;
    json_t *alarm;

    json_object_foreach (alarms, name, alarm)
        count +=
            is_shown(alarm) && member_is_true(alarm, field->key) == (field->shape == COUNT_TRUE);
    return UA_Variant_setScalarCopy(value, &count, &UA_TYPES[field->type]);
}

static UA_StatusCode read_field(UA_Server *server, UNUSED const UA_NodeId *session_id,
                                UNUSED void *session, const UA_NodeId *id, UNUSED void *context,
                                UNUSED UA_Boolean with_time, const UA_NumericRange *range,
                                UA_DataValue *value)
{
    struct space *space = space_of(server);
    json_t *alarms = plant_alarms(space->plant);
    UA_String member;
    const struct entry *entry = space_find(space, id, &member);

    if (!alarms)
        return UA_STATUSCODE_BADCOMMUNICATIONERROR;
    for (const struct field *field = fields; entry && field < fields + COUNT_OF(fields); field++) {
        if (!belongs_to(field, entry) || !member_is(member, field->name))
            continue;
        if (field->shape == COLUMN)
            return read_column(field, alarms, range, &value->value);
        if (range)
            return UA_STATUSCODE_BADINDEXRANGENODATA;
        return field->shape == OF_ONE
                   ? read_one(field, json_object_get(alarms, entry->name), &value->value)
                   : read_count(field, alarms, &value->value);
    }
    return UA_STATUSCODE_BADNODEIDUNKNOWN;
}

static UA_StatusCode acknowledge(struct space *space, struct session *session, UA_String name)
{
    json_t *parameters = name.length && !memchr(name.data, '\0', name.length)
                             ? json_pack("{s:[s%]}", "names", name.data, name.length)
                             : NULL;

    return parameters ? session_change(space->sessions, session, "Acknowledge", parameters,
                                       UA_STATUSCODE_BADINVALIDSTATE)
                      : UA_STATUSCODE_BADINVALIDARGUMENT;
}

static UA_StatusCode write_acknowledged(UA_Server *server, UNUSED const UA_NodeId *session_id,
                                        void *session, const UA_NodeId *id, UNUSED void *context,
                                        const UA_NumericRange *range, const UA_DataValue *value)
{
    const struct entry *entry = space_find(space_of(server), id, &(UA_String){0});
    UA_StatusCode status =
        entry ? node_check_write(range, value, UA_TYPES_BOOLEAN) : UA_STATUSCODE_BADNODEIDUNKNOWN;

    if (status != UA_STATUSCODE_GOOD)
        return status;
    return *(UA_Boolean *)value->value.data
               ? acknowledge(space_of(server), session, ua_string(entry->name))
               : UA_STATUSCODE_BADOUTOFRANGE;
}

static UA_StatusCode call_acknowledge(UA_Server *server, UNUSED const UA_NodeId *session_id,
                                      void *session, const UA_NodeId *method, UNUSED void *context,
                                      UNUSED const UA_NodeId *object, UNUSED void *object_context,
                                      size_t count, const UA_Variant *arguments,
                                      UNUSED size_t result_count, UNUSED UA_Variant *results)
{
    const struct entry *entry = space_find(space_of(server), method, &(UA_String){0});

    if (entry && entry->class == ENTRY_ALARM)
        return acknowledge(space_of(server), session, ua_string(entry->name));
    if (count != 1 || !UA_Variant_hasScalarType(arguments, &UA_TYPES[UA_TYPES_STRING]))
        return UA_STATUSCODE_BADINVALIDARGUMENT;
    return acknowledge(space_of(server), session, *(UA_String *)arguments->data);
}

/* The folder's takes a name, and so serves for the alarms that have no node. */
static void draft_acknowledge(struct draft *draft, const struct entry *entry, UA_String member)
{
    struct node_name method = NAME_OF_MEMBER(entry, METHOD, false),
                     arguments = NAME_OF_MEMBER(entry, "InputArguments", true);
    UA_Argument name = {ua_string("name"), UA_TYPES[UA_TYPES_STRING].typeId, UA_VALUERANK_SCALAR};
    bool takes_name = entry->class == ENTRY_ALARMS_FOLDER;

    if (!member.length) {
        draft_child(draft, UA_REFERENCETYPEINDEX_HASCOMPONENT, method);
    } else if (member_is(member, METHOD)) {
        draft_method(draft, method, "as regelctl ack does", call_acknowledge, RIGHT);
        draft_parent(draft, UA_REFERENCETYPEINDEX_HASCOMPONENT, name_of_entry(entry));
        if (takes_name)
            draft_child(draft, UA_REFERENCETYPEINDEX_HASPROPERTY, arguments);
    } else if (takes_name && member_is(member, "InputArguments")) {
        draft_variable(draft, arguments,
                       (struct variable){.type = UA_TYPES_ARGUMENT,
                                         .form = UA_NS0ID_PROPERTYTYPE,
                                         .is_array = true,
                                         .constant = {&UA_TYPES[UA_TYPES_ARGUMENT],
                                                      .arrayLength = 1, .data = &name}});
        draft_parent(draft, UA_REFERENCETYPEINDEX_HASPROPERTY, method);
    }
}

void alarms_draft_members(struct draft *draft, const struct entry *entry, UA_String member)
{
    for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++) {
        if (!belongs_to(field, entry) || (member.length && !member_is(member, field->name)))
            continue;

        struct node_name name = NAME_OF_MEMBER(entry, field->name, false);
        bool is_writable = strcmp(field->name, "acknowledged") == 0;

        if (!member.length) {
            draft_child(draft, UA_REFERENCETYPEINDEX_HASCOMPONENT, name);
            continue;
        }
        draft_variable(
            draft, name,
            (struct variable){field->description, field->type, UA_NS0ID_BASEDATAVARIABLETYPE,
                              field->shape == COLUMN,
                              .source = {read_field, is_writable ? write_acknowledged : NULL},
                              .right = is_writable ? RIGHT : NULL});
        draft_parent(draft, UA_REFERENCETYPEINDEX_HASCOMPONENT, name_of_entry(entry));
    }
    draft_acknowledge(draft, entry, member);
}
