/* SPDX-License-Identifier: MIT */
/*
 * One client of the Modbus server. It has one request under way at most, and is not listened to
 * until it has fetched the reply, so it can neither hold up another nor pile up memory.
 */
#pragma once

#include "daemon/core/continuation.h"
#include "registers/query.h"

#include <systemd/sd-event.h>

struct daemon;

struct modbus_peer {
    struct modbus_peer *next;
    struct daemon *daemon;
    struct in6_addr address;
    sd_event_source *source, *timer; /* NULL once the connection is gone */
    int64_t last_active;
    bool has_asked;

    /* The request as it arrives, and then the reply as it leaves. */
    uint8_t frame[MODBUS_TCP_MAX_ADU_LENGTH];
    size_t done, reply_length;
    struct query query;

    bool writing;         /* the peer lasts until the write ends, even if its connection does not */
    struct errors errors; /* its pool is the write's memory */
    struct waiter waiter;
};

/* Takes over the socket, unless it returns false. */
bool modbus_peer_start(struct daemon *daemon, int fd, const struct in6_addr *address);

/* Lets it be silent for the running map's idle_timeout. */
void modbus_peer_set_timer(struct modbus_peer *peer);

void modbus_peer_drop(struct modbus_peer *peer);
