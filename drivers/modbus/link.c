/* SPDX-License-Identifier: MIT */
/* Keeps the pauses between requests, and decides when a connection is opened anew. */
#include "drivers/modbus/link.h"

#include "drivers/modbus/settings.h"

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
    request->is_resync = true;
    return OUTCOME_LOST;
}
