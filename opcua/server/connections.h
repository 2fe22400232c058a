/* SPDX-License-Identifier: MIT */
/*
 * Stands between the library's server and its TCP sockets, for three things that it lacks: to tell
 * who is calling, to tell where a client's round begins and ends, and to send without waiting.
 */
#pragma once

#include "opcua/plant/plant.h"

#include <netinet/in.h>
#include <open62541/plugin/eventloop.h>
#include <sys/queue.h>

struct connections {
    UA_ConnectionManager manager; /* the library's own functions */
    UA_ConnectionManager *tcp;
    UA_ConnectionManager_connectionCallback deliver;
    struct plant *plant;

    struct in6_addr caller; /* in a client's round */
    int listener;           /* -1 once the library has closed it */
    TAILQ_HEAD(, unsent) unsent;
};

/* Before the server starts. There is one in a process. Returns false if the loop has no TCP. */
bool connections_open(struct connections *connections, UA_EventLoop *loop, struct plant *plant);

/* Sends what it can, and drops clients that do not keep up. Returns whether some is left. */
bool connections_flush(struct connections *connections);
