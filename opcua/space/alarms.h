/* SPDX-License-Identifier: MIT */
/* The alarm list as plain variables and methods: the library is built without Alarms & Conditions.
 */
#pragma once

#include "opcua/space/node.h"

/* Adds the members to the node of an alarm or of their folder, or else makes that `member`'s own.
 */
void alarms_draft_members(struct draft *draft, const struct entry *entry, UA_String member);

/* From 1 to 1000. */
UA_UInt16 alarms_severity(const char *priority);
