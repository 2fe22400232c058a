/* SPDX-License-Identifier: MIT */
/* Signals as variables: their types, properties, values and writes. */
#pragma once

#include "history/code/sample.h"
#include "opcua/space/node.h"

/* Makes the signal's node, or that of its `member`. It makes none if there is no such member. */
void signals_draft(struct draft *draft, const struct entry *entry, UA_String member);

/* Until there is a catalog, any id may turn out to be right. This holds its place, and is bad. */
void signals_draft_unknown(struct draft *draft, const UA_NodeId *id);

UA_StatusCode signals_status_of(enum history_fault fault);

/* Gives it in the signal's type. A number that the type cannot hold makes a good status bad. */
void signals_put_value(const struct signal *signal, double number, UA_StatusCode status,
                       UA_DataValue *value);
