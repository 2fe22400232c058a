/* SPDX-License-Identifier: MIT */
/* The Modbus TCP server: its listener, and who may stay connected. It runs in the event loop. */
#pragma once

#include "registers/map.h"

#include <systemd/sd-event.h>

struct daemon;

struct modbus_listener {
    sd_event_source *source; /* or NULL */
    struct tcp_endpoint endpoint;
};

struct modbus_server {
    struct modbus_listener listener, next;
    struct modbus_peer *peers;
    int64_t quiet_until; /* for complaints */
    unsigned unlogged;
};

/* Binds the port of a map that is to come, which may be NULL. Returns false after an error. */
bool modbus_server_prepare(struct daemon *daemon, const struct register_map *map,
                           struct errors *errors);

/* One of these follows: the daemon's plant now has that map, or it never will. */
void modbus_server_switch(struct daemon *daemon);
void modbus_server_cancel(struct modbus_server *server);

/* Once no task and no save can call back. */
void modbus_server_close(struct modbus_server *server);

/* Logs what a client did wrong, but not so often that it could flood the log. */
void modbus_server_complain(struct modbus_server *server, const struct in6_addr *client,
                            const char *what, const char *why);
