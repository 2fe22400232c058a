/* SPDX-License-Identifier: MIT */
/* Makes one number of an output's grades. Nothing here allocates. */
#pragma once

#include "blocks/fuzzy/inference.h"

/* NaN if no rule fires, and infinite if one does whose formula has no value. */
double fuzzy_defuzzify(const struct fuzzy_variable *output, const struct fuzzy_facts *facts);
