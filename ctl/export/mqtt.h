/* SPDX-License-Identifier: MIT */
/* Publishes signals, alarms and status to an MQTT broker. */
#pragma once

#include "ctl/export/scrape.h"

#include <signal.h>
#include <stdint.h>

struct mqtt_options {
    const char *host, *topic;
    int port;
    bool tls;
    const char *user, *password, *ca, *certificate, *key; /* or NULL */
    int64_t interval;                                     /* ns */
};

/* Publishes until `stopping` is set. It returns early, after an error, only if it cannot begin. */
void mqtt_run(const struct scrape_source *source, const struct mqtt_options *options,
              const volatile sig_atomic_t *stopping, struct errors *errors);
