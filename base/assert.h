/* SPDX-License-Identifier: MIT */
/*
 * Preconditions. With REGEL_ASSERT in the environment, as in the tests, a broken one aborts. In the
 * field a controller must go on, so it is only noted, which even a task thread may do.
 */
#pragma once

#include "base/macros.h"

#include <stdbool.h>

#define ASSERT_QUOTE(text) #text
#define ASSERT_TEXT(line, condition) __FILE__ ":" ASSERT_QUOTE(line) ": " condition

/* Its value is the condition's, so that a caller can take the safe way out. */
#define ASSERT(condition) assert_holds(condition, ASSERT_TEXT(__LINE__, #condition))

void assert_fail(const char *text) __attribute__((cold));

static inline bool assert_holds(bool condition, const char *text)
{
    if (UNLIKELY(!condition))
        assert_fail(text);
    return condition;
}

/* "file:line: condition" of the first that was broken, or NULL. */
const char *assert_first_failure(void);
