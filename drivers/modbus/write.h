/* SPDX-License-Identifier: MIT */
/* Turns outputs into write requests, with the function that the device takes. */
#pragma once

#include "drivers/api/driver.h"

/* Members of struct driver. */
enum outcome write_outputs(void *state, struct device_request *request);
bool write_accompanies(const struct address *first, const struct address *next);
enum outcome write_watch(void *state, struct device_request *request);

/* The least ns for which the request occupies a serial line. */
int64_t write_duration(const struct device_request *request);
