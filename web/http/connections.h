/* SPDX-License-Identifier: MIT */
/* Keeps room for newcomers, however many connections idle or trickle. Any thread may call it. */
#pragma once

#include "os/thread.h"

#include <netinet/in.h>

/*
 * Beyond the first number each new one ends another. The second allows for those that are ending.
 */
#define CONNECTIONS_USUAL 256
#define CONNECTIONS_MOST 448

/* Requests of one address that are worked on at a time. */
#define CONNECTIONS_BUSY_OF_AN_ADDRESS 96

/* The bytes of long responses that are yet to be fetched: by one address, and by all. */
#define CONNECTIONS_SHORT_RESPONSE ((size_t)64 << 10)
#define CONNECTIONS_UNSENT_OF_AN_ADDRESS ((size_t)16 << 20)
#define CONNECTIONS_UNSENT ((size_t)96 << 20)

struct connection {
    int fd;
    struct in6_addr peer;
    int64_t waiting_since; /* for the peer to send, or to read */
    size_t unsent;
    bool is_open, is_busy, is_ending;
};

struct connections {
    struct mutex lock;
    struct connection items[CONNECTIONS_MOST];
};

/* Returns NULL if there is no room. Remove it before its descriptor is closed. */
struct connection *connections_add(struct connections *connections, int fd,
                                   const struct in6_addr *peer);
void connections_remove(struct connections *connections, struct connection *connection);

/* While it is busy it is not ended. Returns false if its address has too many that are. */
bool connections_begin_work(struct connections *connections, struct connection *connection);
void connections_end_work(struct connections *connections, struct connection *connection);

/* Notes the size of its response, or 0 once that is gone. Returns false if too much is waiting. */
bool connections_reserve(struct connections *connections, struct connection *connection,
                         size_t size);
