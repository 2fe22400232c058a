/* SPDX-License-Identifier: MIT */
/* One client of the Modbus server. */
#include "daemon/modbus/modbus_peer.h"

#include "daemon/change/commit.h"
#include "daemon/modbus/modbus_image.h"
#include "drivers/modbus/frame.h"
#include "os/clock.h"

#include <stdlib.h>

#define TIMER_ACCURACY_US 50000

void modbus_peer_drop(struct modbus_peer *peer)
{
    struct modbus_peer **link = &peer->daemon->modbus.peers;

    peer->source = sd_event_source_disable_unref(peer->source);
    peer->timer = sd_event_source_disable_unref(peer->timer);
    if (peer->writing)
        return;
    while (*link != peer)
        link = &(*link)->next;
    *link = peer->next;
    errors_free(&peer->errors);
    free(peer);
}

void modbus_peer_set_timer(struct modbus_peer *peer)
{
    int64_t due = peer->last_active + peer->daemon->plant->registers->idle_timeout;

    if (!peer->timer)
        return;
    sd_event_source_set_time(peer->timer, (uint64_t)(due / NS_PER_US));
    sd_event_source_set_enabled(peer->timer, peer->writing ? SD_EVENT_OFF : SD_EVENT_ONESHOT);
}

static int on_idle(UNUSED sd_event_source *timer, UNUSED uint64_t due_us, void *peer)
{
    modbus_peer_drop(peer);
    return 0;
}

static bool has_failed(ssize_t result)
{
    return result == 0 || (result < 0 && errno != EAGAIN && errno != EINTR);
}

static void transmit(struct modbus_peer *peer)
{
    ssize_t sent = send(sd_event_source_get_io_fd(peer->source), peer->frame + peer->done,
                        peer->reply_length - peer->done, MSG_NOSIGNAL);

    if (has_failed(sent)) {
        modbus_peer_drop(peer);
        return;
    }
    if (sent > 0 && (peer->done += (size_t)sent) == peer->reply_length)
        peer->done = peer->reply_length = 0;
    sd_event_source_set_io_events(peer->source, peer->reply_length ? EPOLLOUT : EPOLLIN);
}

/* Sends the exception, or without one the PDU that is in the frame. The peer may be gone then. */
static void reply(struct modbus_peer *peer, int exception, size_t length)
{
    if (exception) {
        peer->frame[MBAP_HEADER_SIZE] |= EXCEPTION_FLAG;
        peer->frame[MBAP_HEADER_SIZE + 1] = (uint8_t)exception;
        length = EXCEPTION_LENGTH;
    }
    put_word(peer->frame + MBAP_AT_LENGTH, 1 + length);
    peer->reply_length = MBAP_HEADER_SIZE + length;
    peer->done = 0;
    peer->has_asked = true;
    peer->last_active = clock_now();
    modbus_peer_set_timer(peer);
    transmit(peer);
}

static void end_write(struct modbus_peer *peer, int exception)
{
    if (exception && peer->errors.list.count)
        modbus_server_complain(&peer->daemon->modbus, &peer->address, "a write is refused",
                               peer->errors.list.items[0].message);
    errors_free(&peer->errors);
    peer->writing = false;
    if (peer->source)
        reply(peer, exception, query_echo_length(&peer->query));
    else
        modbus_peer_drop(peer);
}

static void on_committed(void *context)
{
    struct modbus_peer *peer = context;

    end_write(peer,
              saver_fault(&peer->daemon->saver) ? MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE : 0);
}

static void commit_write(void *context)
{
    struct modbus_peer *peer = context;
    struct daemon *daemon = peer->daemon;
    struct edit edit = {daemon->plant->program, &peer->errors};
    const char *user = pool_printf(&peer->errors.pool, "%s (Modbus)",
                                   ENDPOINT_TEXT(&(struct tcp_endpoint){peer->address}));
    int exception = query_write(&peer->query, daemon->plant->registers, &edit);

    if (exception) {
        end_write(peer, exception);
    } else if (edit.items.count == 0 && !edit.failed) {
        /* These values were set before, but may still be on their way to the disk. */
        peer->waiter = (struct waiter){on_committed, peer};
        saver_await(&daemon->saver, &peer->waiter);
    } else if (!commit_edit(daemon, &edit, user, on_committed, peer)) {
        end_write(peer, MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE);
    }
}

/* A reload that it has waited for may have ended the connection, or the whole server. */
static void try_write(void *context)
{
    struct modbus_peer *peer = context;

    peer->waiter = (struct waiter){try_write, peer};
    if (reload_defer(peer->daemon, &peer->waiter))
        return;
    if (!peer->source || !pool_try(commit_write, peer))
        end_write(peer, MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE);
}

static void answer(struct modbus_peer *peer)
{
    const struct plant *plant = peer->daemon->plant;
    uint8_t *pdu = peer->frame + MBAP_HEADER_SIZE;
    size_t length = peer->done - MBAP_HEADER_SIZE;
    int exception = query_parse(&peer->query, pdu, length);

    if (!exception && peer->query.data) {
        peer->writing = true;
        modbus_peer_set_timer(peer);
        sd_event_source_set_io_events(peer->source, 0);
        try_write(peer);
        return;
    }
    if (!exception) {
        modbus_image_refresh(plant->modbus_image);
        exception =
            query_read(&peer->query, plant->registers,
                       (struct sample_source){modbus_image_get, plant->modbus_image}, pdu, &length);
    }
    reply(peer, exception, length);
}

/* Takes no more than one request, so that the next waits until the others have had their turn. */
static void receive(struct modbus_peer *peer, int fd)
{
    for (;;) {
        size_t size = peer->done < MBAP_HEADER_SIZE ? MBAP_HEADER_SIZE : mbap_size(peer->frame);

        if (size == 0) {
            modbus_server_complain(&peer->daemon->modbus, &peer->address, "dropped",
                                   "it does not speak Modbus TCP");
            modbus_peer_drop(peer);
            return;
        }
        if (peer->done == size) {
            answer(peer);
            return;
        }

        ssize_t got = recv(fd, peer->frame + peer->done, size - peer->done, 0);

        if (has_failed(got))
            modbus_peer_drop(peer);
        if (got <= 0)
            return;
        peer->done += (size_t)got;
    }
}

static int on_socket(UNUSED sd_event_source *source, int fd, UNUSED uint32_t events, void *context)
{
    struct modbus_peer *peer = context;

    /* During a write, only a broken connection is reported. */
    if (peer->writing)
        modbus_peer_drop(peer);
    else if (peer->reply_length)
        transmit(peer);
    else
        receive(peer, fd);
    return 0;
}

bool modbus_peer_start(struct daemon *daemon, int fd, const struct in6_addr *address)
{
    struct modbus_peer *peer = malloc(sizeof *peer);

    if (!peer)
        return false;
    *peer =
        (struct modbus_peer){daemon->modbus.peers, daemon, *address, .last_active = clock_now()};
    daemon->modbus.peers = peer;
    if (sd_event_add_time(daemon->event, &peer->timer, CLOCK_MONOTONIC, 0, TIMER_ACCURACY_US,
                          on_idle, peer) < 0 ||
        sd_event_add_io(daemon->event, &peer->source, fd, EPOLLIN, on_socket, peer) < 0) {
        modbus_peer_drop(peer);
        return false;
    }
    sd_event_source_set_io_fd_own(peer->source, true);
    modbus_peer_set_timer(peer);
    return true;
}
