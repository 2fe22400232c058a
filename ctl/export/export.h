/* SPDX-License-Identifier: MIT */
/* The parts of regelctl export. Each of the two outlets asks the daemon for itself. */
#pragma once

#include "base/tcp.h"
#include "base/text.h"
#include "ctl/common/command.h"

#include <signal.h>

/* export_survey.c */

struct export_source {
    const char *socket;
    ARRAY(const char *) patterns;
};

/* One line when something goes wrong, and one when it is right again. */
struct trouble {
    char text[ERROR_TEXT_SIZE]; /* empty while all is well */
};

/* `text` is "" if all is well. */
void trouble_note(struct trouble *trouble, const char *outlet, const char *text,
                  const char *relief);

/* What the daemon says at this moment. Both objects are NULL if it does not answer. */
struct survey {
    json_t *status, *signals;
    double time; /* Unix time in s */
};

struct survey survey_take(const struct export_source *source, const char *outlet,
                          struct trouble *trouble);
void survey_free(struct survey *survey);

/* export_metrics.c: Prometheus's text format. */
void metrics_write(struct text *text, const struct survey *survey);

/* export_http.c: serves the metrics from a thread of its own. Returns NULL after an error. */
struct http_outlet *http_start(const struct export_source *source,
                               const struct tcp_endpoint *endpoint, struct pool *pool,
                               struct errors *errors);
void http_stop(struct http_outlet *outlet);

/* export_mqtt.c */

struct mqtt_options {
    const char *host, *topic;
    int port;
    bool tls;
    const char *user, *password, *ca, *certificate, *key; /* or NULL */
    int64_t interval;                                     /* ns */
};

/* Publishes until `stopping` is set. It returns early, after an error, only if it cannot begin. */
void mqtt_run(const struct export_source *source, const struct mqtt_options *options,
              const volatile sig_atomic_t *stopping, struct errors *errors);
