/* SPDX-License-Identifier: MIT */
/* Tells which alarms and forces concern which controller's faceplate. */
#pragma once

#include "daemon/alarms/alarm_list.h"
#include "engine/model/program.h"

struct concerns {
    size_t alarms, forces;
    enum alarm_priority priority; /* the highest of those alarms */
};

/*
 * Counts them for each block of the program, given all the faceplates of some loops. Ask with
 * faceplate_alarms_of().
 */
const struct concerns *faceplate_alarms_count(struct pool *pool, const struct program *program,
                                              const struct alarm_list *list,
                                              struct block *const *faceplates, size_t count);

struct concerns faceplate_alarms_of(const struct concerns *counts, const struct block *faceplate);
