/* SPDX-License-Identifier: MIT */
/*
 * The Modbus client, in three layers: points become requests (client.c), which are framed for TCP
 * (mbap.c) or RTU (rtu.c), and go over a socket or a serial line (wire.h).
 *
 * Frames are checked here and not by libmodbus, which takes late replies, other units' replies and
 * wrong echoes for good ones, and lets a trickling reply stretch its timeout.
 */
#pragma once

#include "drivers/modbus/address.h"
#include "drivers/modbus/frame.h"
#include "drivers/modbus/wire.h"

#include <modbus.h>

enum framing {
    FRAMING_TCP,
    FRAMING_RTU,
};

enum write_function {
    WRITE_FUNCTION_AUTO,
    WRITE_FUNCTION_SINGLE,
    WRITE_FUNCTION_MULTIPLE,
};

/* The `settings` of a device. Times are in ns. */
struct modbus_settings {
    int count_from, max_gap, max_registers;
    enum byte_order order;
    enum write_function write_function;
    bool mask_write;
    int64_t pause, connect_pause;
    enum framing framing;

    struct endpoint endpoint;
    struct line line; /* its baud is 0 on a socket */
};

static inline const struct modbus_settings *settings_of(const struct device *device)
{
    return (const struct modbus_settings *)device->settings;
}

/* A request or a reply without its frame. It starts with the function. */
struct pdu {
    uint8_t bytes[MODBUS_MAX_PDU_LENGTH];
    size_t length;
};

/* All that is known of a good reply in advance. */
struct expectation {
    uint8_t head[7];
    size_t head_length, length;
};

#define MAX_UNANSWERED 64

/* An RTU request whose reply may still come. */
struct unanswered {
    uint8_t unit;
    struct expectation reply;
    int64_t forget_at;
    bool timed_out;
};

/* The driver's state. */
struct modbus_client {
    struct modbus_wire wire;
    int64_t pause; /* that the device before asked for */

    uint16_t transaction;
    unsigned silences; /* requests in a row without a byte in return */

    struct unanswered unanswered[MAX_UNANSWERED]; /* the oldest first */
    size_t unanswered_count;
    bool in_doubt[UINT8_MAX + 1]; /* for each unit */
};

/* pdu.c */

/* Most requests are a function and two words. */
struct pdu pdu_make(int function, unsigned first, unsigned second);
struct expectation pdu_expectation(const struct pdu *query);

/*
 * The length of the expected reply, or of its exception, if `bytes` can be the start of one;
 * otherwise 0. `count` is at least 1.
 */
size_t expectation_match(const struct expectation *expected, const uint8_t *bytes, size_t count);

/* mbap.c and rtu.c. What they return as done is the expected reply or an exception. */

enum outcome mbap_exchange(struct modbus_client *client, struct device_request *request,
                           const struct pdu *query, struct pdu *reply);
enum outcome rtu_exchange(struct modbus_client *client, struct device_request *request,
                          const struct pdu *query, struct pdu *reply);

/* The ns for which a request and its reply occupy the line, with the silence after each. */
int64_t rtu_duration(const struct line *line, const struct pdu *query);

/* client.c */

/* The ns of silence that this device and the one before ask for. */
int64_t client_pause(struct modbus_client *client, const struct device *device);

/* Reads coils or registers. Their bytes start at reply->bytes[2]. */
enum outcome client_fetch(struct modbus_client *client, struct device_request *request,
                          enum modbus_table table, unsigned start, unsigned count,
                          struct pdu *reply);

/* Members of struct driver. */
enum outcome client_read(void *state, struct device_request *request);
enum outcome client_write(void *state, struct device_request *request);
bool client_joins(const struct device_request *request, const struct address *next);
int64_t client_duration(const struct device_request *request);

/* inspect.c: members of struct driver. */
enum outcome client_inspect(void *state, struct device_request *request, struct report *report);
enum outcome client_probe(void *state, struct device_request *request);
