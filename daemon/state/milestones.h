/* SPDX-License-Identifier: MIT */
/*
 * Has the state saved as soon as a step, a latch or the like changes, however long state.interval
 * is. Otherwise a crash would take a sequence back to a step that it has finished.
 */
#pragma once

#include "daemon/state/saver.h"

/* Set the first member, and zero the rest. */
struct milestones {
    struct saver *saver;
    struct milestone_monitor *monitors, *next_monitors; /* for each task */
    struct timer timer;
    int64_t paid_until; /* each save moves it on by a fixed time, which rations them */
};

struct service milestones_service(struct milestones *milestones);
