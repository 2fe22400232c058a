/* SPDX-License-Identifier: MIT */
/*
 * RTU frames, on a serial line or through a serial server.
 *
 * A reply does not say which request it answers, and a late one to a read looks just like the one
 * to any other read of that size. But a unit answers in order. So requests stay on a list until
 * their reply or that to a later one has been seen, and no read is sent while its like is listed.
 * A read of another size, a marker, goes first, only to be answered.
 *
 * If a unit ignores the marker, or its requests are so old that they have been forgotten, its next
 * reply is dropped, with all that follows until it has been silent for a timeout.
 */
#include "drivers/modbus/rtu.h"

#include "drivers/modbus/address.h"
#include "drivers/modbus/settings.h"
#include "os/clock.h"

#include <string.h>

#define CRC_SIZE 2
#define FRAME_OVERHEAD (1 + CRC_SIZE)

#define SHORTEST_FRAME (FRAME_OVERHEAD + EXCEPTION_LENGTH)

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

    return wire_line_time(line, characters) + 2 * wire_line_gap(line);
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

static void note_stray(struct modbus_client *client, struct device_request *request)
{
    client->stray_at = clock_now();
    request->heard_stray = true;
}

/* Drops whatever comes until the line has been silent for so many ns. */
static enum outcome await_silence(struct modbus_client *client, struct device_request *request,
                                  int64_t silence)
{
    struct modbus_wire *wire = &client->wire;
    int64_t deadline = clock_now() + silence + request->device->timeout;
    size_t dropped = 0;
    enum outcome outcome;

    do {
        dropped += wire->count;
        if (dropped >= SHORTEST_FRAME)
            note_stray(client, request);
        wire_drop(wire, wire->count, request);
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
            size_t length =
                entry->unit == frame[0] ? pdu_match(&entry->reply, frame + 1, count - 1) : 0;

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
            wire_drop(wire, search.start, request);
            wire_take(wire, search.size, request);
            search.start = 0;
            if (from_unit && pdu_match(expected, reply->bytes, reply->length))
                return OUTCOME_DONE;
            note_stray(client, request);
            continue;
        }
        if (wire->count == WIRE_BUFFER_SIZE) {
            wire_drop(wire, search.start - 1, request);
            search.start = 1;
        }

        enum outcome outcome = wire_receive(wire, deadline, request);

        if (outcome == OUTCOME_DONE)
            continue;
        if (outcome == OUTCOME_FAILED)
            outcome = explain(wire, &search, request);
        if (wire->count >= SHORTEST_FRAME)
            note_stray(client, request);
        wire_drop(wire, wire->count, request);
        return outcome;
    }
}

static enum outcome exchange_once(struct modbus_client *client, struct device_request *request,
                                  const struct pdu *query, bool is_marker, struct pdu *reply)
{
    const struct device *device = request->device;
    struct expectation expected = pdu_expectation(query);
    uint8_t frame[FRAME_OVERHEAD + MODBUS_MAX_PDU_LENGTH] = {(uint8_t)device->unit};
    int64_t silence = wire_line_gap(&settings_of(device)->line) + link_pause(client, device);
    enum outcome outcome = await_silence(client, request, silence);

    if (outcome != OUTCOME_DONE)
        return outcome;
    memcpy(frame + 1, query->bytes, query->length);

    unsigned sum = crc(frame, 1 + query->length);
    int64_t now = clock_now();
    int64_t deadline = now + rtu_duration(&settings_of(device)->line, query) + device->timeout;
    int64_t memory =
        TIMEOUTS_REMEMBERED * (request->full_timeout ? request->full_timeout : device->timeout);

    frame[1 + query->length] = (uint8_t)sum;
    frame[2 + query->length] = (uint8_t)(sum >> 8);
    if (client->unanswered_count == MAX_UNANSWERED)
        forget(client, 0);
    client->unanswered[client->unanswered_count++] =
        (struct unanswered){frame[0], expected, now, deadline + memory, is_marker};

    outcome = wire_send(&client->wire, frame, query->length + FRAME_OVERHEAD, deadline, request);
    if (outcome == OUTCOME_DONE)
        outcome = await_reply(client, request, &expected, deadline, reply);
    if (outcome != OUTCOME_DONE)
        client->unanswered[client->unanswered_count - 1].timed_out = true;
    return outcome;
}

