/* SPDX-License-Identifier: MIT */
/* Matches a name, and its beginnings, against a shell pattern. */
#include "base/name_pattern.h"

#include "base/text.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#define LONGEST_HOLDER 2048

bool name_is_like(const char *pattern, const char *name)
{
    return fnmatch(pattern, name, FNM_CASEFOLD | FNM_NOESCAPE) == 0 || name_equal(pattern, name);
}

bool name_is_within(const char *pattern, const char *name)
{
    char holder[LONGEST_HOLDER];

    for (const char *end = name; (end = strpbrk(end, ".[")) && end - name < LONGEST_HOLDER; end++) {
        snprintf(holder, sizeof holder, "%.*s", (int)(end - name), name);
        if (name_is_like(pattern, holder))
            return true;
    }
    return name_is_like(pattern, name);
}
