/* SPDX-License-Identifier: MIT */
/* Asks the daemon for what the exporter publishes. */
#include "ctl/export/scrape.h"

#include "base/text.h"
#include "client/client.h"
#include "os/clock.h"

#include <math.h>

/* Well within a scrape's timeout, so that a daemon that hangs is told from a box that is gone. */
#define REPLY_TIMEOUT_S 3

struct asking {
    const struct scrape_source *source;
    struct scrape scrape;
    json_t *matches;
    bool complete;
    struct pool pool;
    struct errors errors;
};

/* As for `get`, a block's name alone means its out. Anything else means all that `list` shows. */
static void keep_matches(struct asking *asking, const char *pattern)
{
    const char *out = pool_printf(&asking->pool, "%s.out", pattern), *name;
    json_t *value;

    if (json_object_size(asking->matches) == 0)
        errors_warn(&asking->errors, NOWHERE, "no signal matches '%s'", pattern);
    json_object_foreach (asking->matches, name, value) {
        if (name_equal(name, out)) {
            json_object_set(asking->scrape.signals, name, value);
            return;
        }
    }
    json_object_update(asking->scrape.signals, asking->matches);
}

static void ask(void *context)
{
    struct asking *asking = context;
    struct client_options client = {asking->source->socket, REPLY_TIMEOUT_S, &asking->errors};

    if (client_call(client, "Status", json_object(), &asking->scrape.status) != CLIENT_DONE)
        return;
    ARRAY_FOR_EACH (pattern, asking->source->patterns) {
        json_object_clear(asking->matches);
        if (client_list(client, *pattern, asking->matches) != CLIENT_DONE)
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

struct scrape scrape_take(const struct scrape_source *source, const char *sink,
                          struct sink_error *error)
{
    struct asking asking = {source, {.signals = json_object()}, json_object()};
    char complaint[ERROR_TEXT_SIZE] = "";

    errors_try(&asking.errors, ask, &asking);
    asking.scrape.time = round(ns_to_seconds(clock_read(CLOCK_REALTIME)) * 1000) / 1000;
    if (!asking.complete)
        scrape_free(&asking.scrape);
    errors_visit(&asking.errors, keep_worst, complaint);
    sink_error_note(error, sink, complaint, "the daemon answers in full again");
    json_decref(asking.matches);
    errors_free(&asking.errors);
    pool_free(&asking.pool);
    return asking.scrape;
}

void scrape_free(struct scrape *scrape)
{
    json_decref(scrape->status);
    json_decref(scrape->signals);
    scrape->status = scrape->signals = NULL;
}
