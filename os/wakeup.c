/* SPDX-License-Identifier: MIT */
/* Wake-ups on a futex. */
#include "os/wakeup.h"

#include "os/clock.h"

#include <linux/futex.h>
#include <linux/time_types.h>
#include <sys/syscall.h>
#include <unistd.h>

/* 32-bit systems have a separate call for 64-bit times. */
#ifdef SYS_futex_time64
#define FUTEX_CALL SYS_futex_time64
#else
#define FUTEX_CALL SYS_futex
#endif

enum {
    QUIET,
    SIGNALLED,
    AWAITED,
};

void wakeup_signal(struct wakeup *wakeup)
{
    if (atomic_exchange(&wakeup->state, SIGNALLED) == AWAITED)
        syscall(FUTEX_CALL, &wakeup->state, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

bool wakeup_wait(struct wakeup *wakeup, int64_t deadline)
{
    struct __kernel_timespec until = {deadline / NS_PER_S, deadline % NS_PER_S};
    int expected = QUIET;

    atomic_compare_exchange_strong(&wakeup->state, &expected, AWAITED);
    while (atomic_load(&wakeup->state) == AWAITED) {
        long result =
            syscall(FUTEX_CALL, &wakeup->state, FUTEX_WAIT_BITSET_PRIVATE, AWAITED,
                    deadline == CLOCK_NEVER ? NULL : &until, NULL, FUTEX_BITSET_MATCH_ANY);

        if (result < 0 && errno != EINTR && errno != EAGAIN)
            break;
    }
    return atomic_exchange(&wakeup->state, QUIET) == SIGNALLED;
}
