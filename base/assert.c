/* SPDX-License-Identifier: MIT */
/* What becomes of a broken precondition. */
#include "base/assert.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

/* It points at a literal, so nothing else needs ordering. */
static _Atomic(const char *) first_failure;

void assert_fail(const char *text)
{
    const char *none = NULL;

    atomic_compare_exchange_strong(&first_failure, &none, text);
    if (getenv("REGEL_ASSERT")) {
        fprintf(stderr, "assertion failed at %s\n", text);
        abort();
    }
}

const char *assert_first_failure(void)
{
    return first_failure;
}
