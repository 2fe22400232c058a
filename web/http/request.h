/* SPDX-License-Identifier: MIT */
/* One HTTP request, and its response. */
#pragma once

#include "base/text.h"
#include "web/http/site.h"

#include <microhttpd.h>

#define REQUEST_MOST_BYTES 65536

struct request {
    struct site *site;
    struct MHD_Connection *http;
    struct connection *connection;
    const char *method, *path;
    char *body;
    size_t size;

    struct pool pool;
    unsigned status;  /* 0 until it is answered */
    const char *type; /* of the response */
    const char *text;
    const char *tag; /* of a file that browsers may keep; or NULL */
};

/* "" if it is absent. */
const char *request_header(const struct request *request, const char *name);

/* These run under pool_try(). The first releases the JSON. */
void request_reply(struct request *request, unsigned status, json_t *json);
void request_refuse(struct request *request, unsigned status, const char *format, ...)
    PRINTF_LIKE(3);

/* Queues the response, with the headers that every one has. */
enum MHD_Result request_send_response(const struct request *request);
