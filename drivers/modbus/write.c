/* SPDX-License-Identifier: MIT */
/* Turns outputs into write requests, with the function that the device takes. */
#include "drivers/modbus/write.h"

#include "drivers/modbus/address.h"
#include "drivers/modbus/client.h"
#include "os/clock.h"

#include <string.h>

#define COIL_ON 0xFF00
#define ALL_BITS 0xFFFF

/* The values as functions 15 and 16 carry them. `kept` has the bits of a register that stay. */
struct payload {
    uint8_t data[MODBUS_MAX_PDU_LENGTH];
    unsigned kept;
};

static struct payload encode(const struct device_request *request, const struct span *span)
{
    struct payload payload = {.kept = span->is_masked ? ALL_BITS : 0};

    for (size_t i = 0; i < request->count; i++) {
        const struct location *location = location_of(request->transfers[i].address);
        double value = request->transfers[i].value;
        size_t at = location->start - span->start;

        if (span->table == TABLE_COIL) {
            payload.data[at / 8] |= (value != 0) << at % 8;
        } else if (span->is_masked) {
            put_word(payload.data, get_word(payload.data) | (value != 0) << location->bit);
            payload.kept &= ~(1U << location->bit);
        } else {
            format_encode(location->format, location->order, value, payload.data + 2 * at);
        }
    }
    return payload;
}

/* A value of several registers takes several requests on a device that has only function 6. */
static unsigned part_count(const struct modbus_settings *settings, const struct span *span)
{
    return settings->write_function == WRITE_FUNCTION_SINGLE ? span->count : 1;
}

static struct span readback_of(const struct modbus_settings *settings, const struct span *span)
{
    return (struct span){span->table, span->start + (unsigned)settings->readback_offset,
                         span->count};
}

/* Function 23 must read something. Unless inputs want it, that is what it has written. */
static struct pdu read_write_head(const struct modbus_settings *settings, const struct span *span)
{
    struct register_range read = settings->read_with_writes;

    if (!read.count)
        read = (struct register_range){readback_of(settings, span).start, span->count};

    struct pdu query = pdu_make(MODBUS_FC_WRITE_AND_READ_REGISTERS, read.start, read.count);

    put_word(query.bytes + query.length, span->start);
    put_word(query.bytes + query.length + 2, span->count);
    query.length += 4;
    return query;
}

static struct pdu write_query(const struct modbus_settings *settings, const struct span *span,
                              const struct payload *payload, unsigned part)
{
    enum write_function function = settings->write_function;
    bool is_coil = span->table == TABLE_COIL;
    unsigned size = is_coil ? (span->count + 7) / 8 : 2 * span->count;
    struct pdu query;

    if (is_coil && function == WRITE_FUNCTION_READ_WRITE)
        function = WRITE_FUNCTION_AUTO;
    if (span->is_masked && settings->mask_write) {
        query = pdu_make(MODBUS_FC_MASK_WRITE_REGISTER, span->start, payload->kept);
    } else if (function == WRITE_FUNCTION_SINGLE ||
               (function == WRITE_FUNCTION_AUTO && span->count == 1)) {
        return is_coil ? pdu_make(MODBUS_FC_WRITE_SINGLE_COIL, span->start,
                                  payload->data[0] ? COIL_ON : 0)
                       : pdu_make(MODBUS_FC_WRITE_SINGLE_REGISTER, span->start + part,
                                  get_word(payload->data + 2 * part));
    } else {
        query = function == WRITE_FUNCTION_READ_WRITE
                    ? read_write_head(settings, span)
                    : pdu_make(is_coil ? MODBUS_FC_WRITE_MULTIPLE_COILS
                                       : MODBUS_FC_WRITE_MULTIPLE_REGISTERS,
                               span->start, span->count);
        query.bytes[query.length++] = (uint8_t)size;
    }
    memcpy(query.bytes + query.length, payload->data, size);
    query.length += size;
    return query;
}

static bool reads_first(const struct modbus_settings *settings, const struct payload *payload)
{
    return payload->kept && !settings->mask_write && !settings->write_only;
}

