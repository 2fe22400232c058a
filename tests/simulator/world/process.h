/* SPDX-License-Identifier: MIT */
/* Runs regeld as the virtual machine's process, as its main() would. */
#pragma once

#include "daemon/api/api.h"
#include "tests/simulator/world/world.h"

/* These two need the process before to have ended. */
void process_start_daemon(bool cold, bool after_long_outage);
void process_start_rescue(void);

/* As SIGTERM does. */
void process_stop(void);

/* `when` is an event's detail. A kill that has to wait is called off by the next start. */
void process_kill(int when, bool cuts_power);
void process_kill_if_due_at_answer(void);

/* Lets a kill that is still waiting strike. */
void process_kill_if_armed(void);
bool process_is_doomed(void);

/* NULL unless the daemon would answer its socket now. */
const struct api *process_api(void);
