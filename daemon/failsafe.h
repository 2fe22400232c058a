/* SPDX-License-Identifier: MIT */
/* Safe outputs after a crash. */
#pragma once

#include "daemon/options.h"

/* regeld --safe-outputs. Returns whether every output got its safe value. */
bool failsafe_run(const struct daemon_options *options);
