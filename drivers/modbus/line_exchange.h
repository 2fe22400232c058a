/* SPDX-License-Identifier: MIT */
/* Sends one request on a serial line, and picks its reply out of all that comes back. */
#pragma once

#include "drivers/modbus/link.h"
#include "drivers/modbus/settings.h"

/* What it returns as done fits the request, but may answer an earlier one that is like it. */
enum outcome line_exchange(struct modbus_client *client, struct device_request *request,
                           const struct pdu *query, bool is_marker, struct pdu *reply);

/* Drops whatever comes until the line has been silent for so many ns. */
enum outcome line_await_silence(struct modbus_client *client, struct device_request *request,
                                int64_t silence);

/* The ns for which a request and its reply occupy the line, with the silence after each. */
int64_t line_exchange_duration(const struct modbus_settings *settings, const struct pdu *query);
