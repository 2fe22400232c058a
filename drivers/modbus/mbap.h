/* SPDX-License-Identifier: MIT */
/* A request and its reply in the frames of Modbus TCP. */
#pragma once

#include "drivers/modbus/link.h"

/* What it returns as done is the expected reply or an exception. */
enum outcome mbap_exchange(struct modbus_client *client, struct device_request *request,
                           const struct pdu *query, struct pdu *reply);
