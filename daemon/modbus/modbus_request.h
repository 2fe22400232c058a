/* SPDX-License-Identifier: MIT */
/* A panel's request as a PDU, whatever has brought it: reads the image, or commits a write. */
#pragma once

#include "daemon/modbus/modbus_image.h"
#include "daemon/state/saver.h"
#include "registers/query.h"

/* What requests are served from. Set the first two members, and zero the rest. */
struct modbus_tags {
    struct runtime *runtime;
    struct saver *saver;
    struct modbus_image *image, *next_image; /* NULL without a Modbus server */
    int64_t quiet_until;                     /* for complaints */
    unsigned unlogged;
};

struct service modbus_tags_service(struct modbus_tags *tags);

/* Logs what a client did wrong, but not so often that it could flood the log. */
void modbus_tags_complain(struct modbus_tags *tags, const struct in6_addr *client, const char *what,
                          const char *why);

/* Set the members up to `context`. It must last until `done`. */
struct modbus_request {
    struct modbus_tags *tags;
    struct in6_addr client;
    uint8_t *pdu; /* the request, and then the reply; it has room for any */
    size_t length;
    void (*done)(void *context);
    void *context;

    bool abandoned; /* set it if the client has gone: a write that has not begun is left out */
    struct query query;
    struct errors errors; /* its pool is the write's memory */
    struct continuation continuation;
};

/* `done` may be called at once. */
void modbus_request_serve(struct modbus_request *request);

/* For one that will never be done, since the daemon stops. */
void modbus_request_free(struct modbus_request *request);
