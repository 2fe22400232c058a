/* SPDX-License-Identifier: MIT */
/* Turns points into requests, and replies into values. */
#include "drivers/modbus/client.h"

#include "base/assert.h"
#include "drivers/modbus/address.h"
#include "drivers/modbus/mbap.h"
#include "drivers/modbus/rtu.h"
#include "drivers/modbus/settings.h"

#include <ctype.h>
#include <string.h>

#define COIL_ON 0xFF00

/* All the coils or registers of a request. */
struct span {
    enum modbus_table table;
    unsigned start, count;
    bool is_masked; /* it is bits of one register */
};

static struct span span_of(const struct device_request *request)
{
    ASSERT(request->count > 0);

    const struct location *first = location_of(request->transfers[0].address);
    struct span span = {first->table, first->start, 0, first->bit != NO_BIT};

    for (size_t i = 0; i < request->count; i++) {
        const struct location *location = location_of(request->transfers[i].address);

        if (location->start + location->count > span.start + span.count)
            span.count = location->start + location->count - span.start;
    }
    return span;
}

static unsigned size_limit(const struct device_request *request, enum modbus_table table)
{
    unsigned registers = settings_of(request->device)->max_registers;

    if (table_has_bits(table))
        return request->is_output ? MODBUS_MAX_WRITE_BITS : MODBUS_MAX_READ_BITS;
    return request->is_output && registers > MODBUS_MAX_WRITE_REGISTERS ? MODBUS_MAX_WRITE_REGISTERS
                                                                        : registers;
}

bool client_joins(const struct device_request *request, const struct address *address)
{
    const struct modbus_settings *settings = settings_of(request->device);
    const struct location *first = location_of(request->transfers[0].address),
                          *last = location_of(request->transfers[request->count - 1].address),
                          *next = location_of(address);
    unsigned end = last->start + last->count;

    if (next->table != first->table ||
        next->start + next->count - first->start > size_limit(request, first->table))
        return false;
    if (!request->is_output)
        return next->start <= end + settings->max_gap;
    if (first->bit != NO_BIT || next->bit != NO_BIT)
        return first->bit != NO_BIT && next->bit != NO_BIT && next->start == first->start;
    return next->start == end && settings->write_function != WRITE_FUNCTION_SINGLE;
}

/* Manuals often count from 30001 or 40001. But some devices do have such addresses on the wire. */
static bool looks_like_reference(const struct span *span)
{
    return (span->table == TABLE_INPUT_REGISTER && span->start / 10000 == 3) ||
           (span->table == TABLE_HOLDING_REGISTER && span->start / 10000 == 4);
}

/* Only a refusal says anything about the address. A gateway's reply is not the device's. */
static enum outcome exception_outcome(int code)
{
    switch (code) {
    case MODBUS_EXCEPTION_ACKNOWLEDGE:
        return OUTCOME_DEFERRED;
    case MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY:
        return OUTCOME_BUSY;
    case MODBUS_EXCEPTION_GATEWAY_PATH:
    case MODBUS_EXCEPTION_GATEWAY_TARGET:
        return OUTCOME_FAILED;
    default:
        return OUTCOME_REFUSED;
    }
}

static enum outcome name_exception(struct device_request *request, const struct pdu *query,
                                   const struct span *span, int code)
{
    enum outcome outcome = exception_outcome(code);
    bool is_known = code > 0 && code < MODBUS_EXCEPTION_MAX && code != MODBUS_EXCEPTION_NOT_DEFINED;
    char place[ADDRESS_TEXT_SIZE], meaning[64];

    snprintf(meaning, sizeof meaning, "%s",
             is_known ? modbus_strerror(MODBUS_ENOBASE + code) : "Unknown");
    meaning[0] = (char)tolower((unsigned char)meaning[0]);
    request->timed_out = outcome == OUTCOME_FAILED;
    modbus_describe_span(place, span->table, span->start, span->count);
    return request_fail(request, outcome, "exception %d (%s) to function %d at %s%s", code, meaning,
                        query->bytes[0], place,
                        code == MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS && looks_like_reference(span)
                            ? "; is the number meant for the key 'reference'?"
                            : "");
}

static enum outcome exchange(struct modbus_client *client, struct device_request *request,
                             const struct span *span, const struct pdu *query, struct pdu *reply)
{
    enum outcome outcome = settings_of(request->device)->framing == FRAMING_RTU
                               ? rtu_exchange(client, request, query, reply)
                               : mbap_exchange(client, request, query, reply);

    outcome = link_judge(client, request, outcome);
    if (outcome == OUTCOME_DONE && reply->bytes[0] & EXCEPTION_FLAG)
        return name_exception(request, query, span, reply->bytes[1]);
    return outcome;
}

