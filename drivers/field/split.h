/* SPDX-License-Identifier: MIT */
/*
 * Divides the requests that a device refuses, and joins them again. All of it needs the bus's lock.
 *
 * A refusal may be about one address, about the request's length or gaps, or about nothing that
 * lasts. A search halves the request to find out. What it reads is not used, since values that a
 * device gives together may only make sense together. Afterwards:
 *
 * - addresses that were refused go alone, and the stretches between them whole;
 * - if none was, the whole is tried once more, and only its refusal divides it, for a while;
 * - if all were, the fault is the device's, and nothing changes.
 */
#pragma once

#include "drivers/field/bus_state.h"

/* Whether no request may hold both. */
bool split_parts(const struct channel *previous, const struct channel *next, int64_t now);

/* Returns whether the outcome stands. If not, the inputs are read again. */
bool split_note_success(struct channel_set *set, struct channel **channels, size_t count,
                        int64_t now);

enum refusal {
    REFUSAL_STANDS,
    REFUSAL_MAY_PASS, /* the same request is to be tried again first */
    REFUSAL_DIVIDED,  /* the channels are wanted again, in other requests */
};

enum refusal split_note_refusal(struct channel_set *set, const struct driver *driver,
                                struct channel **channels, size_t count, int64_t now);

/* Draws the conclusion from a search that has no request left. */
void split_conclude(struct channel_set *set, int64_t now);
