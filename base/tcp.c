/* SPDX-License-Identifier: MIT */
/* IP addresses, networks and listening sockets. */
#include "base/tcp.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ADDRESS_BITS 128
#define IPV4_BITS 32

union socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

static struct in6_addr from_ipv4(struct in_addr address)
{
    return (struct in6_addr){.s6_addr32 = {0, 0, htonl(0xffff), address.s_addr}};
}

static struct in_addr to_ipv4(const struct in6_addr *address)
{
    return (struct in_addr){address->s6_addr32[3]};
}

bool ip_parse(const char *text, struct in6_addr *address)
{
    struct in_addr v4;

    if (inet_pton(AF_INET, name_equal(text, "localhost") ? "127.0.0.1" : text, &v4) != 1)
        return inet_pton(AF_INET6, text, address) == 1;
    *address = from_ipv4(v4);
    return true;
}

bool ip_is_loopback(const struct in6_addr *address)
{
    return IN6_IS_ADDR_V4MAPPED(address) ? address->s6_addr[12] == IN_LOOPBACKNET
                                         : IN6_IS_ADDR_LOOPBACK(address);
}

bool ip_network_parse(const char *text, struct ip_network *network)
{
    char address[INET6_ADDRSTRLEN] = "", *end;
    size_t length = strcspn(text, "/");

    if (length >= sizeof address || !ip_parse(memcpy(address, text, length), &network->address))
        return false;
    network->prefix = ADDRESS_BITS;
    if (!text[length])
        return true;

    unsigned long given = strtoul(text + length + 1, &end, 10),
                  width = strchr(address, ':') ? ADDRESS_BITS : IPV4_BITS;

    network->prefix = (unsigned)(ADDRESS_BITS - width + given);
    return is_digit(text[length + 1]) && !*end && given <= width;
}

bool ip_network_contains(const struct ip_network *network, const struct in6_addr *address)
{
    for (unsigned bit = 0; bit < network->prefix; bit++)
        if ((network->address.s6_addr[bit / 8] ^ address->s6_addr[bit / 8]) & 0x80 >> bit % 8)
            return false;
    return true;
}

const char *endpoint_format(const struct tcp_endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE])
{
    bool is_v4 = IN6_IS_ADDR_V4MAPPED(&endpoint->address);
    struct in_addr v4 = to_ipv4(&endpoint->address);
    char address[INET6_ADDRSTRLEN];

    inet_ntop(is_v4 ? AF_INET : AF_INET6, is_v4 ? (const void *)&v4 : &endpoint->address, address,
              sizeof address);
    if (endpoint->port)
        snprintf(text, ENDPOINT_TEXT_SIZE, is_v4 ? "%s:%d" : "[%s]:%d", address, endpoint->port);
    else
        snprintf(text, ENDPOINT_TEXT_SIZE, "%s", address);
    return text;
}

bool endpoint_equal(const struct tcp_endpoint *a, const struct tcp_endpoint *b)
{
    return IN6_ARE_ADDR_EQUAL(&a->address, &b->address) && a->port == b->port;
}

bool tcp_split_host_and_port(struct pool *pool, const char *text, const char **host, int *port)
{
    bool bracketed = *text == '[', is_port = strspn(text, "0123456789") == strlen(text);
    size_t length = is_port ? 0 : strcspn(text + bracketed, bracketed ? "]" : ":/");
    const char *rest = text + bracketed + length;
    char *end;

    if (length)
        *host = pool_strndup(pool, text + bracketed, length);
    if (bracketed && *rest++ != ']')
        return false;
    if (!*rest)
        return length > 0;
    if (!is_port && *rest++ != ':')
        return false;

    long number = strtol(rest, &end, 10);

    *port = (int)number;
    return is_digit(*rest) && !*end && number >= 1 && number <= UINT16_MAX;
}

struct in6_addr ip_of_socket_address(const struct sockaddr *address)
{
    const void *either = address;

    return address->sa_family == AF_INET ? from_ipv4(((const struct sockaddr_in *)either)->sin_addr)
                                         : ((const struct sockaddr_in6 *)either)->sin6_addr;
}

bool tcp_own_address(int fd, struct in6_addr *address)
{
    union socket_address own = {.v6 = {0}};

    if (getsockname(fd, &own.any, &(socklen_t){sizeof own}) < 0)
        return false;
    *address = ip_of_socket_address(&own.any);
    return true;
}

static void set_flag(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof value);
}

/* The port is shared only for this moment. Otherwise a second server could join it unnoticed. */
static void share_port(int fd, int predecessor, bool shared)
{
    if (predecessor < 0)
        return;
    set_flag(predecessor, SOL_SOCKET, SO_REUSEPORT, shared);
    set_flag(fd, SOL_SOCKET, SO_REUSEPORT, shared);
}

int tcp_listen(const struct tcp_endpoint *endpoint, int predecessor)
{
    bool is_v4 = IN6_IS_ADDR_V4MAPPED(&endpoint->address);
    in_port_t port = htons((uint16_t)endpoint->port);
    union socket_address own = {.v6 = {AF_INET6, port, .sin6_addr = endpoint->address}};

    if (is_v4)
        own.v4 = (struct sockaddr_in){AF_INET, port, to_ipv4(&endpoint->address)};

    int fd = socket(own.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), failure = 0;

    if (fd < 0)
        return -errno;
    set_flag(fd, SOL_SOCKET, SO_REUSEADDR, true);
    /* Accepted sockets inherit it. */
    set_flag(fd, IPPROTO_TCP, TCP_NODELAY, true);
    if (!is_v4)
        set_flag(fd, IPPROTO_IPV6, IPV6_V6ONLY, false);
    share_port(fd, predecessor, true);
    if (bind(fd, &own.any, is_v4 ? sizeof own.v4 : sizeof own.v6) < 0 || listen(fd, SOMAXCONN) < 0)
        failure = -errno;
    share_port(fd, predecessor, false);
    if (failure)
        close(fd);
    return failure ? failure : fd;
}

int tcp_accept(int listener, struct in6_addr *peer)
{
    union socket_address from = {.v6 = {0}};
    int fd = accept4(listener, &from.any, &(socklen_t){sizeof from}, SOCK_NONBLOCK | SOCK_CLOEXEC);

    if (fd < 0)
        return -errno;
    *peer = ip_of_socket_address(&from.any);
    return fd;
}
