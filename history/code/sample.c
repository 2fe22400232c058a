/* SPDX-License-Identifier: MIT */
/* Names the reasons for which a sample can be bad. */
#include "history/code/sample.h"

#include <string.h>

static const char *const names[] = {
    [HISTORY_GOOD] = "good",   [HISTORY_STARTING] = "starting",
    [HISTORY_COMM] = "comm",   [HISTORY_NO_VALUE] = "no_value",
    [HISTORY_RANGE] = "range", [HISTORY_WIRE_BREAK] = "wire_break",
    [HISTORY_MATH] = "math",   [HISTORY_MISMATCH] = "mismatch",
    [HISTORY_BAD] = "bad",     [HISTORY_MISSING] = "missing",
};

const char *history_fault_name(enum history_fault fault)
{
    return names[fault] ? names[fault] : names[HISTORY_BAD];
}

enum history_fault history_fault_named(const char *name)
{
    for (size_t i = 0; i < HISTORY_BAD; i++)
        if (names[i] && strcmp(names[i], name) == 0)
            return i;
    return HISTORY_BAD;
}
