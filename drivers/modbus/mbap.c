/* SPDX-License-Identifier: MIT */
/*
 * Exchanges a request and its reply over TCP or UDP. A reply carries the number of its request, so
 * a late one is passed over.
 */
#include "drivers/modbus/mbap.h"

#include "drivers/modbus/settings.h"
#include "os/clock.h"

#include <string.h>

/* The standard's number for a server that is no gateway. Its reply may bear any. */
#define DIRECT_UNIT 255

/* Leaves the frame that answers the latest request at the start of the buffer. */
static enum outcome await_frame(struct modbus_client *client, struct device_request *request,
                                int64_t deadline, size_t *size)
{
    struct modbus_wire *wire = &client->wire;

    for (;;) {
        /* The next datagram must not complete one that is short. */
        if (wire->is_datagram && wire->count &&
            (wire->count < MBAP_HEADER_SIZE || wire->count != mbap_size(wire->received)))
            return request_fail(request, OUTCOME_FAILED, "the reply is not one whole frame");
        if (wire->count >= MBAP_HEADER_SIZE) {
            *size = mbap_size(wire->received);
            if (*size == 0) {
                request->is_resync = true;
                return request_fail(request, OUTCOME_LOST, "the reply is not Modbus TCP");
            }
            if (wire->count >= *size) {
                if (get_word(wire->received + MBAP_AT_TRANSACTION) == client->transaction)
                    return OUTCOME_DONE;
                request->heard_stray = true;
                wire_drop(wire, *size, request);
                continue;
            }
        }
        if (wire_receive_frame(wire, deadline, CLOCK_NEVER, request))
            continue;

        enum outcome outcome = wire_receive(wire, deadline, request);

        /* After part of a frame, nobody can tell where the next one starts. */
        if (outcome == OUTCOME_FAILED) {
            request->is_resync = wire->count;
            return wire_time_out(request, wire->count ? OUTCOME_LOST : OUTCOME_FAILED, wire->count);
        }
        if (outcome != OUTCOME_DONE)
            return outcome;
    }
}

static enum outcome send_frame(struct modbus_client *client, struct device_request *request,
                               const struct pdu *query, int64_t deadline)
{
    uint8_t frame[MBAP_HEADER_SIZE + MODBUS_MAX_PDU_LENGTH] = {[MBAP_AT_UNIT] =
                                                                   (uint8_t)request->device->unit};

    put_word(frame + MBAP_AT_TRANSACTION, ++client->transaction);
    put_word(frame + MBAP_AT_LENGTH, 1 + query->length);
    memcpy(frame + MBAP_HEADER_SIZE, query->bytes, query->length);
    return wire_send(&client->wire, frame, MBAP_HEADER_SIZE + query->length, deadline, request);
}

static enum outcome take_reply(struct modbus_client *client, struct device_request *request,
                               const struct pdu *query, int64_t deadline, struct pdu *reply)
{
    struct modbus_wire *wire = &client->wire;
    struct expectation expected = pdu_expectation(query);
    size_t size = 0;
    enum outcome outcome = await_frame(client, request, deadline, &size);

    if (outcome != OUTCOME_DONE) {
        wire_drop(wire, wire->count, request);
        return outcome;
    }

    int unit = wire->received[MBAP_AT_UNIT], asked = request->device->unit;

    reply->length = size - MBAP_HEADER_SIZE;
    memcpy(reply->bytes, wire->received + MBAP_HEADER_SIZE, reply->length);
    wire_take(wire, size, request);

    /* The standard allows 0 for such a server too. */
    if (unit != asked && asked != DIRECT_UNIT && asked != 0)
        return request_fail(request, OUTCOME_FAILED, "the reply came from unit %d%s", unit,
                            unit == DIRECT_UNIT || unit == 0
                                ? "; a device that is no gateway takes unit_id = 255"
                                : "");
    if (pdu_match(&expected, reply->bytes, reply->length) != reply->length)
        return request_fail(request, OUTCOME_FAILED, "the reply does not fit the request");
    return OUTCOME_DONE;
}

enum outcome mbap_exchange(struct modbus_client *client, struct device_request *request,
                           const struct pdu *query, struct pdu *reply)
{
    int64_t pause = link_pause(client, request->device);

    if (pause)
        clock_sleep_until(client->wire.active_at + pause);

    int64_t deadline = clock_now() + link_reply_time(request->device, query);
    enum outcome outcome = send_frame(client, request, query, deadline);

    if (outcome == OUTCOME_DONE)
        outcome = take_reply(client, request, query, deadline, reply);
    return link_end_wait(request, query, outcome, deadline);
}
