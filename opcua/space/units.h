/* SPDX-License-Identifier: MIT */
/* Engineering units, as OPC UA names them. */
#pragma once

#include <open62541/types_generated.h>

/* The result refers to `unit`. One that has no code here has the id -1, and is known by its text.
 */
UA_EUInformation units_describe(const char *unit);
