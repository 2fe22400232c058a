/* SPDX-License-Identifier: MIT */
/* Builds responses, and tells the browser to trust nothing but this service's own files. */
#include "web/http/request.h"

#include <stdlib.h>
#include <string.h>

static const char *const fixed_headers[][2] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
     "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
     "require-trusted-types-for 'script'; trusted-types default"},
    {"X-Content-Type-Options", "nosniff"},
    {"X-Frame-Options", "DENY"},
    {"Referrer-Policy", "same-origin"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
};

const char *request_header(const struct request *request, const char *name)
{
    const char *value = MHD_lookup_connection_value(request->http, MHD_HEADER_KIND, name);

    return value ? value : "";
}

void request_reply(struct request *request, unsigned status, json_t *json)
{
    size_t size = json_dumpb(json, NULL, 0, JSON_COMPACT);
    char *text = pool_alloc(&request->pool, size + 1, 1);

    json_dumpb(json, text, size, JSON_COMPACT);
    json_decref(json);
    request->status = size ? status : MHD_HTTP_INTERNAL_SERVER_ERROR;
    request->type = "application/json";
    request->text = text;
}

void request_refuse(struct request *request, unsigned status, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    const char *message = pool_vprintf(&request->pool, format, arguments);

    va_end(arguments);
    request_reply(request, status, json_pack("{s:[{s:s}]}", "errors", "message", message));
}

enum MHD_Result request_send_response(const struct request *request)
{
    /* The request's pool lasts until the response has been sent. */
    struct MHD_Response *response = MHD_create_response_from_buffer(
        strlen(request->text), (void *)request->text, MHD_RESPMEM_PERSISTENT);

    if (!response)
        return MHD_NO;

    bool is_whole = MHD_add_response_header(response, "Content-Type", request->type) &&
                    MHD_add_response_header(response, "Cache-Control",
                                            request->tag ? "no-cache" : "no-store") &&
                    (!request->tag || MHD_add_response_header(response, "ETag", request->tag));

    for (size_t i = 0; i < COUNT_OF(fixed_headers); i++)
        is_whole &=
            MHD_add_response_header(response, fixed_headers[i][0], fixed_headers[i][1]) == MHD_YES;

    enum MHD_Result result =
        is_whole ? MHD_queue_response(request->http, request->status, response) : MHD_NO;

    MHD_destroy_response(response);
    return result;
}
