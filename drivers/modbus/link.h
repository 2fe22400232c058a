/* SPDX-License-Identifier: MIT */
/* What the client knows of one connection, from one request to the next. */
#pragma once

#include "drivers/modbus/memory.h"

#define MAX_UNANSWERED 64

/* A request on a serial line whose reply may still come. */
struct unanswered {
    uint8_t unit;
    struct expectation reply;
    int64_t sent_at, forget_at;
    bool is_marker, timed_out;
};

/* The driver's state. */
struct modbus_client {
    struct modbus_wire wire;
    int64_t pause; /* that the device before asked for */

    uint16_t transaction;
    unsigned failures;   /* requests in a row without a valid frame in return */
    unsigned reopenings; /* of a serial line, since the last valid frame */

    struct unanswered unanswered[MAX_UNANSWERED]; /* the oldest first */
    size_t unanswered_count;
    int64_t stray_at;             /* when something came that no request was waiting for */
    bool in_doubt[UINT8_MAX + 1]; /* for each unit */
    enum echo echo;               /* as far as it has shown */
    bool hangs_up_after_marker;   /* so each is a request of its own */

    struct register_memory memory;
};

/* The ns of silence that this device and the one before ask for. */
int64_t link_pause(struct modbus_client *client, const struct device *device);

/* As the key says, or else as the line has shown. */
enum echo link_echo(const struct modbus_client *client, const struct modbus_settings *settings);

/* The ns for which to wait after the request. If no reply is due, a refusal may still come. */
int64_t link_reply_time(const struct device *device, const struct pdu *query);

/* Makes the outcome of that wait OUTCOME_SENT, if no reply was due and none came. */
enum outcome link_end_wait(struct device_request *request, const struct pdu *query,
                           enum outcome outcome, int64_t deadline);

/* The list of unanswered requests. Forgetting one leaves its unit in doubt. */
void link_list(struct modbus_client *client, struct unanswered entry);
void link_forget_old(struct modbus_client *client);

/* The unit has answered this request, so it will not answer any before it. */
void link_strike_through(struct modbus_client *client, size_t index);

/* Whether the unit's latest reply was surely that to the latest request. */
bool link_is_in_step(const struct modbus_client *client, int unit);

/* Takes note of an exchange. Makes a failure OUTCOME_LOST if the connection itself is suspect. */
enum outcome link_judge(struct modbus_client *client, struct device_request *request,
                        enum outcome outcome);
