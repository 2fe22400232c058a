/* SPDX-License-Identifier: MIT */
/*
 * The address space. A node is made from its entry of the catalog when a client first asks for it,
 * so a large plant costs only what is used of it. "ENTRY/MEMBER" is the id of an entry's property,
 * variable or method.
 */
#pragma once

#include "opcua/server/sessions.h"

#define SPACE_URI "urn:regel:plant"

/* The library's callbacks find it as the context of the server's configuration. */
struct space {
    struct plant *plant;
    struct sessions *sessions;
    bool is_writable;
    const char *history; /* its directory */

    UA_Nodestore store;      /* the library's own functions */
    json_t *made;            /* the ids of our nodes that are in it */
    unsigned catalog_number; /* from which they were made */

    /* The daemon's events are followed only while a client monitors ours. */
    unsigned event_monitors;
    int64_t events_since, next_event_check; /* ns */
    json_t *event_position;
};

static inline struct space *space_of(UA_Server *server)
{
    return UA_Server_getConfig(server)->context;
}

/* For strings that the library only copies or compares. NULL gives the null string. */
static inline UA_String ua_string(const char *text)
{
    return (UA_String){text ? strlen(text) : 0, (UA_Byte *)text};
}

static inline UA_NodeId space_id(const char *text)
{
    return (UA_NodeId){SPACE_NAMESPACE, UA_NODEIDTYPE_STRING, .identifier.string = ua_string(text)};
}

/* The entry that has that id or such a member, or NULL. `member` may be NULL, and is empty for the
 * entry itself. */
static inline const struct entry *space_find(const struct space *space, const UA_NodeId *id,
                                             UA_String *member)
{
    UA_String text = id->identifier.string;

    if (id->namespaceIndex != SPACE_NAMESPACE || id->identifierType != UA_NODEIDTYPE_STRING ||
        !text.length)
        return NULL;

    UA_Byte *end = text.data + text.length, *slash = memchr(text.data, '/', text.length - 1);

    if (member)
        *member = slash ? (UA_String){(size_t)(end - slash - 1), slash + 1} : UA_STRING_NULL;
    else if (slash)
        return NULL;
    return catalog_find(&space->plant->catalog, (const char *)text.data,
                        (size_t)((slash ? slash : end) - text.data));
}
