/* SPDX-License-Identifier: MIT */
/*
 * Sees to it that no output is forgotten. One that leaves the configuration, by a reload or between
 * two runs, is owed its safe value until it has had it. One that enters is recorded first.
 */
#pragma once

#include "daemon/alarms/alarms.h"
#include "daemon/state/outputs_file.h"

#define UNSAFE_ALARM "unsafe"

/* Set the first two members, and zero the rest. */
struct safe_outputs {
    struct runtime *runtime;
    struct alarms *alarms;
    struct output_group *owed;     /* the oldest first */
    struct output_group *expected; /* what a reload is about to add */

    bool incomplete; /* the last run's record was; an alarm is yet to say so */

    /* These count changes of the two lists. The saver brings `recorded` up to `version`. */
    uint64_t version, recorded, expected_version;
};

struct service safe_outputs_service(struct safe_outputs *outputs);

/* Whether a reload waits for the record. The tasks then do not switch, and may be sent jobs. */
bool safe_outputs_hold_up_reload(const struct safe_outputs *outputs);

/* Has a started field send all these safe values. Returns 0 or a negative errno. */
int safe_outputs_send(const struct output_group *list, struct field *field);

bool safe_outputs_can_give_up(const char *alarm);

/* Gives up the outputs that such an alarm names, and journals who did. */
void safe_outputs_give_up(struct safe_outputs *outputs, const char *alarm, const char *user);
