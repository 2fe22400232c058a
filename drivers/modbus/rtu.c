/* SPDX-License-Identifier: MIT */
/*
 * RTU frames, on a serial line or through a serial server.
 *
 * A reply does not say which request it answers, and a late one to a read looks just like the one
 * to any other read of that size. But a unit answers in order. So requests stay on a list until
 * their reply or that to a later one has been seen, and no read is sent while its like is listed.
 * A read of another size, a marker, goes first, only to be answered.
 *
 * Some units ignore a marker, so requests are forgotten after a while. That leaves the unit in
 * doubt: its next reply is dropped, with all that follows until it has been silent for a timeout.
 */
#include "drivers/modbus/client.h"
#include "os/clock.h"

#include <string.h>

#define CRC_SIZE 2
#define FRAME_OVERHEAD (1 + CRC_SIZE)

#define TIMEOUTS_REMEMBERED 10

/* It is 0 over a whole frame. */
static unsigned crc(const uint8_t *bytes, size_t count)
{
    unsigned sum = 0xFFFF;

    for (size_t i = 0; i < count; i++) {
        sum ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            sum = sum & 1 ? sum >> 1 ^ 0xA001 : sum >> 1;
    }
    return sum;
}

int64_t rtu_duration(const struct line *line, const struct pdu *query)
{
    size_t characters = query->length + pdu_expectation(query).length + 2 * FRAME_OVERHEAD;

    return line_time(line, characters) + 2 * line_gap(line);
}

static void strike(struct modbus_client *client, size_t index)
{
    struct unanswered *entry = &client->unanswered[index];

    memmove(entry, entry + 1, (--client->unanswered_count - index) * sizeof *entry);
}

/* The unit has answered this request, so it will not answer any before it. */
static void strike_through(struct modbus_client *client, size_t index)
{
    uint8_t unit = client->unanswered[index].unit;

    for (size_t i = index + 1; i-- > 0;)
        if (client->unanswered[i].unit == unit)
            strike(client, i);
}

static void forget(struct modbus_client *client, size_t index)
{
    const struct unanswered *entry = &client->unanswered[index];

    client->in_doubt[entry->unit] |= function_reads(entry->reply.head[0]);
    strike(client, index);
}

static void forget_old(struct modbus_client *client)
{
    int64_t now = clock_now();

    for (size_t i = client->unanswered_count; i-- > 0;)
        if (client->unanswered[i].forget_at <= now)
            forget(client, i);
}

static bool same_reply(const struct expectation *a, const struct expectation *b)
{
    return memcmp(a->head, b->head, sizeof a->head) == 0;
}

static bool has_its_like(const struct modbus_client *client, int unit, const struct pdu *query,
                         bool timed_out_only)
{
    struct expectation expected = pdu_expectation(query);

    for (size_t i = 0; i < client->unanswered_count; i++) {
        const struct unanswered *entry = &client->unanswered[i];

        if (entry->unit == unit && same_reply(&entry->reply, &expected) &&
            (entry->timed_out || !timed_out_only))
            return true;
    }
    return false;
}

/* Drops whatever comes until the line has been silent for so many ns. */
static enum outcome await_silence(struct modbus_client *client, struct device_request *request,
                                  int64_t silence)
{
    struct modbus_wire *wire = &client->wire;
    int64_t deadline = clock_now() + silence + request->device->timeout;
    enum outcome outcome;

    do {
        wire->count = 0;
        if (wire->active_at > deadline)
            return request_fail(request, OUTCOME_FAILED, "the line is never silent");
        outcome = wire_receive(wire, wire->active_at + silence, request);
    } while (outcome == OUTCOME_DONE);
    return outcome == OUTCOME_FAILED ? OUTCOME_DONE : outcome;
}

struct search {
    size_t start;       /* of what may still be a frame */
    size_t size, index; /* of the frame found, and of the oldest request that it fits */
};

/* Passes over noise, and stops at the first bytes that are or may become a listed reply. */
static bool find_frame(const struct modbus_client *client, struct search *search)
{
    for (; search->start + 1 < client->wire.count; search->start++) {
        const uint8_t *frame = client->wire.received + search->start;
        size_t count = client->wire.count - search->start;

        for (size_t i = 0; i < client->unanswered_count; i++) {
            const struct unanswered *entry = &client->unanswered[i];
            size_t length = entry->unit == frame[0]
                                ? expectation_match(&entry->reply, frame + 1, count - 1)
                                : 0;

            if (length && count < length + FRAME_OVERHEAD)
                return false;
            if (length && crc(frame, length + FRAME_OVERHEAD) == 0) {
                search->size = length + FRAME_OVERHEAD;
                search->index = i;
                return true;
            }
        }
    }
    return false;
}

