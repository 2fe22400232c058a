/* SPDX-License-Identifier: MIT */
/*
 * Sends one request on a serial line, and picks its reply out of all that comes back: noise, late
 * replies, and the request itself from an adapter that hears what it sends.
 */
#include "drivers/modbus/line_exchange.h"

#include "drivers/modbus/line_frame.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

#define SHORTEST_FRAME (1 + EXCEPTION_LENGTH + RTU_CRC_SIZE)
#define TIMEOUTS_REMEMBERED 10

/* A USB adapter or a serial server may hold a part of a frame back for this long. */
#define LONGEST_HOLD_UP (50 * NS_PER_MS)

/* Noise can add or swallow so many bytes of an echo. */
#define ECHO_SIZE_TOLERANCE 2

struct search {
    enum framing framing;
    uint8_t sent[LINE_FRAME_MAX_SIZE];
    size_t sent_size;
    bool takes_echo;  /* bytes that equal `sent` are the echo */
    bool awaits_echo; /* so are, for now, those that begin like it */
    bool saw_echo;
    size_t passed_over; /* bytes that were no frame */

    size_t start;       /* of what may still be a frame */
    size_t size, index; /* of the frame found, and of the oldest request that it fits */
    struct pdu pdu;
    int unit;
};

enum finding {
    FOUND_NOTHING,
    FOUND_BEGINNING,
    FOUND_ECHO,
    FOUND_REPLY
};

int64_t line_exchange_duration(const struct modbus_settings *settings, const struct pdu *query)
{
    size_t characters = line_frame_size(settings->framing, query->length);

    if (settings_expect_reply(settings, query))
        characters += line_frame_size(settings->framing, pdu_expectation(query).length);
    return wire_line_time(&settings->line, characters) + 2 * wire_line_gap(&settings->line);
}

static void note_stray(struct modbus_client *client, struct device_request *request)
{
    client->stray_at = clock_now();
    request->heard_stray = true;
}

