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
    *peer = from.any.sa_family == AF_INET ? from_ipv4(from.v4.sin_addr) : from.v6.sin6_addr;
    return fd;
}
