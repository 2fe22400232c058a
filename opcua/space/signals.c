/* SPDX-License-Identifier: MIT */
/* Translates between the daemon's numbers and qualities, and OPC UA's types and status codes. */
#include "opcua/space/signals.h"

#include "base/decimal.h"
#include "opcua/plant/values.h"
#include "opcua/space/units.h"
#include "os/clock.h"

/* Beyond this a double does not hold each whole number. */
#define LARGEST_WHOLE (INT64_C(1) << 53)

static const int types[] = {
    [SIGNAL_NUMBER] = UA_TYPES_DOUBLE, [SIGNAL_INTEGER] = UA_TYPES_INT64,
    [SIGNAL_TIME] = UA_TYPES_DOUBLE,   [SIGNAL_BOOLEAN] = UA_TYPES_BOOLEAN,
    [SIGNAL_CHOICE] = UA_TYPES_UINT32,
};

static size_t count_choices(const struct signal *signal)
{
    size_t count = 0;

    while (signal->choices && signal->choices[count])
        count++;
    return count;
}

/* An integer that may be "none" needs room for an infinity. */
static int type_of(const struct signal *signal)
{
    return signal->kind == SIGNAL_INTEGER && (signal->infinity || signal->minus_infinity)
               ? UA_TYPES_DOUBLE
               : types[signal->kind];
}

UA_StatusCode signals_status_of(enum history_fault fault)
{
    switch (fault) {
    case HISTORY_GOOD:
        return UA_STATUSCODE_GOOD;
    case HISTORY_STARTING:
        return UA_STATUSCODE_BADWAITINGFORINITIALDATA;
    case HISTORY_COMM:
        return UA_STATUSCODE_BADNOCOMMUNICATION;
    case HISTORY_NO_VALUE:
        return UA_STATUSCODE_BADDEVICEFAILURE;
    case HISTORY_RANGE:
        return UA_STATUSCODE_BADOUTOFRANGE;
    case HISTORY_WIRE_BREAK:
    case HISTORY_MISMATCH:
        return UA_STATUSCODE_BADSENSORFAILURE;
    case HISTORY_MISSING:
        return UA_STATUSCODE_BADNODATA;
    default:
        return UA_STATUSCODE_BAD;
    }
}

/* A bad value has its type too, or the library would refuse a deadband on it. */
void signals_put_value(const struct signal *signal, double number, UA_StatusCode status,
                       UA_DataValue *value)
{
    int type = type_of(signal);
    double whole = round(number);
    bool fits = type == UA_TYPES_INT64    ? fabs(whole) <= (double)LARGEST_WHOLE
                : type == UA_TYPES_UINT32 ? whole >= 0 && whole < (double)count_choices(signal)
                                          : !isnan(number);
    union {
        UA_Double real;
        UA_Int64 integer;
        UA_UInt32 choice;
        UA_Boolean boolean;
    } typed = {0};

    if (!fits)
        status = UA_StatusCode_isBad(status) ? status : UA_STATUSCODE_BADOUTOFRANGE;
    else if (type == UA_TYPES_INT64)
        typed.integer = (UA_Int64)whole;
    else if (type == UA_TYPES_UINT32)
        typed.choice = (UA_UInt32)whole;
    else if (type == UA_TYPES_BOOLEAN)
        typed.boolean = number != 0;
    else
        typed.real = number;
    value->hasValue =
        UA_Variant_setScalarCopy(&value->value, &typed, &UA_TYPES[type]) == UA_STATUSCODE_GOOD;
    value->status = value->hasValue ? status : UA_STATUSCODE_BADOUTOFMEMORY;
    value->hasStatus = value->status != UA_STATUSCODE_GOOD;
}

static struct signal *find_signal(const struct space *space, const UA_NodeId *id)
{
    const struct entry *entry = space_find(space, id, NULL);

    return entry ? entry->signal : NULL;
}

static UA_StatusCode status_of(const struct plant *plant, const struct reading *reading)
{
    if (!plant_is_fresh(plant, reading))
        return plant->is_subscribing && !plant->is_lost ? UA_STATUSCODE_BADWAITINGFORINITIALDATA
                                                        : UA_STATUSCODE_BADCOMMUNICATIONERROR;
    if (reading->is_forced && reading->fault == HISTORY_GOOD)
        return UA_STATUSCODE_GOODLOCALOVERRIDE;
    return signals_status_of(reading->fault);
}

static UA_StatusCode read_signal(UA_Server *server, UNUSED const UA_NodeId *session_id,
                                 UNUSED void *session, const UA_NodeId *id, UNUSED void *context,
                                 UNUSED UA_Boolean with_time, const UA_NumericRange *range,
                                 UA_DataValue *value)
{
    struct space *space = space_of(server);
    struct plant *plant = space->plant;
    struct signal *signal = find_signal(space, id);

    if (range)
        return UA_STATUSCODE_BADINDEXRANGENODATA;

    /* The fetch may bring a reload to light. */
    while (signal) {
        unsigned catalog_number = plant->catalog_number;

        values_want(plant, signal);
        if (plant->catalog_number == catalog_number)
            break;
        signal = find_signal(space, id);
    }
    if (!signal && plant->catalog.generation)
        return UA_STATUSCODE_BADNODEIDUNKNOWN;
    if (!signal) {
        signals_put_value(&(struct signal){0}, 0, UA_STATUSCODE_BADCOMMUNICATIONERROR, value);
        return UA_STATUSCODE_GOOD;
    }
    signals_put_value(signal, signal->reading.value, status_of(plant, &signal->reading), value);
    if (plant_is_fresh(plant, &signal->reading)) {
        value->hasSourceTimestamp = true;
        value->sourceTimestamp = UA_DateTime_now() - (clock_now() - signal->reading.fetched_at) *
                                                         UA_DATETIME_USEC / NS_PER_US;
    }
    return UA_STATUSCODE_GOOD;
}

