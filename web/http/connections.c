/* SPDX-License-Identifier: MIT */
/* Chooses which connection must go when there are too many. */
#include "web/http/connections.h"

#include "os/clock.h"

#include <sys/socket.h>

#define FOR_EACH_CONNECTION(item, all)                                                             \
    for (struct connection *item = (all)->items; item < (all)->items + CONNECTIONS_MOST; item++)

static bool is_alive(const struct connection *connection)
{
    return connection->is_open && !connection->is_ending;
}

static size_t count_of_peer(struct connections *connections, const struct in6_addr *peer,
                            bool only_busy)
{
    size_t count = 0;

    FOR_EACH_CONNECTION (other, connections)
        count += is_alive(other) && (other->is_busy || !only_busy) &&
                 IN6_ARE_ADDR_EQUAL(&other->peer, peer);
    return count;
}

/* Of the address that has most, the one that has kept us waiting for longest. */
static void end_one(struct connections *connections)
{
    struct connection *victim = NULL;
    size_t most = 0;

    FOR_EACH_CONNECTION (connection, connections) {
        if (!is_alive(connection) || connection->is_busy)
            continue;

        size_t count = count_of_peer(connections, &connection->peer, false);

        if (!victim || count > most ||
            (count == most && connection->waiting_since < victim->waiting_since)) {
            victim = connection;
            most = count;
        }
    }
    if (victim) {
        victim->is_ending = true;
        shutdown(victim->fd, SHUT_RDWR);
    }
}

struct connection *connections_add(struct connections *connections, int fd,
                                   const struct in6_addr *peer)
{
    struct connection *vacant = NULL;
    size_t alive = 0;

    mutex_lock(&connections->lock);
    FOR_EACH_CONNECTION (connection, connections) {
        alive += is_alive(connection);
        if (!connection->is_open)
            vacant = connection;
    }
    if (alive >= CONNECTIONS_USUAL)
        end_one(connections);
    if (vacant)
        *vacant = (struct connection){fd, *peer, clock_now(), .is_open = true};
    mutex_unlock(&connections->lock);
    return vacant;
}

void connections_remove(struct connections *connections, struct connection *connection)
{
    mutex_lock(&connections->lock);
    connection->is_open = false;
    mutex_unlock(&connections->lock);
}

bool connections_begin_work(struct connections *connections, struct connection *connection)
{
    mutex_lock(&connections->lock);

    bool may = !connection->is_ending &&
               count_of_peer(connections, &connection->peer, true) < CONNECTIONS_BUSY_OF_AN_ADDRESS;

    connection->is_busy = may;
    mutex_unlock(&connections->lock);
    return may;
}

void connections_end_work(struct connections *connections, struct connection *connection)
{
    mutex_lock(&connections->lock);
    connection->is_busy = false;
    connection->waiting_since = clock_now();
    mutex_unlock(&connections->lock);
}

bool connections_reserve(struct connections *connections, struct connection *connection,
                         size_t size)
{
    size_t own = 0, all = 0;

    mutex_lock(&connections->lock);
    connection->unsent = 0;
    if (size > CONNECTIONS_SHORT_RESPONSE) {
        FOR_EACH_CONNECTION (other, connections) {
            all += other->unsent;
            own += IN6_ARE_ADDR_EQUAL(&other->peer, &connection->peer) ? other->unsent : 0;
        }
    }

    bool may = own < CONNECTIONS_UNSENT_OF_AN_ADDRESS && all < CONNECTIONS_UNSENT;

    if (may)
        connection->unsent = size;
    mutex_unlock(&connections->lock);
    return may;
}
