/* SPDX-License-Identifier: MIT */
/* Logs errors and dropped settings. */
#include "daemon/core/report.h"

#include "base/log.h"

static void log_error(const struct error *error, UNUSED void *context)
{
    log_message(error->is_warning ? LOG_WARNING : LOG_ERR, "%s",
                error_format(error, (char[ERROR_TEXT_SIZE]){0}));
}

void report_errors(struct errors *errors)
{
    errors_visit(errors, log_error, NULL);
}

size_t report_dropped_settings(struct settings settings)
{
    size_t kept = 0;

    ARRAY_FOR_EACH (setting, settings) {
        if (setting->fate == SETTING_KEPT)
            kept++;
        else if (setting->fate != SETTING_IN_FILE)
            log_event(LOG_WARNING,
                      LOG_FIELDS("REGEL_ACTION", "dropped", "REGEL_SIGNAL", setting->name,
                                 "REGEL_OLD", setting->value),
                      "the setting %s = %s is dropped: %s", setting->name, setting->value,
                      setting_fate_text(setting->fate));
    }
    return kept;
}
