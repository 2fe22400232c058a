/* SPDX-License-Identifier: MIT */
/* Serves the metrics over HTTP. Each request asks the daemon anew, so nothing can be stale. */
#include "ctl/export/http.h"

#ifdef HAVE_MICROHTTPD

#include "base/log.h"
#include "ctl/export/metrics.h"

#include <microhttpd.h>
#include <string.h>

#define MAX_CONNECTIONS 64U
#define IDLE_TIMEOUT_S 20U

struct http_sink {
    const struct scrape_source *source;
    struct MHD_Daemon *server;
    struct sink_error error;
};

struct page {
    struct scrape scrape;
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

    metrics_write(&page->text, &page->scrape);
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, UNUSED const char *version,
                                  UNUSED const char *upload, UNUSED size_t *upload_size,
                                  UNUSED void **state)
{
    struct http_sink *sink = context;

    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
        return respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "This server only reads.\n");
    if (strcmp(url, "/metrics") != 0)
        return respond(connection, MHD_HTTP_NOT_FOUND, "The metrics are at /metrics.\n");

    struct pool pool = {0};
    struct page page = {scrape_take(sink->source, "metrics", &sink->error), {&pool}};
    enum MHD_Result result =
        pool_try(write_page, &page) ? respond(connection, MHD_HTTP_OK, page.text.chars) : MHD_NO;

    scrape_free(&page.scrape);
    pool_free(&pool);
    return result;
}

struct http_sink *http_start(const struct scrape_source *source,
                             const struct tcp_endpoint *endpoint, struct pool *pool,
                             struct errors *errors)
{
    struct http_sink *sink = POOL_NEW(pool, struct http_sink, 1);
    const char *action = pool_printf(pool, "listen at %s", ENDPOINT_TEXT(endpoint));
    int listener = tcp_listen(endpoint, -1);

    if (!errors_check(errors, listener, action)) {
        errors_hint(errors, "--listen names another address or port");
        return NULL;
    }
    sink->source = source;
    sink->server = MHD_start_daemon(MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL,
                                    on_request, sink, MHD_OPTION_LISTEN_SOCKET, listener,
                                    MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS,
                                    MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S, MHD_OPTION_END);
    if (!sink->server) {
        errors_add(errors, NOWHERE, "cannot start the HTTP server");
        return NULL;
    }
    log_message(LOG_INFO, "serving http://%s/metrics", ENDPOINT_TEXT(endpoint));
    return sink;
}

void http_stop(struct http_sink *sink)
{
    if (sink)
        MHD_stop_daemon(sink->server);
}

#else

struct http_sink *http_start(UNUSED const struct scrape_source *source,
                             UNUSED const struct tcp_endpoint *endpoint, UNUSED struct pool *pool,
                             struct errors *errors)
{
    errors_add(errors, NOWHERE,
               "this regelctl was built without libmicrohttpd, which metrics need");
    errors_hint(errors, "install it and configure with --with-microhttpd");
    return NULL;
}

void http_stop(UNUSED struct http_sink *sink)
{
}

#endif
