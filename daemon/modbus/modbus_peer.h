/* SPDX-License-Identifier: MIT */
/*
 * One client of the Modbus server. It has one request under way at most, and is not listened to
 * until it has fetched the reply, so it can neither hold up another nor pile up memory.
 */
#pragma once

#include "daemon/modbus/modbus_request.h"

/* Set the first member, and zero the rest. */
struct modbus_peers {
    struct modbus_tags *tags;
    struct modbus_peer *first;
};

struct modbus_peer {
    struct modbus_peer *next;
    struct modbus_peers *list;
    sd_event_source *source; /* NULL once the connection is gone */
    struct timer idle_timer;
    int64_t last_active;
    bool has_asked;

    /* The request as it arrives, and then the reply as it leaves. */
    uint8_t frame[MODBUS_TCP_MAX_ADU_LENGTH];
    size_t done, reply_length;

    struct modbus_request request;
    bool serving; /* the peer lasts until the request ends, even if its connection does not */
};

/* Takes over the socket, unless it returns false. */
bool modbus_peer_start(struct modbus_peers *list, int fd, const struct in6_addr *address);

/* Lets it be silent for the running map's idle_timeout. */
void modbus_peer_set_timer(struct modbus_peer *peer);

void modbus_peer_drop(struct modbus_peer *peer);
