/* SPDX-License-Identifier: MIT */
/* IP addresses, networks and listening sockets. Nothing here looks a name up, so nothing waits. */
#pragma once

#include "base/pool.h"

#include <netinet/in.h>
#include <stdbool.h>

/* An IPv4 address is held as IPv6 maps it: ::ffff:a.b.c.d. */
struct tcp_endpoint {
    struct in6_addr address;
    int port;
};

struct ip_network {
    struct in6_addr address;
    unsigned prefix; /* bits, of 128 */
};

/* Takes IPv4, IPv6 and "localhost". */
bool ip_parse(const char *text, struct in6_addr *address);
bool ip_is_loopback(const struct in6_addr *address);

/* "10.1.0.0/16", or one address. Bits beyond the prefix do not count. */
bool ip_network_parse(const char *text, struct ip_network *network);
bool ip_network_contains(const struct ip_network *network, const struct in6_addr *address);

#define ENDPOINT_TEXT_SIZE (INET6_ADDRSTRLEN + 16)

/* "10.1.0.7:502" or "[::1]:502"; with port 0, the bare address. */
const char *endpoint_format(const struct tcp_endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE]);
#define ENDPOINT_TEXT(endpoint) endpoint_format(endpoint, (char[ENDPOINT_TEXT_SIZE]){0})

bool endpoint_equal(const struct tcp_endpoint *a, const struct tcp_endpoint *b);

/* Takes HOST, HOST:PORT, [IPV6]:PORT, :PORT and PORT, and leaves what is not given as it is. */
bool tcp_split_host_and_port(struct pool *pool, const char *text, const char **host, int *port);

struct in6_addr ip_of_socket_address(const struct sockaddr *address);

/* The address of this end of a connection. */
bool tcp_own_address(int fd, struct in6_addr *address);

/*
 * These return a socket that does not block, or a negative errno. `predecessor` is -1, or a
 * listener that is about to be closed and so is no obstacle, as 127.0.0.1:502 is to 0.0.0.0:502.
 */
int tcp_listen(const struct tcp_endpoint *endpoint, int predecessor);
int tcp_accept(int listener, struct in6_addr *peer);
