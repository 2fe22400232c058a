/* SPDX-License-Identifier: MIT */
/* Reads the Modbus server's keys and map, and finds tags by address. */
#include "registers/map.h"

#include "base/nanoseconds.h"
#include "base/options.h"
#include "drivers/modbus/address.h"

#include <modbus.h>
#include <stdlib.h>

struct top_keys {
    struct node *modbus_server;
};

static const struct key_option top_options[] = {
    OPTION(struct top_keys, modbus_server, GROUP, "serves signals to panels and SCADA"),
    {0},
};

struct server_keys {
    const char *listen;
    int port, max_clients, count_from, order;
    int64_t idle_timeout;
    struct node *allow, *map;
};

static const struct key_option server_options[] = {
    OPTION(struct server_keys, listen, TEXT, "an IP address of this box"),
    OPTION(struct server_keys, port, INTEGER, "the TCP port", .preset = MODBUS_TCP_DEFAULT_PORT,
           .min = 1, .max = 65535),
    OPTION(struct server_keys, allow, ANY, "the networks that clients may come from"),
    OPTION(struct server_keys, max_clients, INTEGER, "connections at a time", .preset = 32,
           .min = 1, .max = MAP_MAX_CLIENTS),
    OPTION(struct server_keys, idle_timeout, DURATION, "a client with no request is then dropped",
           .preset = 120 * NS_PER_S, .min = 100 * NS_PER_MS, .max = NS_PER_DAY),
    OPTION(struct server_keys, count_from, INTEGER, "the number of a table's first address",
           .max = 1),
    OPTION(struct server_keys, order, CHOICE, "the order of bytes, unless an entry has its own",
           .choices = format_order_names),
    OPTION(struct server_keys, map, LIST, "a list of groups, each with an address and a signal",
           .required = true),
    {0},
};

static void read_allowed(struct register_map *map, struct node *allow, struct pool *pool,
                         struct errors *errors)
{
    struct ip_network network;

    if (allow && allow->kind == NODE_LIST && !allow->first) {
        errors_add(errors, allow->place, "'allow' is empty, so nobody could connect");
        errors_hint(errors, "without the key, anybody can who reaches the port");
    }
    NODE_FOR_EACH_ITEM (item, allow) {
        if (!node_expect(item, NODE_TEXT, errors))
            continue;
        if (ip_network_parse(item->text, &network)) {
            ARRAY_PUSH(pool, map->allowed, network);
        } else {
            errors_add(errors, item->place, "'%s' is not a network", item->text);
            errors_hint(errors, "write \"10.1.0.0/16\", \"10.1.0.7\" or \"fd00::/8\"");
        }
    }
}

static void read_tags(struct register_map *map, const struct server_keys *given,
                      struct program *program, struct errors *errors)
{
    struct addressing server = {"modbus_server", given->count_from, given->order};

    NODE_FOR_EACH (entry, given->map) {
        struct tag tag = {0};

        if (node_expect(entry, NODE_GROUP, errors) &&
            tag_read(&tag, entry, &server, program, errors))
            ARRAY_PUSH(&program->pool, map->tags, tag);
    }
}

static int compare_tags(const void *left, const void *right)
{
    const struct tag *a = left, *b = right;

    if (a->address->first != b->address->first)
        return a->address->first < b->address->first ? -1 : 1;
    return a->place.line - b->place.line;
}

static void check_neighbours(const struct tag *before, const struct tag *tag, struct errors *errors)
{
    const struct location *a = &before->at, *b = &tag->at;

    if (tag->address->first < before->address->first + before->address->count) {
        errors_add(errors, tag->place, "%s overlaps %s, on line %d", tag->address->text,
                   before->address->text, before->place.line);
        errors_hint(errors, "a 32-bit format takes two registers, and a 64-bit format four");
    } else if (a->table == b->table && a->start == b->start && before->writable != tag->writable) {
        errors_add(errors, tag->place, "only one of %s and %s is writable", before->address->text,
                   tag->address->text);
        errors_hint(errors, "a register is written whole; give commands one of their own");
    }
}

struct register_map *register_map_read(const struct load_context *source, struct errors *errors)
{
    struct pool *pool = &source->program->pool;
    struct top_keys top;
    struct server_keys given;
    bool any_writable = false;

    options_read(source->root, top_options, &top, errors);
    if (!top.modbus_server)
        return NULL;

    struct register_map *map = POOL_NEW(pool, struct register_map, 1);

    options_read(top.modbus_server, server_options, &given, errors);
    node_reject_untaken(top.modbus_server, "modbus_server", NULL, errors);
    *map = (struct register_map){.endpoint.port = given.port,
                                 .max_clients = given.max_clients,
                                 .idle_timeout = given.idle_timeout};
    ip_parse("localhost", &map->endpoint.address);
    if (given.listen && !ip_parse(given.listen, &map->endpoint.address)) {
        errors_add(errors, node_find(top.modbus_server, "listen")->place,
                   "'%s' is not an IP address", given.listen);
        errors_hint(errors, "\"0.0.0.0\" is all of this box's; port is a key of its own");
    }
    read_allowed(map, given.allow, pool, errors);
    read_tags(map, &given, source->program, errors);
    if (map->tags.count)
        qsort(map->tags.items, map->tags.count, sizeof(struct tag), compare_tags);
    ARRAY_FOR_EACH (tag, map->tags) {
        any_writable |= tag->writable;
        if (tag > map->tags.items)
            check_neighbours(tag - 1, tag, errors);
    }
    if (any_writable && !given.allow && !ip_is_loopback(&map->endpoint.address)) {
        errors_warn(errors, top.modbus_server->place, "anybody who reaches %s can change settings",
                    ENDPOINT_TEXT(&map->endpoint));
        errors_hint(errors, "Modbus has no passwords; name the clients in allow");
    }
    return map;
}

bool register_map_allows(const struct register_map *map, const struct in6_addr *client)
{
    ARRAY_FOR_EACH (network, map->allowed)
        if (ip_network_contains(network, client))
            return true;
    return map->allowed.count == 0;
}

struct tag_span register_map_find(const struct register_map *map, enum modbus_table table,
                                  unsigned start, unsigned count)
{
    size_t first = 0, end = map->tags.count;

    while (first < end) {
        size_t middle = (first + end) / 2;
        const struct location *at = &map->tags.items[middle].at;

        if (at->table < table || (at->table == table && at->start + at->count <= start))
            first = middle + 1;
        else
            end = middle;
    }
    while (end < map->tags.count && map->tags.items[end].at.table == table &&
           map->tags.items[end].at.start < start + count)
        end++;
    return (struct tag_span){end > first ? &map->tags.items[first] : NULL, end - first};
}
