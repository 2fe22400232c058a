/* SPDX-License-Identifier: MIT */
/*
 * Opens TCP and UDP sockets. libmodbus would wait in select(), which overruns its set on a high
 * descriptor, and it reports every failure as "connection refused".
 */
#include "drivers/modbus/wire.h"
#include "os/clock.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

static void set_option(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof value);
}

/* Returns the socket or a negative errno. */
static int connect_within(const struct addrinfo *peer, int64_t timeout)
{
    int fd = socket(peer->ai_family, peer->ai_socktype | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
        error = 0;

    if (fd < 0)
        return -errno;
    if (connect(fd, peer->ai_addr, peer->ai_addrlen) < 0 && errno != EINPROGRESS)
        error = errno;
    else if (!wire_await(fd, POLLOUT, clock_now() + timeout))
        error = ETIMEDOUT;
    else
        getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    if (error) {
        close(fd);
        return -error;
    }
    if (peer->ai_socktype == SOCK_DGRAM)
        return fd;
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);

    /* An idle connection to a device that has vanished fails within 20 s. */
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, 5);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, 5);
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, 3);
    return fd;
}

enum outcome wire_connect(struct modbus_wire *wire, const struct endpoint *endpoint,
                          struct device_request *request)
{
    struct addrinfo hints = {.ai_socktype = endpoint->is_udp ? SOCK_DGRAM : SOCK_STREAM,
                             .ai_flags = AI_NUMERICSERV};
    struct addrinfo *peers;
    char port[16];
    int fd = -EHOSTUNREACH;

    snprintf(port, sizeof port, "%d", endpoint->port);

    int failure = getaddrinfo(endpoint->host, port, &hints, &peers);

    if (failure)
        return request_fail(request, OUTCOME_LOST, "cannot look up the host: %s",
                            gai_strerror(failure));
    for (const struct addrinfo *peer = peers; peer && fd < 0; peer = peer->ai_next)
        fd = connect_within(peer, request->device->timeout);
    freeaddrinfo(peers);
    if (fd < 0) {
        request->timed_out = fd == -ETIMEDOUT;
        errno = -fd;
        return request_fail(request, OUTCOME_LOST, "cannot connect: %m");
    }
    *wire = (struct modbus_wire){.fd = fd, .is_datagram = endpoint->is_udp};
    return OUTCOME_DONE;
}

void wire_disconnect(struct modbus_wire *wire)
{
    /* A write that is stuck in the queue must not reach the device after newer ones. */
    if (wire->troubled)
        setsockopt(wire->fd, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1},
                   sizeof(struct linger));
    close(wire->fd);
}
