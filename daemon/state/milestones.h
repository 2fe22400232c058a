/* SPDX-License-Identifier: MIT */
/*
 * Has a block saved as soon as its step, latch, manual mode or the like changes. Otherwise a power
 * cut would take a sequence back to a step that it has finished.
 */
#pragma once

#include "daemon/state/saver.h"

/* Set the first member, and zero the rest. */
struct milestones {
    struct saver *saver;
    struct milestone_monitor *monitors, *next_monitors; /* for each task */
};

struct service milestones_service(struct milestones *milestones);
