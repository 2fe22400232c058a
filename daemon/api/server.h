/* SPDX-License-Identifier: MIT */
/*
 * The control socket. Each client has one call under way at most, and is not listened to while it
 * has a reply to fetch, so no client can hold up another or pile up memory.
 */
#pragma once

#include "base/varlink.h"
#include "daemon/core/continuation.h"

#include <sys/socket.h>
#include <systemd/sd-event.h>

#define SERVER_MAX_CLIENTS 256
#define SERVER_MAX_REQUEST ((size_t)1 << 20)

struct client;

/* It lasts until it is answered, whether or not its client does. */
struct call {
    struct daemon *daemon;
    struct client *client;
    const char *method;
    json_t *message, *parameters;
    struct errors errors; /* its pool is the call's memory */
    struct waiter waiter; /* for whatever it waits for */
    void *state;          /* the method's own */
};

struct server {
    struct daemon *daemon;
    void (*handle)(void *call); /* runs under pool_try() */
    const char *path;
    int lock;
    sd_event_source *listener;
    struct client *clients[SERVER_MAX_CLIENTS];
};

/* Claims the socket's path, so that a second daemon stops here. Returns false after an error. */
bool server_open(struct server *server, sd_event *event, const char *path, struct errors *errors);
void server_close(struct server *server);

/* Each of these ends the call, and releases the parameters. */
void call_reply(struct call *call, json_t *parameters);
void call_fail(struct call *call, const char *error, json_t *parameters);

/* Whether the client has asked for a stream of replies. */
bool call_wants_more(const struct call *call);

/* One reply of a stream. It releases the parameters, and the call goes on. */
void call_reply_more(struct call *call, json_t *parameters);

/* The bytes that the client has yet to fetch. A stream must keep this bounded. */
size_t call_backlog(const struct call *call);

/* False once the client has gone. The call must still be ended. */
bool call_is_heard(const struct call *call);

/* Ends the call with its errors. */
void call_refuse(struct call *call);

/* Goes on with a call later, under pool_try(). `work` must end the call last of all, or not yet. */
void call_resume(struct call *call, void (*work)(void *call));

const struct ucred *call_peer(const struct call *call);

/* Whether the client was in that group when it connected. Only as the call begins. */
bool call_peer_is_in(const struct call *call, gid_t group);
