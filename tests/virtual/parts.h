/* SPDX-License-Identifier: MIT */
/* What the parts of the virtual machine know of each other. */
#pragma once

#include "tests/virtual/machine.h"

extern struct random machine_random;

/* Other threads may run here, as they could at any instruction of a real one. */
void machine_preempt(void);

/* From the monotonic clock to machine_time(). */
int64_t machine_deadline(int64_t deadline);

/* Ends all threads but the test's. It returns even to one of them, which must then not go on. */
void threads_abandon(void);
void threads_leave_if_abandoned(void);
void threads_begin(struct machine_jitter jitter);

void disk_begin(void);
void disk_close_all(void);
void disk_lose_unsynced(void);
