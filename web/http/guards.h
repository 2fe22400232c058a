/* SPDX-License-Identifier: MIT */
/* Turns requests away by their headers, before their body is read. */
#pragma once

#include "web/http/request.h"

#define API_PREFIX "/api/"

/* Answers the request if it is to go no further. It runs under pool_try(). */
void guards_check(struct request *request);
