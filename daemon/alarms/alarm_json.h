/* SPDX-License-Identifier: MIT */
/* The alarm list as the socket gives it. */
#pragma once

#include "daemon/alarms/alarm_list.h"

#include <jansson.h>

/* Sets of states, with a bit for each. */
#define ALARMS_SHOWN (1U << ALARM_UNACKNOWLEDGED | 1U << ALARM_ACKNOWLEDGED | 1U << ALARM_RETURNED)
#define ALARMS_SET_ASIDE (1U << ALARM_SHELVED | 1U << ALARM_OUT_OF_SERVICE)
#define ALARMS_ALL (ALARMS_SHOWN | ALARMS_SET_ASIDE | 1U << ALARM_SUPPRESSED)

/* Up to `most` of those in these states: those in sight, the most urgent, and the latest first. */
json_t *alarm_json_list(const struct alarm_list *list, unsigned states, size_t most);

/* How many are shelved, suppressed and out of service. */
json_t *alarm_json_hidden(const struct alarm_list *list);
