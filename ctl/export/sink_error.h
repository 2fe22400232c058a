/* SPDX-License-Identifier: MIT */
/* Logs one line when a sink (HTTP or MQTT) goes wrong, and one when it is right again. */
#pragma once

#include "base/errors.h"

struct sink_error {
    char text[ERROR_TEXT_SIZE]; /* empty while all is well */
};

/* `text` is "" if all is well. */
void sink_error_note(struct sink_error *error, const char *sink, const char *text,
                     const char *recovery);
