/* SPDX-License-Identifier: MIT */
/* Takes requests from libmicrohttpd, through the guards, to the files or the calls. */
#include "web/http/server.h"

#include "web/http/api.h"
#include "web/http/files.h"
#include "web/http/guards.h"

#include <stdlib.h>
#include <string.h>

#define IDLE_TIMEOUT_S 20U
#define HEADER_BYTES ((size_t)16 << 10)
#define STACK_BYTES ((size_t)1 << 20)
#define TLS_VERSIONS "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"

static void on_connection(void *context, struct MHD_Connection *http, void **kept,
                          enum MHD_ConnectionNotificationCode code)
{
    struct site *site = context;

    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        struct in6_addr peer = ip_of_socket_address(
            MHD_get_connection_info(http, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr);

        *kept = connections_add(
            &site->connections,
            MHD_get_connection_info(http, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd, &peer);
    } else if (*kept) {
        connections_remove(&site->connections, *kept);
    }
}

static void check(void *request)
{
    guards_check(request);
}

static void serve(void *context)
{
    struct request *request = context;

    if (strcmp(request->method, "POST") == 0)
        api_serve(request);
    else
        files_serve(request);
}

static void turn_away(void *request)
{
    request_refuse(request, MHD_HTTP_TOO_MANY_REQUESTS, "too many requests come from this address");
}

/* A body that comes in chunks has not told its length. */
static bool take_body(struct request *request, const char *bytes, size_t size)
{
    char *body = size <= REQUEST_MOST_BYTES - request->size
                     ? realloc(request->body, request->size + size)
                     : NULL;

    if (!body)
        return false;
    memcpy(body + request->size, bytes, size);
    request->body = body;
    request->size += size;
    return true;
}

/* It is called for the headers, for each piece of the body, and at the end. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *http, const char *path,
                                  const char *method, UNUSED const char *version,
                                  const char *upload, size_t *upload_size, void **kept)
{
    struct site *site = context;
    struct request *request = *kept;

    if (!request) {
        struct connection *connection =
            MHD_get_connection_info(http, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;

        if (!connection || !(*kept = request = malloc(sizeof *request)))
            return MHD_NO;
        *request = (struct request){site, http, connection, method, path};
        if (!pool_try(check, request))
            return MHD_NO;
        return request->status ? request_send_response(request) : MHD_YES;
    }
    if (*upload_size) {
        bool is_taken = take_body(request, upload, *upload_size);

        *upload_size = 0;
        return is_taken ? MHD_YES : MHD_NO;
    }
    pool_try(connections_begin_work(&site->connections, request->connection) ? serve : turn_away,
             request);
    connections_end_work(&site->connections, request->connection);
    return request->status ? request_send_response(request) : MHD_NO;
}

static void on_request_end(UNUSED void *context, UNUSED struct MHD_Connection *http, void **kept,
                           UNUSED enum MHD_RequestTerminationCode code)
{
    struct request *request = *kept;

    if (!request)
        return;
    connections_reserve(&request->site->connections, request->connection, 0);
    if (request->body)
        explicit_bzero(request->body, request->size);
    free(request->body);
    pool_free(&request->pool);
    free(request);
    *kept = NULL;
}

struct MHD_Daemon *server_start(struct site *site, int listener)
{
    struct MHD_OptionItem tls[] = {
        {site->certificate ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0,
         (void *)site->certificate},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)site->key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_VERSIONS},
        {MHD_OPTION_END},
    };

    return MHD_start_daemon(MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD |
                                MHD_USE_ITC | (site->certificate ? MHD_USE_TLS : 0),
                            0, NULL, NULL, on_request, site, MHD_OPTION_LISTEN_SOCKET, listener,
                            MHD_OPTION_CONNECTION_LIMIT, (unsigned)CONNECTIONS_MOST,
                            MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S,
                            MHD_OPTION_CONNECTION_MEMORY_LIMIT, HEADER_BYTES,
                            MHD_OPTION_THREAD_STACK_SIZE, STACK_BYTES, MHD_OPTION_NOTIFY_CONNECTION,
                            on_connection, site, MHD_OPTION_NOTIFY_COMPLETED, on_request_end, NULL,
                            MHD_OPTION_ARRAY, tls, MHD_OPTION_END);
}

void server_stop(struct MHD_Daemon *server)
{
    MHD_stop_daemon(server);
}
