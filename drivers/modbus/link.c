/* SPDX-License-Identifier: MIT */
/* Keeps the pauses and the unanswered requests, and decides when a connection is opened anew. */
#include "drivers/modbus/link.h"

#include "os/clock.h"

#include <string.h>

/* After this many, a socket is taken to have dropped unnoticed, or an adapter to be stuck. */
#define MAX_FAILURES 3U

/* Opening a serial line resets some devices, so each attempt waits twice as long as the last. */
#define MAX_DOUBLINGS 4

int64_t link_pause(struct modbus_client *client, const struct device *device)
{
    int64_t before = client->pause;

    client->pause = settings_of(device)->pause;
    return before > client->pause ? before : client->pause;
}

enum echo link_echo(const struct modbus_client *client, const struct modbus_settings *settings)
{
    return settings->echo == ECHO_UNKNOWN ? client->echo : settings->echo;
}

int64_t link_reply_time(const struct device *device, const struct pdu *query)
{
    const struct modbus_settings *settings = settings_of(device);

    return settings_expect_reply(settings, query) ? device->timeout : settings->turnaround;
}

enum outcome link_end_wait(struct device_request *request, const struct pdu *query,
                           enum outcome outcome, int64_t deadline)
{
    const struct modbus_settings *settings = settings_of(request->device);

    if (settings_expect_reply(settings, query) || outcome == OUTCOME_LOST)
        return outcome;
    /* Whatever one device may say to a broadcast, the others need their time. */
    if (settings->broadcast)
        clock_sleep_until(deadline);
    else if (outcome == OUTCOME_DONE)
        return outcome;
    request->timed_out = false;
    return OUTCOME_SENT;
}

static void strike(struct modbus_client *client, size_t index)
{
    struct unanswered *entry = &client->unanswered[index];

    memmove(entry, entry + 1, (--client->unanswered_count - index) * sizeof *entry);
}

void link_strike_through(struct modbus_client *client, size_t index)
{
    uint8_t unit = client->unanswered[index].unit;

    for (size_t i = index + 1; i-- > 0;)
        if (client->unanswered[i].unit == unit)
            strike(client, i);
}

static void forget(struct modbus_client *client, size_t index)
{
    const struct unanswered *entry = &client->unanswered[index];

    client->in_doubt[entry->unit] |= pdu_fetches(entry->reply.head[0]);
    strike(client, index);
}

void link_list(struct modbus_client *client, struct unanswered entry)
{
    if (client->unanswered_count == MAX_UNANSWERED)
        forget(client, 0);
    client->unanswered[client->unanswered_count++] = entry;
}

void link_forget_old(struct modbus_client *client)
{
    int64_t now = clock_now();

    for (size_t i = client->unanswered_count; i-- > 0;)
        if (client->unanswered[i].forget_at <= now)
            forget(client, i);
}

bool link_is_in_step(const struct modbus_client *client, int unit)
{
    for (size_t i = 0; i < client->unanswered_count; i++)
        if (client->unanswered[i].unit == unit)
            return false;
    return !client->in_doubt[unit];
}

enum outcome link_judge(struct modbus_client *client, struct device_request *request,
                        enum outcome outcome)
{
    client->wire.troubled = outcome == OUTCOME_FAILED || outcome == OUTCOME_LOST;
    if (outcome_is_answer(outcome))
        client->failures = client->reopenings = 0;
    if (outcome == OUTCOME_LOST)
        client->failures = 0;
    if (outcome != OUTCOME_FAILED || request->others_answer ||
        ++client->failures < MAX_FAILURES << client->reopenings)
        return outcome;
    client->failures = 0;
    if (client->wire.serial && client->reopenings < MAX_DOUBLINGS)
        client->reopenings++;
    client->echo = ECHO_UNKNOWN;
    request->is_resync = true;
    return OUTCOME_LOST;
}
