/* SPDX-License-Identifier: MIT */
/* The library would wait for ever for a client that does not read, and all others with it. */
#include "opcua/server/connections.h"

#include "base/log.h"
#include "base/tcp.h"
#include "os/clock.h"

#include <stdlib.h>
#include <sys/socket.h>

/* A client loses its connection with more than this waiting for it, or for this many timeouts. */
#define MOST_UNSENT_BYTES (16 << 20)
#define PATIENCE 5

/* What a socket has had no room for. */
struct unsent {
    TAILQ_ENTRY(unsent) link;
    int fd;
    size_t size;
    STAILQ_HEAD(, piece) pieces;
};

struct piece {
    STAILQ_ENTRY(piece) link;
    UA_ByteString bytes;
    size_t sent;
    int64_t deadline;
};

/* The library's functions carry no context of ours. */
static struct connections *self;

static struct in6_addr peer_of(int fd)
{
    struct sockaddr_storage address = {0};

    if (getpeername(fd, (struct sockaddr *)&address, &(socklen_t){sizeof address}) < 0)
        return in6addr_any;
    return ip_of_socket_address((struct sockaddr *)&address);
}

static struct unsent *find_unsent(int fd)
{
    struct unsent *unsent;

    TAILQ_FOREACH(unsent, &self->unsent, link)
    if (unsent->fd == fd)
        break;
    return unsent;
}

static void drop_piece(struct unsent *unsent)
{
    struct piece *piece = STAILQ_FIRST(&unsent->pieces);

    STAILQ_REMOVE_HEAD(&unsent->pieces, link);
    unsent->size -= piece->bytes.length;
    UA_ByteString_clear(&piece->bytes);
    free(piece);
}

static void forget(struct unsent *unsent)
{
    while (!STAILQ_EMPTY(&unsent->pieces))
        drop_piece(unsent);
    TAILQ_REMOVE(&self->unsent, unsent, link);
    free(unsent);
}

/* Forgets it once nothing is left. Returns false if it has closed the connection. */
static bool transmit(struct unsent *unsent)
{
    struct piece *piece;
    int fd = unsent->fd;
    ssize_t sent = 0;

    while (sent >= 0 && (piece = STAILQ_FIRST(&unsent->pieces))) {
        sent = send(fd, piece->bytes.data + piece->sent, piece->bytes.length - piece->sent,
                    MSG_DONTWAIT | MSG_NOSIGNAL);
        if (sent >= 0 && (piece->sent += (size_t)sent) == piece->bytes.length)
            drop_piece(unsent);
    }
    if (sent < 0 && errno == EAGAIN) {
        if (unsent->size <= MOST_UNSENT_BYTES && clock_now() < piece->deadline)
            return true;
        log_message(LOG_WARNING, "the client at %s does not keep up, and is dropped",
                    ENDPOINT_TEXT(&(struct tcp_endpoint){peer_of(fd)}));
    }
    forget(unsent);
    if (sent < 0)
        self->manager.closeConnection(self->tcp, (uintptr_t)fd);
    return sent >= 0;
}

/* A connection's id is its file descriptor. */
static UA_StatusCode send_soon(UA_ConnectionManager *tcp, uintptr_t id,
                               UNUSED const UA_KeyValueMap *options, UA_ByteString *bytes)
{
    struct unsent *unsent = find_unsent((int)id);
    struct piece *piece = malloc(sizeof *piece);

    if (piece && !unsent && (unsent = malloc(sizeof *unsent))) {
        *unsent = (struct unsent){.fd = (int)id};
        STAILQ_INIT(&unsent->pieces);
        TAILQ_INSERT_TAIL(&self->unsent, unsent, link);
    }
    if (!piece || !unsent) {
        free(piece);
        UA_ByteString_clear(bytes);
        self->manager.closeConnection(tcp, id);
        return UA_STATUSCODE_BADOUTOFMEMORY;
    }
    *piece =
        (struct piece){.bytes = *bytes, .deadline = clock_now() + PATIENCE * self->plant->timeout};
    *bytes = UA_BYTESTRING_NULL;
    STAILQ_INSERT_TAIL(&unsent->pieces, piece, link);
    unsent->size += piece->bytes.length;
    return transmit(unsent) ? UA_STATUSCODE_GOOD : UA_STATUSCODE_BADCONNECTIONCLOSED;
}

static void on_network(UA_ConnectionManager *tcp, uintptr_t id, void *application, void **context,
                       UA_ConnectionState state, const UA_KeyValueMap *options,
                       UA_ByteString message)
{
    int fd = (int)id;

    if (UA_KeyValueMap_contains(options, UA_QUALIFIEDNAME(0, "listen-port")))
        self->listener = fd;
    if (message.length) {
        self->caller = peer_of(fd);
        plant_begin_round(self->plant, true);
    }
    self->deliver(tcp, id, application, context, state, options, message);
    if (message.length)
        plant_begin_round(self->plant, false);
    if (state != UA_CONNECTIONSTATE_CLOSING)
        return;

    struct unsent *unsent = find_unsent(fd);

    if (unsent)
        forget(unsent);
    if (fd == self->listener)
        self->listener = -1;
}

static UA_StatusCode open_connection(UA_ConnectionManager *tcp, const UA_KeyValueMap *options,
                                     void *application, void *context,
                                     UA_ConnectionManager_connectionCallback deliver)
{
    self->deliver = deliver;
    return self->manager.openConnection(tcp, options, application, context, on_network);
}

bool connections_open(struct connections *connections, UA_EventLoop *loop, struct plant *plant)
{
    UA_String protocol = UA_STRING("tcp");

    for (UA_EventSource *source = loop->eventSources; source; source = source->next) {
        UA_ConnectionManager *tcp = (UA_ConnectionManager *)source;

        if (source->eventSourceType != UA_EVENTSOURCETYPE_CONNECTIONMANAGER ||
            !UA_String_equal(&tcp->protocol, &protocol))
            continue;
        self = connections;
        *self = (struct connections){*tcp, tcp, .plant = plant, .listener = -1};
        TAILQ_INIT(&self->unsent);
        tcp->openConnection = open_connection;
        tcp->sendWithConnection = send_soon;
        return true;
    }
    return false;
}

bool connections_flush(struct connections *connections)
{
    for (struct unsent *unsent = TAILQ_FIRST(&connections->unsent), *next; unsent; unsent = next) {
        next = TAILQ_NEXT(unsent, link);
        transmit(unsent);
    }
    return !TAILQ_EMPTY(&connections->unsent);
}
