/* SPDX-License-Identifier: MIT */
/* Answers HistoryRead for raw values from the recorder's file. */
#pragma once

#include "opcua/space/space.h"

#define PAST_MOST_VALUES 10000 /* of one node in one response */

UA_HistoryDatabase past_database(struct space *space);
