/* SPDX-License-Identifier: MIT */
/* Receives one client's requests in Modbus TCP frames, and sends the replies. */
#include "daemon/modbus/modbus_peer.h"

#include "drivers/modbus/frame.h"
#include "os/clock.h"

#include <stdlib.h>

void modbus_peer_drop(struct modbus_peer *peer)
{
    struct modbus_peer **link = &peer->list->first;

    peer->source = sd_event_source_disable_unref(peer->source);
    timer_cancel(&peer->idle_timer);
    peer->request.abandoned = true;
    if (peer->serving)
        return;
    while (*link != peer)
        link = &(*link)->next;
    *link = peer->next;
    modbus_request_free(&peer->request);
    free(peer);
}

void modbus_peer_set_timer(struct modbus_peer *peer)
{
    struct runtime *runtime = peer->list->tags->runtime;

    if (peer->source && !peer->serving)
        timer_set(&peer->idle_timer, &runtime->loop,
                  peer->last_active + runtime->application->registers->idle_timeout);
}

static void on_idle(void *peer)
{
    modbus_peer_drop(peer);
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

/* Sends the PDU that is in the frame. The peer may be gone then. */
static void reply(void *context)
{
    struct modbus_peer *peer = context;

    peer->serving = false;
    if (!peer->source) {
        modbus_peer_drop(peer);
        return;
    }
    put_word(peer->frame + MBAP_AT_LENGTH, 1 + peer->request.length);
    peer->reply_length = MBAP_HEADER_SIZE + peer->request.length;
    peer->done = 0;
    peer->has_asked = true;
    peer->last_active = clock_now();
    modbus_peer_set_timer(peer);
    transmit(peer);
}

static void answer(struct modbus_peer *peer)
{
    peer->serving = true;
    peer->request.length = peer->done - MBAP_HEADER_SIZE;
    timer_cancel(&peer->idle_timer);
    sd_event_source_set_io_events(peer->source, 0);
    modbus_request_serve(&peer->request);
}

/* Takes no more than one request, so that the next waits until the others have had their turn. */
static void receive(struct modbus_peer *peer, int fd)
{
    for (;;) {
        size_t size = peer->done < MBAP_HEADER_SIZE ? MBAP_HEADER_SIZE : mbap_size(peer->frame);

        if (size == 0) {
            modbus_tags_complain(peer->list->tags, &peer->request.client, "dropped",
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
    if (peer->serving)
        modbus_peer_drop(peer);
    else if (peer->reply_length)
        transmit(peer);
    else
        receive(peer, fd);
    return 0;
}

bool modbus_peer_start(struct modbus_peers *list, int fd, const struct in6_addr *address)
{
    struct modbus_peer *peer = malloc(sizeof *peer);

    if (!peer)
        return false;
    *peer = (struct modbus_peer){list->first, list, .idle_timer = {on_idle, peer},
                                 .last_active = clock_now(),
                                 .request = {list->tags, *address, peer->frame + MBAP_HEADER_SIZE,
                                             .done = reply, .context = peer}};
    list->first = peer;
    if (sd_event_add_io(list->tags->runtime->loop.event, &peer->source, fd, EPOLLIN, on_socket,
                        peer) < 0) {
        modbus_peer_drop(peer);
        return false;
    }
    sd_event_source_set_io_fd_own(peer->source, true);
    modbus_peer_set_timer(peer);
    return true;
}
