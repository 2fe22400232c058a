/* SPDX-License-Identifier: MIT */
/* Makes the library's nodes, one at a time and with no look at any other. */
#pragma once

#include "opcua/space/space.h"

#define NODE_ID_SIZE 2048

/* In ms. The daemon answers for a slow task no more often. */
#define NODE_SHORTEST_SAMPLING 100

/* What a node is called by those that refer to it. */
struct node_name {
    UA_NodeId id;
    UA_QualifiedName name;
};

/* The first failure stays, and makes all later steps do nothing. */
struct draft {
    struct space *space;
    UA_Node *node;
    UA_StatusCode status;
};

struct variable {
    const char *description;
    int type;       /* an index of UA_TYPES */
    UA_UInt32 form; /* the id of its type definition */
    bool is_array;
    UA_Variant constant; /* unless it has a source */
    UA_DataSource source;
    const char *right; /* that it takes to write it, or NULL */
    bool has_history;
};

/* One of these comes first. `form` is the id of the type definition. */
void draft_object(struct draft *draft, struct node_name name, const char *description,
                  UA_UInt32 form);
void draft_variable(struct draft *draft, struct node_name name, struct variable variable);
void draft_method(struct draft *draft, struct node_name name, const char *description,
                  UA_MethodCallback call, const char *right);

/* `reference` is one of UA_REFERENCETYPEINDEX_. */
void draft_child(struct draft *draft, UA_Byte reference, struct node_name child);
void draft_parent(struct draft *draft, UA_Byte reference, struct node_name parent);

struct node_name name_of_entry(const struct entry *entry);

/* A member's name is the standard's if `is_standard`. The result refers to `id`. */
struct node_name name_of_member(const struct entry *entry, const char *member, bool is_standard,
                                char id[NODE_ID_SIZE]);
#define NAME_OF_MEMBER(entry, member, is_standard)                                                 \
    name_of_member(entry, member, is_standard, (char[NODE_ID_SIZE]){0})

/* Adds that property to the entry's node or, if it is the `wanted` member, makes its own. */
void draft_property(struct draft *draft, const struct entry *entry, UA_String wanted,
                    const char *name, bool is_standard, UA_Variant value);

static inline bool member_is(UA_String wanted, const char *name)
{
    UA_String text = ua_string(name);

    return UA_String_equal(&wanted, &text);
}

static inline UA_Variant scalar(void *value, int type)
{
    return (UA_Variant){&UA_TYPES[type], .data = value};
}

/* The status with which a write of that is refused whatever its target, or good. */
UA_StatusCode node_check_write(const UA_NumericRange *range, const UA_DataValue *value, int type);
