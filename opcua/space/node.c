/* SPDX-License-Identifier: MIT */
/* Fills in the attributes and references of a new node. */
#include "opcua/space/node.h"

/* Each new reference is compared with all the others, until they are a tree. */
#define MOST_LISTED_REFERENCES 64

static void refer(struct draft *draft, UA_Byte reference, bool is_forward, struct node_name other)
{
    if (draft->status != UA_STATUSCODE_GOOD)
        return;

    UA_NodeHead *head = &draft->node->head;

    draft->status =
        UA_Node_addReference(draft->node, reference, is_forward, &(UA_ExpandedNodeId){other.id},
                             UA_QualifiedName_hash(&other.name));
    for (size_t i = 0; i < head->referencesSize; i++)
        if (head->references[i].targetsSize > MOST_LISTED_REFERENCES &&
            !head->references[i].hasRefTree)
            UA_NodeReferenceKind_switch(&head->references[i]);
}

void draft_child(struct draft *draft, UA_Byte reference, struct node_name child)
{
    refer(draft, reference, true, child);
}

void draft_parent(struct draft *draft, UA_Byte reference, struct node_name parent)
{
    refer(draft, reference, false, parent);
}

static bool begin(struct draft *draft, UA_NodeClass class, struct node_name name,
                  const void *attributes, int type, const char *right)
{
    UA_Nodestore *store = &draft->space->store;
    UA_Node *node = draft->node = store->newNode(store->context, class);

    if (!node || UA_NodeId_copy(&name.id, &node->head.nodeId) != UA_STATUSCODE_GOOD ||
        UA_QualifiedName_copy(&name.name, &node->head.browseName) != UA_STATUSCODE_GOOD ||
        UA_Node_setAttributes(node, attributes, &UA_TYPES[type]) != UA_STATUSCODE_GOOD) {
        draft->status = UA_STATUSCODE_BADOUTOFMEMORY;
        return false;
    }
    /* That word outlasts the catalog. */
    node->head.context = right ? (void *)user_right_named(right) : NULL;
    return true;
}

static void set_form(struct draft *draft, UA_UInt32 form)
{
    draft_child(draft, UA_REFERENCETYPEINDEX_HASTYPEDEFINITION,
                (struct node_name){UA_NODEID_NUMERIC(0, form)});
}

void draft_object(struct draft *draft, struct node_name name, const char *description,
                  UA_UInt32 form)
{
    UA_ObjectAttributes attributes = {.description.text = ua_string(description)};

    begin(draft, UA_NODECLASS_OBJECT, name, &attributes, UA_TYPES_OBJECTATTRIBUTES, NULL);
    set_form(draft, form);
}

void draft_variable(struct draft *draft, struct node_name name, struct variable variable)
{
    bool is_writable = variable.right && draft->space->is_writable;
    UA_VariableAttributes attributes = {
        .description.text = ua_string(variable.description),
        .value = variable.constant,
        .dataType = UA_TYPES[variable.type].typeId,
        .valueRank = variable.is_array ? UA_VALUERANK_ONE_DIMENSION : UA_VALUERANK_SCALAR,
        .arrayDimensionsSize = variable.is_array,
        .arrayDimensions = variable.is_array ? &(UA_UInt32){0} : NULL,
        .accessLevel = UA_ACCESSLEVELMASK_READ | (is_writable ? UA_ACCESSLEVELMASK_WRITE : 0) |
                       (variable.has_history ? UA_ACCESSLEVELMASK_HISTORYREAD : 0),
        /* With 0 the library would not sample it, but wait for a write. */
        .minimumSamplingInterval = NODE_SHORTEST_SAMPLING,
    };

    if (begin(draft, UA_NODECLASS_VARIABLE, name, &attributes, UA_TYPES_VARIABLEATTRIBUTES,
              variable.right) &&
        variable.source.read) {
        draft->node->variableNode.valueSource = UA_VALUESOURCE_DATASOURCE;
        draft->node->variableNode.value.dataSource = variable.source;
    }
    set_form(draft, variable.form);
}

void draft_method(struct draft *draft, struct node_name name, const char *description,
                  UA_MethodCallback call, const char *right)
{
    UA_MethodAttributes attributes = {.description.text = ua_string(description),
                                      .executable = draft->space->is_writable};

    if (begin(draft, UA_NODECLASS_METHOD, name, &attributes, UA_TYPES_METHODATTRIBUTES, right))
        draft->node->methodNode.method = call;
}

struct node_name name_of_entry(const struct entry *entry)
{
    return (struct node_name){space_id(entry->id), {SPACE_NAMESPACE, ua_string(entry->name)}};
}

struct node_name name_of_member(const struct entry *entry, const char *member, bool is_standard,
                                char id[NODE_ID_SIZE])
{
    snprintf(id, NODE_ID_SIZE, "%s/%s", entry->id, member);
    return (struct node_name){space_id(id), {is_standard ? 0 : SPACE_NAMESPACE, ua_string(member)}};
}

void draft_property(struct draft *draft, const struct entry *entry, UA_String wanted,
                    const char *name, bool is_standard, UA_Variant value)
{
    struct node_name property = NAME_OF_MEMBER(entry, name, is_standard);

    if (!wanted.length) {
        draft_child(draft, UA_REFERENCETYPEINDEX_HASPROPERTY, property);
    } else if (member_is(wanted, name)) {
        draft_variable(draft, property,
                       (struct variable){.type = (int)(value.type - UA_TYPES),
                                         .form = UA_NS0ID_PROPERTYTYPE,
                                         .is_array = !UA_Variant_isScalar(&value),
                                         .constant = value});
        draft_parent(draft, UA_REFERENCETYPEINDEX_HASPROPERTY, name_of_entry(entry));
    }
}

UA_StatusCode node_check_write(const UA_NumericRange *range, const UA_DataValue *value, int type)
{
    if (range)
        return UA_STATUSCODE_BADINDEXRANGENODATA;
    if (value->hasStatus && !UA_StatusCode_isGood(value->status))
        return UA_STATUSCODE_BADWRITENOTSUPPORTED;
    return value->hasValue && UA_Variant_hasScalarType(&value->value, &UA_TYPES[type])
               ? UA_STATUSCODE_GOOD
               : UA_STATUSCODE_BADTYPEMISMATCH;
}