static struct pdu read_query(const struct span *span)
{
    return pdu_make(MODBUS_FC_READ_COILS + (int)span->table, span->start, span->count);
}

enum outcome client_fetch(struct modbus_client *client, struct device_request *request,
                          enum modbus_table table, unsigned start, unsigned count,
                          struct pdu *reply)
{
    struct span span = {table, start, count};
    struct pdu query = read_query(&span);

    return exchange(client, request, &span, &query, reply);
}

enum outcome client_read(void *state, struct device_request *request)
{
    struct span span = span_of(request);
    struct pdu reply;
    const uint8_t *data = reply.bytes + 2;
    enum outcome outcome = client_fetch(state, request, span.table, span.start, span.count, &reply);

    for (size_t i = 0; outcome == OUTCOME_DONE && i < request->count; i++) {
        struct transfer *transfer = &request->transfers[i];
        const struct location *location = location_of(transfer->address);
        size_t at = location->start - span.start;

        if (table_has_bits(span.table))
            transfer->value = data[at / 8] >> at % 8 & 1;
        else if (location->bit != NO_BIT)
            transfer->value = get_word(data + 2 * at) >> location->bit & 1;
        else
            transfer->value = format_decode(location->format, location->order, data + 2 * at);
    }
    return outcome;
}

/* The values as functions 15 and 16 carry them. `kept` has the bits of a register that stay. */
struct payload {
    uint8_t data[MODBUS_MAX_PDU_LENGTH];
    unsigned kept;
};

static struct payload encode(const struct device_request *request, const struct span *span)
{
    struct payload payload = {.kept = 0xFFFF};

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
static unsigned write_count(const struct modbus_settings *settings, const struct span *span)
{
    return settings->write_function == WRITE_FUNCTION_SINGLE ? span->count : 1;
}

static struct pdu write_query(const struct modbus_settings *settings, const struct span *span,
                              const struct payload *payload, unsigned index)
{
    bool is_coil = span->table == TABLE_COIL;
    unsigned size = is_coil ? (span->count + 7) / 8 : 2 * span->count;
    struct pdu query;

    if (span->is_masked && settings->mask_write) {
        query = pdu_make(MODBUS_FC_MASK_WRITE_REGISTER, span->start, payload->kept);
        memcpy(query.bytes + query.length, payload->data, size);
    } else if (settings->write_function == WRITE_FUNCTION_SINGLE ||
               (settings->write_function == WRITE_FUNCTION_AUTO && span->count == 1)) {
        return is_coil ? pdu_make(MODBUS_FC_WRITE_SINGLE_COIL, span->start,
                                  payload->data[0] ? COIL_ON : 0)
                       : pdu_make(MODBUS_FC_WRITE_SINGLE_REGISTER, span->start + index,
                                  get_word(payload->data + 2 * index));
    } else {
        query =
            pdu_make(is_coil ? MODBUS_FC_WRITE_MULTIPLE_COILS : MODBUS_FC_WRITE_MULTIPLE_REGISTERS,
                     span->start, span->count);
        query.bytes[query.length++] = (uint8_t)size;
        memcpy(query.bytes + query.length, payload->data, size);
    }
    query.length += size;
    return query;
}

enum outcome client_write(void *state, struct device_request *request)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct span span = span_of(request);
    struct payload payload = encode(request, &span);
    enum outcome outcome = OUTCOME_DONE;
    struct pdu reply = {0};

    if (span.is_masked && !settings->mask_write) {
        outcome = client_fetch(state, request, span.table, span.start, 1, &reply);
        put_word(payload.data, get_word(payload.data) | (get_word(reply.bytes + 2) & payload.kept));
    }
    if (outcome != OUTCOME_DONE)
        return outcome;
    request->is_in_parts = write_count(settings, &span) > 1;
    for (unsigned i = 0; i < write_count(settings, &span); i++) {
        struct pdu query = write_query(settings, &span, &payload, i);
        enum outcome part = exchange(state, request, &span, &query, &reply);

        /* A part that may well have been stored must not stay without the others. */
        if (part == OUTCOME_DEFERRED)
            outcome = part;
        else if (part != OUTCOME_DONE)
            return part;
    }
    return outcome;
}

int64_t client_duration(const struct device_request *request)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct span span = span_of(request);
    struct pdu read = read_query(&span);
    int64_t reading = rtu_duration(&settings->line, &read) + settings->pause;

    if (!request->is_output)
        return reading;

    struct pdu write = write_query(settings, &span, &(struct payload){0}, 0);

    return (span.is_masked && !settings->mask_write ? reading : 0) +
           write_count(settings, &span) * (rtu_duration(&settings->line, &write) + settings->pause);
}
