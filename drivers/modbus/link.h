/* SPDX-License-Identifier: MIT */
/* What the client knows of one connection, from one request to the next. */
#pragma once

#include "drivers/modbus/pdu.h"
#include "drivers/modbus/wire.h"

#define MAX_UNANSWERED 64

/* An RTU request whose reply may still come. */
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
};

/* The ns of silence that this device and the one before ask for. */
int64_t link_pause(struct modbus_client *client, const struct device *device);

/* Takes note of an exchange. Makes a failure OUTCOME_LOST if the connection itself is suspect. */
enum outcome link_judge(struct modbus_client *client, struct device_request *request,
                        enum outcome outcome);