/*
 * A read at the same address whose reply has another size. An exception does as well. It takes
 * whole values, since some meters ignore anything else.
 */
static struct pdu marker_for(const struct device_request *request, const struct pdu *query)
{
    unsigned count = get_word(query->bytes + 3);
    unsigned width = request->count ? location_of(request->transfers[0].address)->count : 1;

    if (query->bytes[0] <= MODBUS_FC_READ_DISCRETE_INPUTS)
        count = count > 8 ? 1 : 9;
    else
        count = count > width ? width : 2 * width;
    return pdu_make(query->bytes[0], get_word(query->bytes + 1), count);
}

static enum outcome read_in_step(struct modbus_client *client, struct device_request *request,
                                 const struct pdu *query, struct pdu *reply)
{
    struct pdu marker = marker_for(request, query);
    enum outcome outcome = OUTCOME_DONE;

    while (outcome == OUTCOME_DONE && has_its_like(client, request->device->unit, query, false))
        outcome = exchange_once(client, request, &marker, true, reply);
    return outcome == OUTCOME_DONE ? exchange_once(client, request, query, false, reply) : outcome;
}

/* Whether the unit's latest request was a marker, and nothing suggests that it is merely slow. */
static bool has_ignored_marker(const struct modbus_client *client, int unit)
{
    bool ignored = false;

    for (size_t i = 0; i < client->unanswered_count; i++) {
        const struct unanswered *entry = &client->unanswered[i];

        if (entry->unit == unit && entry->sent_at <= client->stray_at)
            return false;
        if (entry->unit == unit)
            ignored = entry->is_marker;
    }
    return ignored;
}

static enum outcome read_unmarked(struct modbus_client *client, struct device_request *request,
                                  const struct pdu *query, struct pdu *reply)
{
    return exchange_once(client, request, query, false, reply);
}

static enum outcome read_after_silence(struct modbus_client *client, struct device_request *request,
                                       const struct pdu *query, struct pdu *reply)
{
    int unit = request->device->unit;
    __typeof__(read_in_step) *read =
        has_ignored_marker(client, unit) ? read_unmarked : read_in_step;
    enum outcome outcome = read(client, request, query, reply);

    if (outcome == OUTCOME_DONE)
        outcome = await_silence(client, request, request->device->timeout);
    if (outcome == OUTCOME_DONE)
        outcome = read(client, request, query, reply);
    if (outcome != OUTCOME_DONE)
        return outcome;
    client->in_doubt[unit] = false;
    for (size_t i = client->unanswered_count; i-- > 0;)
        if (client->unanswered[i].unit == unit)
            strike(client, i);
    return OUTCOME_DONE;
}

/*
 * A write is never held back, nor repeated here. But its echo may be that of an earlier one. Once
 * a unit that shows no sign of being slow has answered, the earlier ones count as lost.
 */
static enum outcome write_once(struct modbus_client *client, struct device_request *request,
                               const struct pdu *query, struct pdu *reply)
{
    int unit = request->device->unit;
    bool is_ambiguous = has_its_like(client, unit, query, true);
    enum outcome outcome = exchange_once(client, request, query, false, reply);

    if (outcome != OUTCOME_DONE || !is_ambiguous || reply->bytes[0] & EXCEPTION_FLAG)
        return outcome;
    for (size_t i = 0; i < client->unanswered_count; i++)
        if (client->unanswered[i].unit == unit && client->unanswered[i].sent_at > client->stray_at)
            client->unanswered[i].timed_out = false;
    return request_fail(request, OUTCOME_DEFERRED, "the reply may be that to an earlier write");
}

enum outcome rtu_exchange(struct modbus_client *client, struct device_request *request,
                          const struct pdu *query, struct pdu *reply)
{
    int unit = request->device->unit;

    forget_old(client);
    if (!function_reads(query->bytes[0]))
        return write_once(client, request, query, reply);
    if (client->in_doubt[unit] || has_ignored_marker(client, unit))
        return read_after_silence(client, request, query, reply);
    return read_in_step(client, request, query, reply);
}
