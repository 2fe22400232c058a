/* SPDX-License-Identifier: MIT */
/* Notifications through libsystemd. */
#include "os/service_manager.h"

#include "base/nanoseconds.h"

#include <stdbool.h>
#include <systemd/sd-daemon.h>

void service_manager_notify(const char *state)
{
    sd_notify(false, state);
}

int64_t service_manager_watchdog_timeout(void)
{
    uint64_t timeout_us;

    return sd_watchdog_enabled(false, &timeout_us) > 0 ? (int64_t)timeout_us * NS_PER_US : 0;
}
