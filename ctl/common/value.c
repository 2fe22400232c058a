/* SPDX-License-Identifier: MIT */
/* Reads the protocol's Value, and words it for people. */
#include "ctl/common/value.h"

#include "base/varlink.h"

#include <string.h>

bool value_is_good(const json_t *value)
{
    return strcmp(member_text(value, "quality"), "good") == 0;
}

const char *value_text(struct pool *pool, const json_t *value)
{
    const char *unit = member_text(value, "unit"), *word = member_text(value, "word");

    if (!json_is_object(value))
        return "";
    if (!value_is_good(value))
        return pool_printf(pool, "bad (%s)", member_text(value, "reason"));
    return *word ? word
                 : pool_printf(pool, "%.10g%s%s", member_number(value, "value"), *unit ? " " : "",
                               unit);
}

const char *value_with_force(struct pool *pool, const json_t *value)
{
    return pool_printf(pool, "%s%s", value_text(pool, value),
                       member_is_true(value, "forced") ? " FORCED" : "");
}
