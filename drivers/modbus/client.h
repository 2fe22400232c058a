/* SPDX-License-Identifier: MIT */
/*
 * The Modbus client, in three layers: points become requests (client.c), which are framed for TCP
 * (mbap.c) or RTU (rtu.c), and go over a socket or a serial line (wire.h).
 *
 * Frames are checked here and not by libmodbus, which takes late replies, other units' replies and
 * wrong echoes for good ones, and lets a trickling reply stretch its timeout.
 */
#pragma once

#include "drivers/modbus/link.h"
#include "drivers/modbus/location.h"

/* Reads coils or registers. Their bytes start at reply->bytes[2]. */
enum outcome client_fetch(struct modbus_client *client, struct device_request *request,
                          enum modbus_table table, unsigned start, unsigned count,
                          struct pdu *reply);

/* Members of struct driver. */
enum outcome client_read(void *state, struct device_request *request);
enum outcome client_write(void *state, struct device_request *request);
bool client_joins(const struct device_request *request, const struct address *next);
int64_t client_duration(const struct device_request *request);
