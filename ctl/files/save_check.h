/* SPDX-License-Identifier: MIT */
/* Proves that edited files give the settings' values, and change nothing else. */
#pragma once

#include "ctl/files/save_places.h"

/* Takes each spot for which that holds, and gives each other one an obstacle. */
void placement_check(struct placement *placement);
