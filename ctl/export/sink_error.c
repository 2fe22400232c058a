/* SPDX-License-Identifier: MIT */
/* Logs one line when a sink goes wrong, and one when it is right again. */
#include "ctl/export/sink_error.h"

#include "base/log.h"

#include <string.h>

void sink_error_note(struct sink_error *error, const char *sink, const char *text,
                     const char *recovery)
{
    if (strcmp(error->text, text) == 0)
        return;
    log_message(*text ? LOG_WARNING : LOG_INFO, "%s: %s", sink, *text ? text : recovery);
    snprintf(error->text, sizeof error->text, "%s", text);
}
