/* SPDX-License-Identifier: MIT */
/* The words in which status, alarms and top show the same things. */
#include "ctl/common/status_text.h"

#include "base/varlink.h"

#include <math.h>

const char *count_text(struct pool *pool, const json_t *object, const char *name)
{
    return pool_printf(pool, "%.0f", member_number(object, name));
}

const char *uptime_text(struct pool *pool, const json_t *status)
{
    long long up = llround(member_number(status, "uptime_s"));

    return pool_printf(pool, "%lldd %02lld:%02lld:%02lld", up / 86400, up / 3600 % 24, up / 60 % 60,
                       up % 60);
}

bool device_is_down(const json_t *device)
{
    return !member_is_true(device, "online") && *member_text(device, "last_error");
}

const char *device_state_text(const json_t *device)
{
    if (member_is_true(device, "online"))
        return "online";
    return device_is_down(device) ? "DOWN" : "untried";
}

const char *alarm_state_text(const json_t *alarm)
{
    if (!member_is_true(alarm, "active"))
        return "over, new";
    return member_is_true(alarm, "acknowledged") ? "ACTIVE" : "ACTIVE, new";
}
