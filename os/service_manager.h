/* SPDX-License-Identifier: MIT */
/* What the daemon tells systemd. Without systemd all this does nothing. */
#pragma once

#include <stdint.h>

/* `state` is one of sd_notify(3)'s, such as "READY=1". Any thread but a task's may call it. */
void service_manager_notify(const char *state);

/* The ns within which it expects each "WATCHDOG=1", or 0 if it expects none. */
int64_t service_manager_watchdog_timeout(void);
