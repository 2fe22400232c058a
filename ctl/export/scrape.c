/* SPDX-License-Identifier: MIT */
/* Asks the daemon for what the exporter publishes. */
#include "base/log.h"
#include "ctl/common/client.h"
#include "ctl/export/export.h"
#include "os/clock.h"

#include <math.h>
#include <string.h>

/* Well within a scrape's timeout, so that a daemon that hangs is told from a box that is gone. */
#define PATIENCE_S 3

struct asking {
    const struct export_source *source;
    struct invocation invocation;
    struct survey survey;
    json_t *matches;
    bool complete;
};

void trouble_note(struct trouble *trouble, const char *outlet, const char *text, const char *relief)
{
    if (strcmp(trouble->text, text) == 0)
        return;
    log_message(*text ? LOG_WARNING : LOG_INFO, "%s: %s", outlet, *text ? text : relief);
    snprintf(trouble->text, sizeof trouble->text, "%s", text);
}

/* As for `get`, a block's name alone means its out. Anything else means all that `list` shows. */
static void keep_matches(struct asking *asking, const char *pattern)
{
    const char *out = pool_printf(&asking->invocation.pool, "%s.out", pattern), *name;
    json_t *value;

    if (json_object_size(asking->matches) == 0)
        errors_warn(&asking->invocation.errors, NOWHERE, "no signal matches '%s'", pattern);
    json_object_foreach (asking->matches, name, value) {
        if (name_equal(name, out)) {
            json_object_set(asking->survey.signals, name, value);
            return;
        }
    }
    json_object_update(asking->survey.signals, asking->matches);
}

static void ask(void *context)
{
    struct asking *asking = context;
    struct invocation *invocation = &asking->invocation;

    if (client_call(invocation, "Status", json_object(), &asking->survey.status) != EXIT_DONE)
        return;
    ARRAY_FOR_EACH (pattern, asking->source->patterns) {
        json_object_clear(asking->matches);
        if (client_list(invocation, *pattern, asking->matches) != EXIT_DONE)
            return;
        keep_matches(asking, *pattern);
    }
    asking->complete = true;
}

static void keep_worst(const struct error *error, void *text)
{
    if (!*(char *)text || !error->is_warning)
        error_format(error, text);
}

struct survey survey_take(const struct export_source *source, const char *outlet,
                          struct trouble *trouble)
{
    struct asking asking = {source,
                            {.socket = source->socket, .patience_s = PATIENCE_S},
                            {.signals = json_object()},
                            json_object()};
    char complaint[ERROR_TEXT_SIZE] = "";

    errors_try(&asking.invocation.errors, ask, &asking);
    asking.survey.time = round(ns_to_seconds(clock_read(CLOCK_REALTIME)) * 1000) / 1000;
    if (!asking.complete)
        survey_free(&asking.survey);
    errors_visit(&asking.invocation.errors, keep_worst, complaint);
    trouble_note(trouble, outlet, complaint, "the daemon answers in full again");
    json_decref(asking.matches);
    errors_free(&asking.invocation.errors);
    pool_free(&asking.invocation.pool);
    return asking.survey;
}

void survey_free(struct survey *survey)
{
    json_decref(survey->status);
    json_decref(survey->signals);
    survey->status = survey->signals = NULL;
}
