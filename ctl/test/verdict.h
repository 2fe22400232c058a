/* SPDX-License-Identifier: MIT */
/* Whether a condition holds now, and what is to be seen instead. */
#pragma once

#include "ctl/test/condition.h"

/* The least of several is that of them all. */
enum verdict {
    VERDICT_FALSE,
    VERDICT_OPEN, /* what it reads is starting */
    VERDICT_TRUE,
};

/*
 * Whether what the condition reads has run at that time or later. With `trusts_signals`, that is
 * asked only of alarms and of what is sent, which have no quality to say that they are starting.
 */
bool verdict_is_due(const struct condition *condition, int64_t since, bool trusts_signals);

enum verdict verdict_of(struct condition *condition, const struct rig *rig);

/* Adds the present values, and their range over all verdicts so far. */
void verdict_explain(const struct condition *condition, const struct rig *rig, struct text *text);
