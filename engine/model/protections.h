/* SPDX-License-Identifier: MIT */
/* Tells whether a signal can lift a protection: give a permit, end a trip, or begin a bypass. */
#pragma once

#include "engine/model/readers.h"

/* It lives in the readers' pool, and serves for any number of questions. */
struct protections *protections_new(const struct readers *readers);

/* A press only rises, so one that can do no more than stop something lifts nothing. */
bool protections_can_be_lifted(struct protections *protections, struct signal signal,
                               bool only_rises);
