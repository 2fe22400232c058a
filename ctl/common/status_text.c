/* SPDX-License-Identifier: MIT */
/* The words in which status, alarms and top show the same things. */
#include "ctl/common/status_text.h"

#include "base/text.h"
#include "base/varlink.h"

#include <math.h>
#include <string.h>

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
    const char *state = member_text(alarm, "state");

    if (strcmp(state, "out_of_service") == 0)
        return "out of service";
    if (strcmp(state, "shelved") == 0)
        return member_is_true(alarm, "active") ? "shelved, active" : "shelved";
    if (strcmp(state, "suppressed") == 0)
        return "suppressed";
    if (!member_is_true(alarm, "active"))
        return "over, new";
    return member_is_true(alarm, "acknowledged") ? "ACTIVE" : "ACTIVE, new";
}

const char *status_text_hidden(struct pool *pool, const json_t *reply)
{
    static const char *const kinds[][2] = {
        {"shelved", "shelved"}, {"suppressed", "suppressed"}, {"out_of_service", "out of service"}};
    struct text text = {pool};

    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        double count = member_number(json_object_get(reply, "hidden"), kinds[i][0]);

        if (count > 0)
            text_printf(&text, "%s%.0f %s", text.length ? ", " : "", count, kinds[i][1]);
    }
    return text_string(&text);
}
