/* SPDX-License-Identifier: MIT */
/* The virtual machine's life and clocks, its log sink, service manager and accounts. */
#include "base/macros.h"
#include "os/accounts.h"
#include "os/log_sink.h"
#include "os/service_manager.h"
#include "tests/virtual/parts.h"

#include <stdio.h>
#include <string.h>

/* 2025-03-03T08:00 UTC, a Monday. */
#define FIRST_WALL_TIME (INT64_C(1740988800) * NS_PER_S)

/* What the monotonic clock shows when the machine has booted. */
#define BOOT_TAKES (3 * NS_PER_S)

struct random machine_random;
unsigned machine_kills;

static struct {
    int64_t clock_zero; /* of the monotonic clock, in machine_time() */
    unsigned boots;
    void (*listen)(const char *const *fields, size_t count);
    bool sink_blocked;
    int64_t accounts_delay, watchdog_fed_at;
} machine;

void machine_begin(uint64_t seed, struct machine_jitter jitter)
{
    machine_random = (struct random){seed};
    machine = (__typeof__(machine)){.clock_zero = -BOOT_TAKES};
    threads_begin(jitter);
    disk_begin();
}

static void end_process(void)
{
    threads_abandon();
    disk_close_all();
    machine_kills++;
    machine_wake(&machine_kills);
}

void machine_kill(void)
{
    end_process();
    threads_leave_if_abandoned();
}

void machine_cut_power(void)
{
    end_process();
    disk_lose_unsynced();
    machine.clock_zero = machine_time() - BOOT_TAKES;
    machine.boots++;
    threads_leave_if_abandoned();
}

int64_t machine_deadline(int64_t deadline)
{
    return deadline == CLOCK_NEVER ? deadline : deadline + machine.clock_zero;
}

int64_t clock_read(clockid_t clock)
{
    machine_preempt();
    return machine_time() + (clock == CLOCK_REALTIME ? FIRST_WALL_TIME : -machine.clock_zero);
}

void clock_sleep_until(int64_t deadline)
{
    machine_wait(NULL, machine_deadline(deadline));
}

const char *clock_boot_id(char text[CLOCK_BOOT_ID_SIZE])
{
    snprintf(text, CLOCK_BOOT_ID_SIZE, "%032x", machine.boots + 1);
    return text;
}

void sink_set_listener(void (*listen)(const char *const *fields, size_t count))
{
    machine.listen = listen;
}

void sink_set_blocked(bool blocked)
{
    machine.sink_blocked = blocked;
    machine_wake(&machine.sink_blocked);
}

void log_sink_write(const char *const *fields, size_t count)
{
    machine_preempt();
    while (machine.sink_blocked)
        machine_wait(&machine.sink_blocked, CLOCK_NEVER);
    if (machine.listen)
        machine.listen(fields, count);
}

int64_t service_manager_watchdog_timeout(void)
{
    return 5 * NS_PER_S;
}

void service_manager_notify(const char *state)
{
    if (strstr(state, "WATCHDOG=1"))
        machine.watchdog_fed_at = machine_time();
}

int64_t watchdog_fed_at(void)
{
    return machine.watchdog_fed_at;
}

void accounts_set_delay(int64_t delay)
{
    machine.accounts_delay = delay;
}

bool accounts_find_user(uid_t user, char *name, size_t size)
{
    machine_sleep(machine.accounts_delay);
    snprintf(name, size, "user%u", (unsigned)user);
    return true;
}

bool accounts_find_group(UNUSED const char *name, gid_t *group)
{
    machine_sleep(machine.accounts_delay);
    *group = 1000;
    return true;
}
