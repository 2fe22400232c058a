/* SPDX-License-Identifier: MIT */
/* The members of struct driver that serve `regelctl io`. */
#pragma once

#include "drivers/api/driver.h"

enum outcome inspect_address(void *state, struct device_request *request, struct report *report);
enum outcome inspect_presence(void *state, struct device_request *request);
