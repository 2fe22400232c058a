/* SPDX-License-Identifier: MIT */
/*
 * The Modbus client, in three layers: points become requests (client.c, write.c), which are framed
 * for a network (mbap.c) or a serial line (line_*.c), and go over a socket or a tty (wire.c).
 *
 * libmodbus carries the ordinary frames (library.c). The replies are judged here, since it takes
 * late ones, other units' and wrong confirmations for good ones.
 */
#pragma once

#include "drivers/modbus/link.h"
#include "drivers/modbus/location.h"

/* All the coils or registers of a request. */
struct span {
    enum modbus_table table;
    unsigned start, count;
    bool is_masked; /* it is bits of one register */
};

struct span client_span(const struct device_request *request);
struct pdu client_read_query(const struct span *span);

/* Carries out one request, and puts an exception into words. */
enum outcome client_exchange(struct modbus_client *client, struct device_request *request,
                             const struct span *span, const struct pdu *query, struct pdu *reply);

/* Reads coils or registers. Their bytes start at reply->bytes[2]. */
enum outcome client_fetch(struct modbus_client *client, struct device_request *request,
                          const struct span *span, struct pdu *reply);

/* The least ns for which an exchange occupies a serial line, with its pauses. */
int64_t client_duration(const struct modbus_settings *settings, const struct pdu *query);
int64_t client_read_duration(const struct device_request *request);

/* Members of struct driver. */
enum outcome client_read(void *state, struct device_request *request);
bool client_joins(const struct device_request *request, const struct address *next);
