/* SPDX-License-Identifier: MIT */
/* Merges points into requests, has them carried out, and turns replies into values. */
#include "drivers/modbus/client.h"

#include "base/assert.h"
#include "drivers/modbus/address.h"
#include "drivers/modbus/line_exchange.h"
#include "drivers/modbus/line_order.h"
#include "drivers/modbus/mbap.h"

#include <ctype.h>

struct span client_span(const struct device_request *request)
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
    const struct modbus_settings *settings = settings_of(request->device);
    int most = settings->max_registers;

    if (table_has_bits(table))
        return request->is_output ? MODBUS_MAX_WRITE_BITS : MODBUS_MAX_READ_BITS;
    if (request->is_output)
        most = settings->write_function == WRITE_FUNCTION_READ_WRITE ? MODBUS_MAX_WR_WRITE_REGISTERS
                                                                     : MODBUS_MAX_WRITE_REGISTERS;
    return (unsigned)(most < settings->max_registers ? most : settings->max_registers);
}

static bool comes_with_writes(const struct modbus_settings *settings, enum modbus_table table,
                              unsigned start, unsigned count)
{
    return table == TABLE_HOLDING_REGISTER &&
           range_covers(settings->read_with_writes, start, count);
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
        return next->start <= end + settings->max_gap &&
               comes_with_writes(settings, first->table, first->start, first->count) ==
                   comes_with_writes(settings, next->table, next->start, next->count);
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

enum outcome client_exchange(struct modbus_client *client, struct device_request *request,
                             const struct span *span, const struct pdu *query, struct pdu *reply)
{
    const struct modbus_settings *settings = settings_of(request->device);
    enum outcome outcome = settings->framing == FRAMING_TCP
                               ? mbap_exchange(client, request, query, reply)
                               : line_order_exchange(client, request, query, reply);

    outcome = link_judge(client, request, outcome);
    if (outcome != OUTCOME_DONE || !(reply->bytes[0] & EXCEPTION_FLAG))
        return outcome;
    /* A gateway cannot know that no reply was due. */
    if (reply->bytes[1] == MODBUS_EXCEPTION_GATEWAY_TARGET &&
        !settings_expect_reply(settings, query))
        return OUTCOME_SENT;
    return name_exception(request, query, span, reply->bytes[1]);
}

struct pdu client_read_query(const struct span *span)
{
    return pdu_make(MODBUS_FC_READ_COILS + (int)span->table, span->start, span->count);
}

enum outcome client_fetch(struct modbus_client *client, struct device_request *request,
                          const struct span *span, struct pdu *reply)
{
    struct pdu query = client_read_query(span);

    return client_exchange(client, request, span, &query, reply);
}

enum outcome client_read(void *state, struct device_request *request)
{
    struct modbus_client *client = state;
    struct span span = client_span(request);
    struct pdu reply;
    const uint8_t *data = span.table == TABLE_HOLDING_REGISTER
                              ? memory_take_registers(&client->memory, request->device, span.start,
                                                      span.count, &request->taken_at)
                              : NULL;
    enum outcome outcome = data ? OUTCOME_DONE : client_fetch(client, request, &span, &reply);

    data = data ? data : reply.bytes + 2;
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

int64_t client_duration(const struct modbus_settings *settings, const struct pdu *query)
{
    return line_exchange_duration(settings, query) + settings->pause +
           (settings_expect_reply(settings, query) ? 0 : settings->turnaround);
}

int64_t client_read_duration(const struct device_request *request)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct span span = client_span(request);
    struct pdu query = client_read_query(&span);

    return comes_with_writes(settings, span.table, span.start, span.count)
               ? 0
               : client_duration(settings, &query);
}
