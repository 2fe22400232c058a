/* SPDX-License-Identifier: MIT */
/*
 * The test rig: the program of one case in virtual time, and what is done to it from outside.
 * Its times are the program's, in ns, and begin at 0 again after an outage.
 */
#pragma once

#include "ctl/common/alarm_watch.h"
#include "ctl/test/case_file.h"
#include "engine/edit/edit.h"
#include "engine/tuning/simulated.h"

/* Loads a configuration for simulation, and names each point's device. */
typedef struct program *rig_loader(const char *path, const char *const **devices,
                                   struct errors *errors);

/* Set the first three members, and zero the rest. */
struct rig {
    struct test_case source; /* as reloads and edits have left it */
    rig_loader *load;        /* NULL leaves the devices unread */
    struct pool *pool;

    struct errors mistakes; /* in the test or its configuration, which end the case */
    struct errors failures; /* expectations that were not met */
    size_t checks;

    struct program *program;
    const char *const *devices;
    struct alarm_watch alarms;
    struct simulated_tuners tuners;
    struct words failed; /* signals in full, and devices */

    int64_t now;      /* all ticks before it have run, and perhaps one at it */
    int64_t acted_at; /* of the latest action */
    int64_t zero;     /* the program's time zero, counted from the case's */
    size_t loads;
};

/* Loads the case's program, or reports to `errors` and returns false. */
bool rig_begin(struct rig *rig, struct errors *errors);
void rig_free(struct rig *rig);

/* Runs the tick at that time, and misses any before it. */
void rig_tick_at(struct rig *rig, int64_t time);

/* Carries out a step that is neither a wait, a check nor part of a table. */
void rig_act(struct rig *rig, const struct step *step);

/* Wiring sees its first loop's names without the loop's. Reports a mistake if it fails. */
bool rig_find(struct rig *rig, const char *name, struct signal *signal, struct place place);

bool rig_device_is_down(const struct rig *rig, const struct point *point);
