/* SPDX-License-Identifier: MIT */
/* Keeps the requests and replies of a serial line in step, in RTU or ASCII frames. */
#pragma once

#include "drivers/modbus/link.h"

/* What it returns as done is the expected reply or an exception. */
enum outcome line_order_exchange(struct modbus_client *client, struct device_request *request,
                                 const struct pdu *query, struct pdu *reply);
