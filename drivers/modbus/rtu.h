/* SPDX-License-Identifier: MIT */
/* A request and its reply in RTU frames. */
#pragma once

#include "drivers/modbus/link.h"

/* What it returns as done is the expected reply or an exception. */
enum outcome rtu_exchange(struct modbus_client *client, struct device_request *request,
                          const struct pdu *query, struct pdu *reply);

/* The ns for which a request and its reply occupy the line, with the silence after each. */
int64_t rtu_duration(const struct line *line, const struct pdu *query);
