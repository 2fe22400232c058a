/* SPDX-License-Identifier: MIT */
/*
 * The record of the outputs: a small configuration that holds just devices and safe values, since
 * the real one may have been edited, or broken, since it was loaded.
 */
#pragma once

#include "daemon/state/snapshot.h"

/* That configuration, for the caller to free; or NULL without memory. */
char *safe_outputs_describe(const struct snapshot *snapshot);
