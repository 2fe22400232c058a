/* SPDX-License-Identifier: MIT */
/* What `regelctl io` shows of IIO. */
#pragma once

#include "drivers/iio/converter.h"

void converters_list(struct report *report);
enum outcome converter_inspect(const struct converter *converter, const char *channel,
                               struct device_request *request, struct report *report);
