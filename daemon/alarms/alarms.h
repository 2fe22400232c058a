/* SPDX-License-Identifier: MIT */
/* The service that keeps the alarm list: the alarm blocks' alarms, and the daemon's own. */
#pragma once

#include "daemon/alarms/alarm_list.h"
#include "daemon/alarms/alarm_monitor.h"
#include "daemon/core/runtime.h"

/* Set the first member, and zero the rest. */
struct alarms {
    struct runtime *runtime;
    struct alarm_list list;
    struct alarm_monitor *monitors, *next_monitors; /* for each task */
};

struct service alarms_service(struct alarms *alarms);

/* Has every service refresh its alarms, and clears the others. Any entry may be freed. */
void alarms_update(struct alarms *alarms);

/* For a service's `check`: keeps the alarm KIND:SUBJECT active. Returns NULL without memory. */
struct listed_alarm *alarms_refresh(struct alarms *alarms, const char *kind, const char *subject,
                                    enum alarm_priority priority, const char *format, ...)
    PRINTF_LIKE(5);

/* The entry KIND:SUBJECT, or NULL. */
struct listed_alarm *alarms_find_own(const struct alarms *alarms, const char *kind,
                                     const char *subject);

/* The entry of an alarm block, which is added if need be. Returns NULL without memory. */
struct listed_alarm *alarms_get_for_block(struct alarms *alarms, const struct block *block);

/* The alarm block of that name, or NULL. */
struct block *alarms_block_named(const struct program *program, const char *name);

/* Only for an entry that has a block. */
static inline const struct alarm *listed_alarm_constants(const struct listed_alarm *alarm)
{
    return (const struct alarm *)alarm->block->constants;
}
