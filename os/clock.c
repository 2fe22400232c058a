/* SPDX-License-Identifier: MIT */
/* Linux's clocks. */
#include "os/clock.h"

#include "base/macros.h"

#include <systemd/sd-id128.h>

HOT int64_t clock_read(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

HOT void clock_sleep_until(int64_t deadline)
{
    struct timespec until = ns_to_timespec(deadline);

    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
        continue;
}

const char *clock_boot_id(char text[CLOCK_BOOT_ID_SIZE])
{
    sd_id128_t id;

    return sd_id128_get_boot(&id) < 0 ? "" : sd_id128_to_string(id, text);
}
