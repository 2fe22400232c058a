/* SPDX-License-Identifier: MIT */
/* The outputs that a reload adds, and that must be on record before they are driven. */
#pragma once

#include "daemon/state/outputs_file.h"

/*
 * Appends them with their safe values, once `next` has its settings. Returns false without memory.
 */
bool new_outputs_find(struct output_group **list, const struct application *running,
                      const struct application *next, struct pool *scratch);
