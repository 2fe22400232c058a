/* SPDX-License-Identifier: MIT */
/* Requests and replies, whatever their frame. */
#pragma once

#include "drivers/modbus/frame.h"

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

/* Most requests are a function and two words. */
struct pdu pdu_make(int function, unsigned first, unsigned second);
struct expectation pdu_expectation(const struct pdu *query);

/* Whether the device confirms it by sending the same bytes back. */
bool pdu_is_its_own_reply(const struct pdu *query);

/* Whether its reply carries values. That of function 23 does, though it writes too. */
bool pdu_fetches(int function);

/*
 * The length of the expected reply, or of its exception, if `bytes` can be the start of one;
 * otherwise 0. `count` is at least 1.
 */
size_t pdu_match(const struct expectation *expected, const uint8_t *bytes, size_t count);