static enum outcome explain(const struct modbus_wire *wire, const struct search *search,
                            struct device_request *request)
{
    if (wire->count <= FRAME_OVERHEAD || crc(wire->received, wire->count) != 0)
        return search->start ? request_fail(request, OUTCOME_FAILED,
                                            "the reply is garbled; check baud, parity and wiring")
                             : wire_time_out(request, OUTCOME_FAILED, wire->count);
    if (wire->received[0] != request->device->unit)
        return request_fail(request, OUTCOME_FAILED, "the reply came from unit %d",
                            wire->received[0]);
    return request_fail(request, OUTCOME_FAILED, "the reply does not fit the request");
}

static enum outcome await_reply(struct modbus_client *client, struct device_request *request,
                                const struct expectation *expected, int64_t deadline,
                                struct pdu *reply)
{
    struct modbus_wire *wire = &client->wire;
    struct search search = {0};

    for (;;) {
        if (find_frame(client, &search)) {
            const uint8_t *frame = wire->received + search.start;
            bool from_unit = frame[0] == request->device->unit;

            reply->length = search.size - FRAME_OVERHEAD;
            memcpy(reply->bytes, frame + 1, reply->length);
            strike_through(client, search.index);
            wire_consume(wire, search.start + search.size);
            search.start = 0;
            if (from_unit && expectation_match(expected, reply->bytes, reply->length))
                return OUTCOME_DONE;
            continue;
        }
        if (wire->count == WIRE_BUFFER_SIZE) {
            wire_consume(wire, search.start - 1);
            search.start = 1;
        }

        enum outcome outcome = wire_receive(wire, deadline, request);

        if (outcome != OUTCOME_DONE)
            return outcome == OUTCOME_FAILED ? explain(wire, &search, request) : outcome;
    }
}

static enum outcome exchange_once(struct modbus_client *client, struct device_request *request,
                                  const struct pdu *query, struct pdu *reply)
{
    const struct device *device = request->device;
    struct expectation expected = pdu_expectation(query);
    uint8_t frame[FRAME_OVERHEAD + MODBUS_MAX_PDU_LENGTH] = {(uint8_t)device->unit};
    int64_t silence = line_gap(&settings_of(device)->line) + client_pause(client, device);
    enum outcome outcome = await_silence(client, request, silence);

    if (outcome != OUTCOME_DONE)
        return outcome;
    memcpy(frame + 1, query->bytes, query->length);

    unsigned sum = crc(frame, 1 + query->length);
    int64_t deadline =
        clock_now() + rtu_duration(&settings_of(device)->line, query) + device->timeout;

    frame[1 + query->length] = (uint8_t)sum;
    frame[2 + query->length] = (uint8_t)(sum >> 8);
    if (client->unanswered_count == MAX_UNANSWERED)
        forget(client, 0);
    client->unanswered[client->unanswered_count++] =
        (struct unanswered){frame[0], expected, deadline + TIMEOUTS_REMEMBERED * device->timeout};

    outcome = wire_send(&client->wire, frame, query->length + FRAME_OVERHEAD, deadline, request);
    if (outcome == OUTCOME_DONE)
        outcome = await_reply(client, request, &expected, deadline, reply);
    if (outcome != OUTCOME_DONE)
        client->unanswered[client->unanswered_count - 1].timed_out = true;
    return outcome;
}

/* A read at the same address whose reply has another size. An exception does as well. */
static struct pdu marker_for(const struct pdu *query)
{
    unsigned least = query->bytes[0] <= MODBUS_FC_READ_DISCRETE_INPUTS ? 8 : 1;

    return pdu_make(query->bytes[0], get_word(query->bytes + 1),
                    get_word(query->bytes + 3) > least ? 1 : least + 1);
}

static enum outcome exchange_in_step(struct modbus_client *client, struct device_request *request,
                                     const struct pdu *query, struct pdu *reply)
{
    bool is_read = function_reads(query->bytes[0]);
    enum outcome outcome = OUTCOME_DONE;

    /* A write is never held back. It is repeated, since the echo may be that of an earlier one. */
    while (outcome == OUTCOME_DONE &&
           has_its_like(client, request->device->unit, query, !is_read)) {
        struct pdu first = is_read ? marker_for(query) : *query;

        outcome = exchange_once(client, request, &first, reply);
    }
    return outcome == OUTCOME_DONE ? exchange_once(client, request, query, reply) : outcome;
}

enum outcome rtu_exchange(struct modbus_client *client, struct device_request *request,
                          const struct pdu *query, struct pdu *reply)
{
    bool *in_doubt = &client->in_doubt[request->device->unit];

    forget_old(client);
    if (*in_doubt && function_reads(query->bytes[0])) {
        enum outcome outcome = exchange_in_step(client, request, query, reply);

        if (outcome == OUTCOME_DONE)
            outcome = await_silence(client, request, request->device->timeout);
        if (outcome != OUTCOME_DONE)
            return outcome;
        *in_doubt = false;
    }
    return exchange_in_step(client, request, query, reply);
}
