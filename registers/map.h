/* SPDX-License-Identifier: MIT */
/* The configuration's `modbus_server`: where it listens, for whom, and its tags. */
#pragma once

#include "base/tcp.h"
#include "registers/tag.h"

#define MAP_MAX_CLIENTS 256

struct register_map {
    struct tcp_endpoint endpoint;
    ARRAY(struct ip_network) allowed; /* none means all */
    int max_clients;
    int64_t idle_timeout;   /* ns */
    ARRAY(struct tag) tags; /* in the order of their addresses, and none overlap */
};

/* For a program's extension. The map lasts as the program does. NULL if there is no server. */
struct register_map *register_map_read(const struct load_context *source, struct errors *errors);

bool register_map_allows(const struct register_map *map, const struct in6_addr *client);

struct tag_span {
    const struct tag *items;
    size_t count;
};

/* The tags that lie at these addresses, wholly or in part. */
struct tag_span register_map_find(const struct register_map *map, enum modbus_table table,
                                  unsigned start, unsigned count);
