/* SPDX-License-Identifier: MIT */
/* Makes the nodes that the library's store is asked for and lacks, and drops them at a reload. */
#include "opcua/space/nodestore.h"

#include "opcua/plant/values.h"
#include "opcua/space/alarms.h"
#include "opcua/space/events.h"
#include "opcua/space/past.h"
#include "opcua/space/signals.h"

/* With more than this, as after a client has browsed a large plant, all are dropped. */
#define MOST_NODES 120000

/* The store's functions carry the library's context, and none of ours. */
static struct space *self;

static UA_Byte reference_to(const struct entry *entry)
{
    return entry->class == ENTRY_SIGNAL ? UA_REFERENCETYPEINDEX_HASCOMPONENT
                                        : UA_REFERENCETYPEINDEX_ORGANIZES;
}

static void draft_container(struct draft *draft, const struct entry *entry)
{
    struct node_name objects = {UA_NODEID_NUMERIC(0, UA_NS0ID_OBJECTSFOLDER),
                                UA_QUALIFIEDNAME(0, "Objects")};

    draft_object(draft, name_of_entry(entry), entry->description,
                 entry->class == ENTRY_PLANT_FOLDER ? UA_NS0ID_FOLDERTYPE
                                                    : UA_NS0ID_BASEOBJECTTYPE);
    draft_parent(draft, reference_to(entry),
                 entry->parent ? name_of_entry(entry->parent) : objects);
    for (const struct entry *child = entry->first_child; child; child = child->next)
        draft_child(draft, reference_to(child), name_of_entry(child));
}

static void draft_entry(struct draft *draft, const struct entry *entry, UA_String member)
{
    UA_String type = ua_string(entry->type);

    if (entry->class == ENTRY_SIGNAL)
        signals_draft(draft, entry, member);
    else if (!member.length)
        draft_container(draft, entry);
    if (entry->class == ENTRY_BLOCK)
        draft_property(draft, entry, member, "BlockType", false, scalar(&type, UA_TYPES_STRING));
    if (entry->class == ENTRY_ALARM || entry->class == ENTRY_ALARMS_FOLDER)
        alarms_draft_members(draft, entry, member);
}

/* The store frees a node only once nobody holds it. */
static void drop_nodes(struct space *space)
{
    for (size_t i = 0; i < json_array_size(space->made); i++) {
        UA_NodeId id = space_id(json_string_value(json_array_get(space->made, i)));

        space->store.removeNode(space->store.context, &id);
    }
    json_array_clear(space->made);
    space->catalog_number = space->plant->catalog_number;
}

static const UA_Node *get_stored(const UA_NodeId *id)
{
    return self->store.getNode(self->store.context, id, UA_NODEATTRIBUTESMASK_ALL,
                               UA_REFERENCETYPESET_ALL, UA_BROWSEDIRECTION_BOTH);
}

/* Another spelling, or a block's name for its `out`, leads to the one node, which may be there
 * already. */
static const UA_Node *keep(struct draft draft)
{
    UA_Nodestore *store = &self->store;
    UA_NodeId id = draft.node->head.nodeId;
    const UA_Node *stored = draft.status == UA_STATUSCODE_GOOD ? get_stored(&id) : NULL;
    json_t *text =
        json_stringn_nocheck((const char *)id.identifier.string.data, id.identifier.string.length);

    if (stored || draft.status != UA_STATUSCODE_GOOD || json_array_append(self->made, text) < 0)
        store->deleteNode(store->context, draft.node);
    else if (store->insertNode(store->context, draft.node, NULL) == UA_STATUSCODE_GOOD)
        stored = get_stored(&id);
    json_decref(text);
    return stored;
}

static bool could_be_an_id(UA_String text)
{
    return text.length && text.length < NODE_ID_SIZE && !memchr(text.data, '\0', text.length);
}

static const UA_Node *get_node(void *context, const UA_NodeId *id, UA_UInt32 attributes,
                               UA_ReferenceTypeSet references, UA_BrowseDirection direction)
{
    if (id->namespaceIndex != SPACE_NAMESPACE || id->identifierType != UA_NODEIDTYPE_STRING)
        return self->store.getNode(context, id, attributes, references, direction);
    plant_check(self->plant);
    if (self->catalog_number != self->plant->catalog_number)
        drop_nodes(self);

    const UA_Node *node = get_stored(id);

    if (node)
        return node;

    struct draft draft = {self};
    UA_String member;
    const struct entry *entry = space_find(self, id, &member);

    if (entry && !member.length) {
        UA_NodeId own = space_id(entry->id);

        if ((node = get_stored(&own)))
            return node;
    }
    if (entry)
        draft_entry(&draft, entry, member);
    else if (!self->plant->catalog.generation && could_be_an_id(id->identifier.string))
        signals_draft_unknown(&draft, id);
    return draft.node ? keep(draft) : NULL;
}

static const UA_Node *get_node_from_pointer(void *context, UA_NodePointer pointer,
                                            UA_UInt32 attributes, UA_ReferenceTypeSet references,
                                            UA_BrowseDirection direction)
{
    UA_NodeId id = UA_NodePointer_toNodeId(pointer);

    return UA_NodePointer_isLocal(pointer)
               ? get_node(context, &id, attributes, references, direction)
               : NULL;
}

static void count_monitor(UA_Server *server, UNUSED const UA_NodeId *session_id,
                          UNUSED void *session, const UA_NodeId *id, UNUSED void *context,
                          UA_UInt32 attribute, UA_Boolean is_removed)
{
    struct space *space = space_of(server);
    const struct entry *entry = space_find(space, id, NULL);

    if (attribute == UA_ATTRIBUTEID_EVENTNOTIFIER)
        events_count_monitor(space, is_removed);
    else if (attribute == UA_ATTRIBUTEID_VALUE && entry && entry->signal)
        values_count_monitor(space->plant, entry->signal, is_removed);
}

void nodestore_configure(struct space *space, UA_ServerConfig *config)
{
    self = config->context = space;
    space->made = json_array();
    space->store = config->nodestore;
    config->nodestore.getNode = get_node;
    config->nodestore.getNodeFromPtr = get_node_from_pointer;
    config->monitoredItemRegisterCallback = count_monitor;
    config->historizingEnabled = config->accessHistoryDataCapability = true;
    config->maxReturnDataValues = PAST_MOST_VALUES;
    config->historyDatabase = past_database(space);
}

UA_StatusCode nodestore_attach(struct space *space, UA_Server *server)
{
    UA_NodeId objects = UA_NODEID_NUMERIC(0, UA_NS0ID_OBJECTSFOLDER);
    struct draft draft = {space, (UA_Node *)get_stored(&objects)};

    if (!draft.node || UA_Server_addNamespace(server, SPACE_URI) != SPACE_NAMESPACE)
        return UA_STATUSCODE_BADINTERNALERROR;
    for (size_t i = 0; i < COUNT_OF(catalog_folders); i++)
        draft_child(&draft, UA_REFERENCETYPEINDEX_ORGANIZES, name_of_entry(&catalog_folders[i]));
    space->store.releaseNode(space->store.context, draft.node);
    return draft.status;
}

void nodestore_tidy(struct space *space)
{
    if (json_array_size(space->made) > MOST_NODES)
        drop_nodes(space);
}

void nodestore_close(struct space *space)
{
    json_decref(space->made);
    json_decref(space->event_position);
}
