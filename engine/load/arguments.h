/* SPDX-License-Identifier: MIT */
/*
 * What is worked out at load from a copy's number n and a template's constant inputs: {...} in
 * texts, ranges in lists, and addresses. An input that is used so is fixed, unless it is only
 * quoted in a description or a unit.
 */
#pragma once

#include "base/options.h"
#include "engine/load/computation.h"

/* Returns false after an error. With no `subject` it reports nothing, and fixes nothing. */
bool argument_settle_number(struct loader *loader, struct argument argument, const char *subject,
                            double *value);

/* What cannot travel on a wire (text, lists, words, settings) is put in place instead. */
struct argument argument_for_pin(const struct pin *pin, struct argument given);

/* Works out what a pin was given, if anything. */
void argument_settle(struct loader *loader, struct declaration *declaration, const struct pin *pin);

/* The same for a template's input, once its blocks have shown what it is for. */
void argument_settle_input(struct loader *loader, struct declaration *declaration, size_t index);

/*
 * Replaces a key that is no pin by its value. It is `given`, and belongs to the caller's own copy.
 */
void argument_settle_key(struct loader *loader, struct argument given, bool may_be_number);

/* The same for each of a block's keys that is in the table. */
void argument_settle_options(struct loader *loader, struct argument block,
                             const struct key_option *table);