static json_t *number_to_json(const struct signal *signal, double number)
{
    char text[DECIMAL_TEXT_SIZE];

    if (isinf(number))
        return json_string(number > 0 ? signal->infinity : signal->minus_infinity);
    if (signal->kind != SIGNAL_TIME || isnan(number))
        return json_real(number);
    decimal_format(number, text);
    return json_sprintf("%ss", text);
}

/* What Set takes for it, or NULL. A choice goes by its name, which no reload can turn into another.
 */
static json_t *value_to_json(const struct signal *signal, const void *data)
{
    switch (type_of(signal)) {
    case UA_TYPES_BOOLEAN:
        return json_boolean(*(const UA_Boolean *)data);
    case UA_TYPES_UINT32: {
        UA_UInt32 choice = *(const UA_UInt32 *)data;

        return choice < count_choices(signal) ? json_string(signal->choices[choice]) : NULL;
    }
    case UA_TYPES_INT64: {
        UA_Int64 whole = *(const UA_Int64 *)data;

        return whole >= -LARGEST_WHOLE && whole <= LARGEST_WHOLE ? json_integer(whole) : NULL;
    }
    default:
        return number_to_json(signal, *(const UA_Double *)data);
    }
}

static UA_StatusCode write_signal(UA_Server *server, UNUSED const UA_NodeId *session_id,
                                  void *session, const UA_NodeId *id, UNUSED void *context,
                                  const UA_NumericRange *range, const UA_DataValue *value)
{
    struct space *space = space_of(server);
    const struct signal *signal = find_signal(space, id);
    UA_StatusCode status =
        signal ? node_check_write(range, value, type_of(signal)) : UA_STATUSCODE_BADNODEIDUNKNOWN;

    if (status != UA_STATUSCODE_GOOD)
        return status;

    json_t *setting = value_to_json(signal, value->value.data);

    if (!setting)
        return UA_STATUSCODE_BADOUTOFRANGE;
    return session_change(space->sessions, session, "Set",
                          json_pack("{s:{s:o}}", "values", signal->entry->id, setting),
                          UA_STATUSCODE_BADOUTOFRANGE);
}

static void draft_choices(struct draft *draft, const struct entry *entry, UA_String member)
{
    size_t count = count_choices(entry->signal);
    UA_LocalizedText *names = calloc(count + 1, sizeof *names);

    for (size_t i = 0; names && i < count; i++)
        names[i].text = ua_string(entry->signal->choices[i]);
    if (names)
        draft_property(
            draft, entry, member, "EnumStrings", true,
            (UA_Variant){&UA_TYPES[UA_TYPES_LOCALIZEDTEXT], .arrayLength = count, .data = names});
    else
        draft->status = UA_STATUSCODE_BADOUTOFMEMORY;
    free(names);
}

void signals_draft(struct draft *draft, const struct entry *entry, UA_String member)
{
    const struct signal *signal = entry->signal;
    bool is_analog = signal->kind != SIGNAL_BOOLEAN && signal->kind != SIGNAL_CHOICE;
    UA_UInt32 form = signal->kind == SIGNAL_CHOICE ? UA_NS0ID_MULTISTATEDISCRETETYPE
                     : !is_analog                  ? UA_NS0ID_DATAITEMTYPE
                     : signal->has_range           ? UA_NS0ID_ANALOGITEMTYPE
                                                   : UA_NS0ID_BASEANALOGTYPE;

    if (!member.length) {
        draft_variable(draft, name_of_entry(entry),
                       (struct variable){entry->description, type_of(signal), form,
                                         .source = {read_signal, write_signal},
                                         .right = signal->right, .has_history = true});
        draft_parent(draft, UA_REFERENCETYPEINDEX_HASCOMPONENT, name_of_entry(entry->parent));
    }
    if (is_analog && signal->has_range)
        draft_property(draft, entry, member, "EURange", true,
                       scalar(&(UA_Range){signal->low, signal->high}, UA_TYPES_RANGE));
    if (is_analog && signal->unit) {
        UA_EUInformation unit = units_describe(signal->unit);

        draft_property(draft, entry, member, "EngineeringUnits", true,
                       scalar(&unit, UA_TYPES_EUINFORMATION));
    }
    if (signal->kind == SIGNAL_CHOICE)
        draft_choices(draft, entry, member);
}

void signals_draft_unknown(struct draft *draft, const UA_NodeId *id)
{
    draft_variable(draft, (struct node_name){*id, {SPACE_NAMESPACE, id->identifier.string}},
                   (struct variable){.type = UA_TYPES_VARIANT,
                                     .form = UA_NS0ID_BASEDATAVARIABLETYPE,
                                     .source = {read_signal}});
}
