/* SPDX-License-Identifier: MIT */
/*
 * Keeps the requests and replies of a serial line in step, in RTU or ASCII frames.
 *
 * A reply does not say which request it answers, and a late one to a read looks just like the one
 * to any other read of that size. But a unit answers in order. So requests stay on a list until
 * their reply or that to a later one has been seen, and no read is sent while its like is listed.
 * A read of another size, a marker, goes first, only to be answered.
 *
 * If a unit ignores the marker, or its requests are so old that they have been forgotten, its next
 * reply is dropped, with all that follows until it has been silent for a timeout.
 */
#include "drivers/modbus/line_order.h"

#include "drivers/modbus/address.h"
#include "drivers/modbus/line_exchange.h"

#include <string.h>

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
    bool is_marked = has_its_like(client, request->device->unit, query, false);

    while (outcome == OUTCOME_DONE && has_its_like(client, request->device->unit, query, false))
        outcome = line_exchange(client, request, &marker, true, reply);
    if (outcome != OUTCOME_DONE)
        return outcome;

    /* Where a connection has one reply, the read would be lost each time and need a new marker. */
    if (is_marked && client->hangs_up_after_marker)
        return request_fail(request, OUTCOME_BUSY,
                            "the device closes its connection after a reply");
    outcome = line_exchange(client, request, query, false, reply);
    if (is_marked && outcome == OUTCOME_LOST && !client->wire.serial)
        client->hangs_up_after_marker = true;
    return outcome;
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
    return line_exchange(client, request, query, false, reply);
}

static enum outcome read_after_silence(struct modbus_client *client, struct device_request *request,
                                       const struct pdu *query, struct pdu *reply)
{
    int unit = request->device->unit;
    __typeof__(read_in_step) *read =
        has_ignored_marker(client, unit) ? read_unmarked : read_in_step;
    enum outcome outcome = read(client, request, query, reply);

    if (outcome == OUTCOME_DONE)
        outcome = line_await_silence(client, request, request->device->timeout);
    if (outcome == OUTCOME_DONE)
        outcome = read(client, request, query, reply);
    if (outcome != OUTCOME_DONE)
        return outcome;
    client->in_doubt[unit] = false;
    for (size_t i = client->unanswered_count; i-- > 0;) {
        if (client->unanswered[i].unit == unit) {
            link_strike_through(client, i);
            break;
        }
    }
    return OUTCOME_DONE;
}

/* A read differs from its reply, so it shows an echo, whether or not the device answers it. */
static enum outcome test_for_echo(struct modbus_client *client, struct device_request *request,
                                  const struct pdu *write)
{
    bool is_coil = write->bytes[0] == MODBUS_FC_WRITE_SINGLE_COIL;
    struct pdu read = pdu_make(is_coil ? MODBUS_FC_READ_COILS : MODBUS_FC_READ_HOLDING_REGISTERS,
                               get_word(write->bytes + 1), 1);
    struct pdu reply;

    client->echo = ECHO_UNKNOWN;

    enum outcome outcome = line_exchange(client, request, &read, false, &reply);

    request->timed_out = false;
    return outcome;
}

/* An adapter's echo of functions 5, 6 and 22 looks just like the device's confirmation. */
static enum outcome write_past_echo(struct modbus_client *client, struct device_request *request,
                                    const struct pdu *query, struct pdu *reply)
{
    const struct modbus_settings *settings = settings_of(request->device);
    enum echo before = link_echo(client, settings);

    if (before == ECHO_ABSENT || before == ECHO_PRESENT || !pdu_is_its_own_reply(query) ||
        !settings->answers_writes)
        return line_exchange(client, request, query, false, reply);
    if (before == ECHO_UNKNOWN && test_for_echo(client, request, query) == OUTCOME_LOST)
        return OUTCOME_LOST;

    enum outcome outcome = line_exchange(client, request, query, false, reply);

    if (outcome != OUTCOME_DONE || reply->bytes[0] & EXCEPTION_FLAG || client->echo == ECHO_PRESENT)
        return outcome;

    /* This is the first thing that was heard, so the earlier silence may prove nothing. */
    if (before == ECHO_UNHEARD && test_for_echo(client, request, query) == OUTCOME_LOST)
        return OUTCOME_LOST;
    if (client->echo == ECHO_UNKNOWN || client->echo == ECHO_PRESENT)
        return request_fail(request, OUTCOME_FAILED, "the reply may be the adapter's own echo");
    client->echo = ECHO_ABSENT;
    return OUTCOME_DONE;
}

/*
 * A write is never held back, nor repeated here. But its reply may be that to an earlier one. Once
 * a unit that shows no sign of being slow has answered, the earlier ones count as lost.
 */
static enum outcome write_once(struct modbus_client *client, struct device_request *request,
                               const struct pdu *query, struct pdu *reply)
{
    int unit = request->device->unit;
    bool is_ambiguous = has_its_like(client, unit, query, true);
    enum outcome outcome = write_past_echo(client, request, query, reply);

    if (outcome != OUTCOME_DONE || !is_ambiguous || reply->bytes[0] & EXCEPTION_FLAG)
        return outcome;
    for (size_t i = 0; i < client->unanswered_count; i++)
        if (client->unanswered[i].unit == unit && client->unanswered[i].sent_at > client->stray_at)
            client->unanswered[i].timed_out = false;
    return request_fail(request, OUTCOME_DEFERRED, "the reply may be that to an earlier write");
}

enum outcome line_order_exchange(struct modbus_client *client, struct device_request *request,
                                 const struct pdu *query, struct pdu *reply)
{
    int unit = request->device->unit;

    link_forget_old(client);
    if (!function_reads(query->bytes[0]))
        return write_once(client, request, query, reply);
    if (client->in_doubt[unit] || has_ignored_marker(client, unit))
        return read_after_silence(client, request, query, reply);
    return read_in_step(client, request, query, reply);
}
