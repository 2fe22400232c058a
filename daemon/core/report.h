/* SPDX-License-Identifier: MIT */
/* Puts what loading and restoring have found into the log. */
#pragma once

#include "engine/edit/settings.h"

void report_errors(struct errors *errors);

/* Logs each setting that was not kept, and returns the number of those that were. */
size_t report_dropped_settings(struct settings settings);
