/* SPDX-License-Identifier: MIT */
/* Each scrape asks the daemon anew, so nothing that is served can be stale. */
#include "ctl/export/export.h"

#ifdef HAVE_MICROHTTPD

#include "base/log.h"

#include <microhttpd.h>
#include <string.h>

#define MAX_CONNECTIONS 64U
#define IDLE_TIMEOUT_S 20U

struct http_outlet {
    const struct export_source *source;
    struct MHD_Daemon *server;
    struct trouble trouble;
};

struct page {
    struct survey survey;
    struct text text;
};

static enum MHD_Result respond(struct MHD_Connection *connection, unsigned code, const char *body)
{
    struct MHD_Response *response =
        MHD_create_response_from_buffer(strlen(body), (void *)body, MHD_RESPMEM_MUST_COPY);

    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE,
                            "text/plain; version=0.0.4; charset=utf-8");
    MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");

    enum MHD_Result result = MHD_queue_response(connection, code, response);

    MHD_destroy_response(response);
    return result;
}

static void write_page(void *context)
{
    struct page *page = context;

    metrics_write(&page->text, &page->survey);
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, UNUSED const char *version,
                                  UNUSED const char *upload, UNUSED size_t *upload_size,
                                  UNUSED void **state)
{
    struct http_outlet *outlet = context;

    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
        return respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "This server only reads.\n");
    if (strcmp(url, "/metrics") != 0)
        return respond(connection, MHD_HTTP_NOT_FOUND, "The metrics are at /metrics.\n");

    struct pool pool = {0};
    struct page page = {survey_take(outlet->source, "metrics", &outlet->trouble), {&pool}};
    enum MHD_Result result =
        pool_try(write_page, &page) ? respond(connection, MHD_HTTP_OK, page.text.chars) : MHD_NO;

    survey_free(&page.survey);
    pool_free(&pool);
    return result;
}

struct http_outlet *http_start(const struct export_source *source,
                               const struct tcp_endpoint *endpoint, struct pool *pool,
                               struct errors *errors)
{
    struct http_outlet *outlet = POOL_NEW(pool, struct http_outlet, 1);
    const char *action = pool_printf(pool, "listen at %s", ENDPOINT_TEXT(endpoint));
    int listener = tcp_listen(endpoint, -1);

    if (!errors_check(errors, listener, action)) {
        errors_hint(errors, "--listen names another address or port");
        return NULL;
    }
    outlet->source = source;
    outlet->server = MHD_start_daemon(
        MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, on_request, outlet,
        MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS,
        MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S, MHD_OPTION_END);
    if (!outlet->server) {
        errors_add(errors, NOWHERE, "cannot start the HTTP server");
        return NULL;
    }
    log_message(LOG_INFO, "serving http://%s/metrics", ENDPOINT_TEXT(endpoint));
    return outlet;
}

void http_stop(struct http_outlet *outlet)
{
    if (outlet)
        MHD_stop_daemon(outlet->server);
}

#else

struct http_outlet *http_start(UNUSED const struct export_source *source,
                               UNUSED const struct tcp_endpoint *endpoint, UNUSED struct pool *pool,
                               struct errors *errors)
{
    errors_add(errors, NOWHERE,
               "this regelctl was built without libmicrohttpd, which metrics need");
    errors_hint(errors, "install it and configure with --with-microhttpd");
    return NULL;
}

void http_stop(UNUSED struct http_outlet *outlet)
{
}

#endif
