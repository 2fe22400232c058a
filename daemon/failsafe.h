/* SPDX-License-Identifier: MIT */
/*
 * Safe outputs after a crash. The daemon keeps a small configuration on disk that holds just its
 * devices and safe values, since the real one may have been edited, or broken, since it was loaded.
 */
#pragma once

#include "daemon/daemon.h"

/* That configuration, for the caller to free; or NULL without memory. */
char *failsafe_describe(const struct snapshot *snapshot);

/* regeld --safe-outputs. Returns whether every output got its safe value. */
bool failsafe_run(const struct daemon_options *options);
