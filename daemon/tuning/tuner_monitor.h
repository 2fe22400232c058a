/* SPDX-License-Identifier: MIT */
/* Passes the orders of a task's tuner blocks from its thread to the main one. */
#pragma once

#include "daemon/core/application.h"
#include "engine/tuning/tuner_pins.h"

struct tuner_watch {
    struct probe probe;
    ARRAY(struct block *) tuners;
    struct ring calls; /* of struct tuner_call */
    bool has_run;
};

/* Gives each of the plant's tasks its watch. */
void tuner_watch_all(struct plant *plant);

/* Returns false if there is none. */
bool tuner_watch_next(const struct plant *plant, struct tuner_command *call);
