/* SPDX-License-Identifier: MIT */
/* The words in which status, alarms and top show the same things. */
#include "ctl/common/status_text.h"

#include "base/varlink.h"

#include <math.h>

const char *status_text_count(struct pool *pool, const json_t *object, const char *name)
{
    return pool_printf(pool, "%.0f", member_number(object, name));
}

const char *status_text_uptime(struct pool *pool, const json_t *status)
{
    long long up = llround(member_number(status, "uptime_s"));

    return pool_printf(pool, "%lldd %02lld:%02lld:%02lld", up / 86400, up / 3600 % 24, up / 60 % 60,
                       up % 60);
}

bool status_text_is_down(const json_t *device)
{
    return !member_is_true(device, "online") && *member_text(device, "last_error");
}

const char *status_text_device(const json_t *device)
{
    if (member_is_true(device, "online"))
        return "online";
    return status_text_is_down(device) ? "DOWN" : "untried";
}

const char *status_text_alarm(const json_t *alarm)
{
    if (!member_is_true(alarm, "active"))
        return "over, new";
    return member_is_true(alarm, "acknowledged") ? "ACTIVE" : "ACTIVE, new";
}
