/* SPDX-License-Identifier: MIT */
/* Refuses foreign host names, requests from other sites, and oversized ones. */
#include "web/http/guards.h"

#include <stdlib.h>
#include <string.h>

static bool is_own_address(const struct request *request, const struct in6_addr *address)
{
    struct in6_addr own;

    return ip_is_loopback(address) ||
           (tcp_own_address(request->connection->fd, &own) && IN6_ARE_ADDR_EQUAL(&own, address));
}

/* Another site can point a name of its own at this address, and would then be its own origin. */
static bool is_own_host(struct request *request)
{
    const char *host = NULL;
    struct in6_addr address;

    if (!tcp_split_host_and_port(&request->pool, request_header(request, "Host"), &host,
                                 &(int){0}) ||
        !host)
        return false;
    return word_index(request->site->hosts, host) >= 0 ||
           (ip_parse(host, &address) && is_own_address(request, &address));
}

/* A proxy in front may speak TLS where this service does not. Programs send neither header. */
static bool is_own_origin(struct request *request)
{
    const char *origin = request_header(request, "Origin"), *host = request_header(request, "Host"),
               *site = request_header(request, "Sec-Fetch-Site");

    if (*site && strcmp(site, "same-origin") != 0)
        return false;
    return !*origin || name_equal(origin, pool_printf(&request->pool, "https://%s", host)) ||
           (!request->site->certificate &&
            name_equal(origin, pool_printf(&request->pool, "http://%s", host)));
}

/* No form can send this type, and no other site's script without asking first. */
static bool is_json(const struct request *request)
{
    const char *type = request_header(request, "Content-Type");

    return name_equal_n("application/json", type, strcspn(type, "; "));
}

void guards_check(struct request *request)
{
    bool is_api = strncmp(request->path, API_PREFIX, strlen(API_PREFIX)) == 0;
    bool is_post = strcmp(request->method, "POST") == 0;
    bool is_get = strcmp(request->method, "GET") == 0 || strcmp(request->method, "HEAD") == 0;

    if (!is_own_host(request))
        request_refuse(request, MHD_HTTP_MISDIRECTED_REQUEST,
                       "regel-web does not answer to this host name; --host adds one");
    else if (is_api ? !is_post : !is_get)
        request_refuse(request, MHD_HTTP_METHOD_NOT_ALLOWED, "this takes %s",
                       is_api ? "POST" : "GET");
    else if (is_api && !is_own_origin(request))
        request_refuse(request, MHD_HTTP_FORBIDDEN, "the request comes from another site");
    else if (is_api && !is_json(request))
        request_refuse(request, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "this takes application/json");
    else if (strtoull(request_header(request, "Content-Length"), NULL, 10) > REQUEST_MOST_BYTES)
        request_refuse(request, 413, "a request has at most %d bytes", REQUEST_MOST_BYTES);
}
