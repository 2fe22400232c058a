/* SPDX-License-Identifier: MIT */
/* Fetches the values that clients want, and keeps them for no longer than they are fresh. */
#pragma once

#include "opcua/plant/plant.h"

/*
 * Notes that the signal is used, and fetches it unless it is fresh. It may still not be afterwards.
 * This may replace the catalog, and with it the signal.
 */
void values_want(struct plant *plant, struct signal *signal);

/* A monitored item has been made for it, or removed. */
void values_count_monitor(struct plant *plant, struct signal *signal, bool is_removed);
