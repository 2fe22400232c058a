/* SPDX-License-Identifier: MIT */
/*
 * A machine in virtual time, which a test links in place of os/.
 *
 * Threads take turns on the one real thread, and time passes only while they wait. The test's own
 * code is a thread too, which is never late and never killed. All the others make up one process.
 */
#pragma once

#include "os/clock.h"
#include "tests/virtual/random.h"

#include <stddef.h>

/* How late threads are, in ns at most. Zeroed, they never are, and none is ever preempted. */
struct machine_jitter {
    int64_t punctual; /* those that have called thread_be_punctual() */
    int64_t normal;
    int64_t stall; /* the others, now and then, unless they hold a mutex */
};

/* Makes everything new: no thread, an empty disk, and a log that is open. */
void machine_begin(uint64_t seed, struct machine_jitter jitter);

/* In ns since machine_begin(). Unlike the machine's own clocks it goes on through a power cut. */
int64_t machine_time(void);

/* These take machine_time(). A wait ends when `channel` is woken, and returns whether it was. */
bool machine_wait(const void *channel, int64_t deadline);
void machine_wake(const void *channel);
void machine_sleep(int64_t duration);

/* Whether the calling thread has called thread_be_punctual(). */
bool machine_is_punctual(void);

/* Ends the process, with no clean-up. If a thread of it calls this, it does not return. */
void machine_kill(void);

/*
 * The same, and the disk loses some of what was not synced. Mostly the runtime directory loses all.
 * The clocks of a new boot begin.
 */
void machine_cut_power(void);

/* Counts the kills. machine_wait() on its address ends at each. */
extern unsigned machine_kills;

enum disk_health {
    DISK_WELL,
    DISK_SLOW,  /* a call takes up to DISK_SLOWEST */
    DISK_STUCK, /* calls wait until it is in another state */
    DISK_FULL,  /* no file gets another block */
    DISK_READ_ONLY,
};

#define DISK_SLOWEST (40 * NS_PER_MS)

void disk_set_health(enum disk_health health);

/* It is never slow or stuck. */
void runtime_directory_set_health(enum disk_health health);

/* Calls `strike` in place of the disk's call with that number, counted from 1. 0 calls it off. */
void disk_set_trap(unsigned call, void (*strike)(void));

/* What a reader would get now, or NULL. It lasts until the next call to the disk. */
const char *disk_file(const char *name, size_t *size);

/* `listen` is given each line of the log once the sink has taken it. */
void sink_set_listener(void (*listen)(const char *const *fields, size_t count));
void sink_set_blocked(bool blocked);

/* When the service manager, whose timeout is 5 s, was last told "WATCHDOG=1". */
int64_t watchdog_fed_at(void);

/* How long a look-up of a user or group takes. */
void accounts_set_delay(int64_t delay);
