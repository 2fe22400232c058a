/* SPDX-License-Identifier: MIT */
/* The Modbus TCP server: its listener, and who may stay connected. */
#include "daemon/modbus/modbus_server.h"

#include "base/log.h"
#include "daemon/daemon.h"
#include "daemon/modbus/modbus_peer.h"
#include "os/clock.h"

#include <string.h>
#include <unistd.h>

#define COMPLAINT_INTERVAL (10 * NS_PER_S)

void modbus_server_complain(struct modbus_server *server, const struct in6_addr *client,
                            const char *what, const char *why)
{
    char more[64] = "";

    if (clock_now() < server->quiet_until) {
        server->unlogged++;
        return;
    }
    if (server->unlogged)
        snprintf(more, sizeof more, " (%u refusals before it were not logged)", server->unlogged);
    log_message(LOG_WARNING, "Modbus client %s: %s: %s%s",
                ENDPOINT_TEXT(&(struct tcp_endpoint){*client}), what, why, more);
    server->quiet_until = clock_now() + COMPLAINT_INTERVAL;
    server->unlogged = 0;
}

/* Connections that never asked for anything go first, so they cannot displace a working panel. */
static bool is_more_dispensable(const struct modbus_peer *a, const struct modbus_peer *b)
{
    return a->has_asked != b->has_asked ? b->has_asked : a->last_active < b->last_active;
}

/* A panel that lost power leaves its connection open, so a new one wins over the quietest. */
static bool reduce_peers(struct modbus_server *server, int most)
{
    for (;;) {
        struct modbus_peer *victim = NULL;
        int count = 0;

        for (struct modbus_peer *peer = server->peers; peer; peer = peer->next) {
            count++;
            if (!peer->writing && (!victim || is_more_dispensable(peer, victim)))
                victim = peer;
        }
        if (count <= most || !victim)
            return count <= most;
        modbus_server_complain(server, &victim->address, "dropped", "max_clients is reached");
        modbus_peer_drop(victim);
    }
}

static int on_connection(UNUSED sd_event_source *source, int listener, UNUSED uint32_t events,
                         void *context)
{
    struct daemon *daemon = context;
    struct modbus_server *server = &daemon->modbus;
    const struct register_map *map = daemon->plant->registers;
    struct in6_addr client;
    int fd = tcp_accept(listener, &client);

    if (fd < 0)
        return 0;

    const char *obstacle = !register_map_allows(map, &client)            ? "it is not in allow"
                           : !reduce_peers(server, map->max_clients - 1) ? "max_clients is reached"
                           : !modbus_peer_start(daemon, fd, &client)     ? "out of memory"
                                                                         : NULL;

    if (obstacle) {
        modbus_server_complain(server, &client, "turned away", obstacle);
        close(fd);
    }
    return 0;
}

static void close_listener(struct modbus_listener *listener)
{
    listener->source = sd_event_source_disable_unref(listener->source);
}

static int open_next(struct daemon *daemon, const struct tcp_endpoint *endpoint)
{
    struct modbus_listener *running = &daemon->modbus.listener, *next = &daemon->modbus.next;
    bool same_port = running->source && running->endpoint.port == endpoint->port;
    int fd = tcp_listen(endpoint, same_port ? sd_event_source_get_io_fd(running->source) : -1);
    int failure =
        fd < 0 ? fd : sd_event_add_io(daemon->event, &next->source, fd, 0, on_connection, daemon);

    next->endpoint = *endpoint;
    if (failure >= 0)
        return sd_event_source_set_io_fd_own(next->source, true);
    if (fd >= 0)
        close(fd);
    return failure;
}

bool modbus_server_prepare(struct daemon *daemon, const struct register_map *map,
                           struct errors *errors)
{
    const struct modbus_listener *running = &daemon->modbus.listener;

    if (!map || (running->source && endpoint_equal(&running->endpoint, &map->endpoint)))
        return true;

    int failure = open_next(daemon, &map->endpoint);

    if (failure >= 0)
        return true;
    errors_add(errors, NOWHERE, "modbus_server cannot listen at %s: %s",
               ENDPOINT_TEXT(&map->endpoint), strerror(-failure));
    errors_hint(errors, "%s",
                failure == -EACCES          ? "a port below 1024 takes CAP_NET_BIND_SERVICE"
                : failure == -EADDRNOTAVAIL ? "this box does not have that address, or not yet"
                                            : "ss -ltnp shows who has a port");
    return false;
}

void modbus_server_switch(struct daemon *daemon)
{
    struct modbus_server *server = &daemon->modbus;
    const struct register_map *map = daemon->plant->registers;
    bool moved = !map || server->next.source;

    for (struct modbus_peer *peer = server->peers, *next; peer; peer = next) {
        next = peer->next;
        if (moved || !register_map_allows(map, &peer->address))
            modbus_peer_drop(peer);
        else
            modbus_peer_set_timer(peer);
    }
    if (map)
        reduce_peers(server, map->max_clients);
    if (moved) {
        close_listener(&server->listener);
        server->listener = server->next;
        server->next.source = NULL;
    }
    if (moved && map) {
        sd_event_source_set_io_events(server->listener.source, EPOLLIN);
        log_message(LOG_INFO, "serving Modbus TCP at %s", ENDPOINT_TEXT(&map->endpoint));
    }
}

void modbus_server_cancel(struct modbus_server *server)
{
    close_listener(&server->next);
}

void modbus_server_close(struct modbus_server *server)
{
    for (struct modbus_peer *peer = server->peers, *next; peer; peer = next) {
        next = peer->next;
        peer->writing = false;
        modbus_peer_drop(peer);
    }
    close_listener(&server->listener);
    close_listener(&server->next);
}
