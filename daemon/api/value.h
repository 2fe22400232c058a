/* SPDX-License-Identifier: MIT */
/* A signal's sample as the protocol has it. */
#pragma once

#include "engine/model/display.h"

#include <jansson.h>

/* A Value of io.regel.varlink. The unit may be NULL. */
json_t *signal_to_json(const struct program *program, struct signal signal, struct sample sample,
                       const char *unit);

/* A Traced of io.regel.varlink. */
json_t *display_to_json(const char *name, const struct signal_display *display);
