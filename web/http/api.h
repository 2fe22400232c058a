/* SPDX-License-Identifier: MIT */
/* What the pages call: login, logout, watch and change. Each takes and gives a JSON object. */
#pragma once

#include "web/http/request.h"

/* It runs under pool_try(). */
void api_serve(struct request *request);
