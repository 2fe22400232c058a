/* SPDX-License-Identifier: MIT */
/* Shows IIO channels, with their counts, scales and units, for `regelctl io`. */
#pragma once

#include "drivers/iio/converter.h"

/* Members of struct driver. */
void converters_list(struct report *report);
enum outcome converter_inspect(void *state, struct device_request *request, struct report *report);
