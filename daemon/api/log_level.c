/* SPDX-License-Identifier: MIT */
/* The method LogLevel. */
#include "base/log.h"
#include "daemon/api/access.h"
#include "daemon/api/method_list.h"

#include <string.h>

static const char *const levels[] = {"info", "debug"};

static bool change_level(struct call *call, const char *level)
{
    bool debug = strcmp(level, levels[true]) == 0;

    if (!debug && strcmp(level, levels[false]) != 0) {
        call_reject_parameter(call, "level");
        return false;
    }
    if (!access_check(call, RIGHT_CHANGE))
        return false;

    const char *user = access_user(call);

    log_set_debugging(debug);
    log_event(LOG_NOTICE,
              LOG_FIELDS("REGEL_ACTION", "log_level", "REGEL_USER", user, "REGEL_NEW", level),
              "%s set the log level to %s", user, level);
    return true;
}

void method_log_level(struct call *call)
{
    const json_t *level = json_object_get(call->parameters, "level");

    if (!level || json_is_null(level) || change_level(call, member_text(call->parameters, "level")))
        call_reply(call, json_pack("{s:s}", "level", levels[log_is_debugging()]));
}