static bool is_unreadable(enum outcome outcome, const struct pdu *reply)
{
    return outcome == OUTCOME_REFUSED && (reply->bytes[1] == MODBUS_EXCEPTION_ILLEGAL_FUNCTION ||
                                          reply->bytes[1] == MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS);
}

/* Gives the register's other bits what the device has, or else what they were last given. */
static enum outcome complete_word(struct modbus_client *client, struct device_request *request,
                                  const struct span *span, struct payload *payload)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct bit_word word = memory_merge_bits(&client->memory, request->device->unit, span->start,
                                             ~payload->kept, get_word(payload->data));
    unsigned others = word.bits;

    if (reads_first(settings, payload)) {
        struct span readback = readback_of(settings, span);
        struct pdu reply;
        enum outcome outcome = client_fetch(client, request, &readback, &reply);

        if (outcome == OUTCOME_DONE) {
            others = get_word(reply.bytes + 2);
        } else if (!is_unreadable(outcome, &reply)) {
            return outcome;
        } else if (word.known != ALL_BITS) {
            size_t length = strlen(request->error);

            snprintf(request->error + length, sizeof request->error - length,
                     "; if it cannot be read, add write_only = true");
            return outcome;
        }
    }
    put_word(payload->data, get_word(payload->data) | (others & payload->kept));
    return OUTCOME_DONE;
}

/* Only an answer shows that the device is there, and any answer does. */
static enum outcome ask_if_there(struct modbus_client *client, struct device_request *request,
                                 const struct span *span)
{
    struct span readback = readback_of(settings_of(request->device), span);
    struct pdu reply;
    enum outcome outcome = client_fetch(client, request, &readback, &reply);

    return outcome_is_answer(outcome) ? OUTCOME_DONE : outcome;
}

static enum outcome write_part(struct modbus_client *client, struct device_request *request,
                               const struct span *span, const struct pdu *query)
{
    const struct device *device = request->device;
    struct pdu reply;
    enum outcome outcome = client_exchange(client, request, span, query, &reply);

    if (outcome == OUTCOME_DONE && query->bytes[0] == MODBUS_FC_WRITE_AND_READ_REGISTERS &&
        settings_of(device)->read_with_writes.count && link_is_in_step(client, device->unit))
        memory_keep_read_part(&client->memory, device, &reply, clock_now());
    return outcome;
}

enum outcome write_outputs(void *state, struct device_request *request)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct span span = client_span(request);
    struct payload payload = encode(request, &span);
    enum outcome outcome = span.is_masked && !settings->mask_write
                               ? complete_word(state, request, &span, &payload)
                               : OUTCOME_DONE;

    if (outcome != OUTCOME_DONE)
        return outcome;
    request->is_in_parts = part_count(settings, &span) > 1;
    for (unsigned i = 0; i < part_count(settings, &span); i++) {
        struct pdu query = write_query(settings, &span, &payload, i);
        enum outcome part = write_part(state, request, &span, &query);

        /* A part that may well have been stored must not stay without the others. */
        if (part == OUTCOME_DEFERRED || part == OUTCOME_SENT)
            outcome = part;
        else if (part != OUTCOME_DONE)
            return part;
    }
    if (outcome == OUTCOME_SENT && !settings_never_answers(settings))
        return ask_if_there(state, request, &span);
    return outcome;
}

bool write_accompanies(const struct address *first, const struct address *next)
{
    const struct location *a = location_of(first), *b = location_of(next);

    return a->is_written_whole && b->is_written_whole && a->start == b->start;
}

enum outcome write_watch(void *state, struct device_request *request)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct span span = client_span(request), readback = readback_of(settings, &span);
    struct pdu reply;

    return settings_never_answers(settings) ? OUTCOME_SENT
                                            : client_fetch(state, request, &readback, &reply);
}

int64_t write_duration(const struct device_request *request)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct span span = client_span(request);
    struct payload payload = encode(request, &span);
    struct pdu write = write_query(settings, &span, &payload, 0), read = client_read_query(&span);
    bool asks_if_there = !settings->answers_writes && !settings_never_answers(settings);

    return (reads_first(settings, &payload) + asks_if_there) * client_duration(settings, &read) +
           part_count(settings, &span) * client_duration(settings, &write);
}