enum outcome line_await_silence(struct modbus_client *client, struct device_request *request,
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

static enum finding find_echo(struct search *search, const uint8_t *bytes, size_t count)
{
    bool is_whole = count >= search->sent_size;

    search->size = search->sent_size;
    if (!search->takes_echo || memcmp(bytes, search->sent, is_whole ? search->size : count) != 0)
        return FOUND_NOTHING;
    return is_whole ? FOUND_ECHO : search->awaits_echo ? FOUND_BEGINNING : FOUND_NOTHING;
}

static enum finding find_reply(const struct modbus_client *client, struct search *search,
                               const uint8_t *bytes, size_t count)
{
    struct line_body body;

    if (!line_frame_decode(search->framing, bytes, count, &body))
        return FOUND_NOTHING;
    if (body.count < 2)
        return FOUND_BEGINNING;
    search->unit = body.bytes[0];
    for (search->index = 0; search->index < client->unanswered_count; search->index++) {
        const struct unanswered *entry = &client->unanswered[search->index];

        search->pdu.length = pdu_match(&entry->reply, body.bytes + 1, body.count - 1);
        search->size = line_frame_size(search->framing, search->pdu.length);
        if (entry->unit != search->unit || !search->pdu.length)
            continue;
        if (count < search->size)
            return FOUND_BEGINNING;
        if (line_frame_is_intact(search->framing, bytes, search->size)) {
            memcpy(search->pdu.bytes, body.bytes + 1, search->pdu.length);
            return FOUND_REPLY;
        }
    }
    return FOUND_NOTHING;
}

/* Passes over noise, and stops at the first bytes that are or may become a frame of interest. */
static enum finding find_frame(const struct modbus_client *client, struct search *search)
{
    for (; search->start < client->wire.count; search->start++) {
        const uint8_t *bytes = client->wire.received + search->start;
        size_t count = client->wire.count - search->start;
        enum finding finding = find_echo(search, bytes, count);

        if (finding != FOUND_NOTHING ||
            (finding = find_reply(client, search, bytes, count)) != FOUND_NOTHING)
            return finding;
    }
    return FOUND_NOTHING;
}

static void pass_over(struct modbus_wire *wire, struct search *search, size_t count,
                      const struct device_request *request)
{
    wire_drop(wire, count, request);
    search->passed_over += count;
    search->start = search->start > count ? search->start - count : 0;
}

static enum outcome explain(const struct modbus_wire *wire, const struct search *search,
                            struct device_request *request)
{
    struct line_body body;

    if (!line_frame_is_intact(search->framing, wire->received, wire->count))
        return search->start ? request_fail(request, OUTCOME_FAILED,
                                            "the reply is garbled; check baud, parity and wiring")
                             : wire_time_out(request, OUTCOME_FAILED, wire->count);
    line_frame_decode(search->framing, wire->received, wire->count, &body);
    if (body.bytes[0] != request->device->unit)
        return request_fail(request, OUTCOME_FAILED, "the reply came from unit %d", body.bytes[0]);
    return request_fail(request, OUTCOME_FAILED, "the reply does not fit the request");
}

/* libmodbus would take an echo for the reply. */
static enum outcome receive(struct modbus_wire *wire, const struct search *search,
                            const struct pdu *query, int64_t deadline,
                            struct device_request *request)
{
    int64_t frame_time = line_exchange_duration(settings_of(request->device), query);

    if (!search->awaits_echo &&
        wire_receive_frame(wire, deadline, frame_time + LONGEST_HOLD_UP, request))
        return OUTCOME_DONE;
    return wire_receive(wire, deadline, request);
}

static enum outcome await_reply(struct modbus_client *client, struct device_request *request,
                                const struct pdu *query, struct search *search, int64_t deadline)
{
    struct modbus_wire *wire = &client->wire;
    struct expectation expected = pdu_expectation(query);

    for (;;) {
        enum finding finding = find_frame(client, search);

        if (finding == FOUND_ECHO || finding == FOUND_REPLY) {
            pass_over(wire, search, search->start, request);
            (finding == FOUND_ECHO ? wire_drop : wire_take)(wire, search->size, request);
        }
        if (finding == FOUND_ECHO) {
            search->saw_echo = true;
            search->takes_echo = search->awaits_echo = false;
            continue;
        }
        if (finding == FOUND_REPLY) {
            link_strike_through(client, search->index);
            if (search->unit == request->device->unit &&
                pdu_match(&expected, search->pdu.bytes, search->pdu.length))
                return OUTCOME_DONE;
            note_stray(client, request);
            continue;
        }
        if (wire->count == WIRE_BUFFER_SIZE)
            pass_over(wire, search, search->start - 1, request);

        enum outcome outcome = receive(wire, search, query, deadline, request);

        /* By chance, a whole reply can be the beginning of its request. */
        if (outcome == OUTCOME_FAILED && search->awaits_echo)
            search->awaits_echo = false;
        else if (outcome != OUTCOME_DONE)
            return outcome == OUTCOME_FAILED ? explain(wire, search, request) : outcome;
    }
}

/* Only for a request whose reply differs from it. */
static void learn_echo(struct modbus_client *client, const struct search *search,
                       enum outcome outcome)
{
    bool may_be_garbled_echo =
        llabs((long long)search->passed_over - (long long)search->sent_size) <= ECHO_SIZE_TOLERANCE;

    if (search->saw_echo)
        client->echo = ECHO_PRESENT;
    else if (outcome == OUTCOME_DONE && client->echo != ECHO_PRESENT && !may_be_garbled_echo)
        client->echo = ECHO_ABSENT;
    else if (outcome == OUTCOME_FAILED && client->echo == ECHO_UNKNOWN && !search->passed_over)
        client->echo = ECHO_UNHEARD;
}

static enum outcome send_and_await(struct modbus_client *client, struct device_request *request,
                                   const struct pdu *query, int64_t deadline, struct pdu *reply)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct modbus_wire *wire = &client->wire;
    enum echo echo = link_echo(client, settings);
    bool is_telling = !pdu_is_its_own_reply(query);
    struct search search = {settings->framing};

    search.sent_size = line_frame_make(search.framing, request->device->unit, query, search.sent);
    search.takes_echo = is_telling || echo == ECHO_PRESENT ||
                        (echo != ECHO_ABSENT && !settings_expect_reply(settings, query));
    search.awaits_echo = search.takes_echo && echo != ECHO_ABSENT;

    enum outcome outcome = wire_send(wire, search.sent, search.sent_size, deadline, request);

    if (outcome == OUTCOME_DONE)
        outcome = await_reply(client, request, query, &search, deadline);
    if (outcome != OUTCOME_DONE) {
        if (wire->count >= SHORTEST_FRAME)
            note_stray(client, request);
        pass_over(wire, &search, wire->count, request);
    }
    if (is_telling)
        learn_echo(client, &search, outcome);
    *reply = search.pdu;
    return outcome;
}

enum outcome line_exchange(struct modbus_client *client, struct device_request *request,
                           const struct pdu *query, bool is_marker, struct pdu *reply)
{
    const struct device *device = request->device;
    const struct modbus_settings *settings = settings_of(device);
    enum outcome outcome = line_await_silence(
        client, request, wire_line_gap(&settings->line) + link_pause(client, device));

    if (outcome != OUTCOME_DONE)
        return outcome;

    int64_t now = clock_now();
    int64_t deadline =
        now + line_exchange_duration(settings, query) + link_reply_time(device, query);
    int64_t memory =
        TIMEOUTS_REMEMBERED * (request->full_timeout ? request->full_timeout : device->timeout);

    link_list(client, (struct unanswered){(uint8_t)device->unit, pdu_expectation(query), now,
                                          deadline + memory, is_marker});
    outcome = send_and_await(client, request, query, deadline, reply);
    if (outcome != OUTCOME_DONE && settings_expect_reply(settings, query)) {
        struct unanswered *entry = &client->unanswered[client->unanswered_count - 1];

        entry->timed_out = true;
        /* One that was lost with the connection has not been ignored. */
        entry->is_marker &= outcome != OUTCOME_LOST;
    } else if (outcome != OUTCOME_DONE) {
        client->unanswered_count--;
    }
    return link_end_wait(request, query, outcome, deadline);
}
