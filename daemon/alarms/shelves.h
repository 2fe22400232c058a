/* SPDX-License-Identifier: MIT */
/* Shelving: an operator takes an alarm out of sight, and it comes back by itself. */
#pragma once

#include "daemon/alarms/alarms.h"

#define LONGEST_SHELVING (31 * NS_PER_DAY)

struct service shelves_service(struct alarms *alarms);

/* The longest, in ns, that an alarm of that block can be shelved. NULL is one of the daemon's. */
int64_t shelves_limit(const struct block *block);

/* Takes the place of any earlier shelf, and journals nothing. Returns false without memory. */
bool shelves_put(struct listed_alarm *alarm, int64_t length, double until, const char *user,
                 const char *reason);

/* Both journal it. Neither frees the entry, nor tells a block. */
bool shelves_shelve(struct listed_alarm *alarm, int64_t length, const char *user,
                    const char *reason);
void shelves_unshelve(struct alarms *alarms, struct listed_alarm *alarm, const char *user,
                      const char *why);
