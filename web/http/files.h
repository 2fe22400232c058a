/* SPDX-License-Identifier: MIT */
/* Serves the pages, which are built into the program. No path ever reaches the file system. */
#pragma once

#include "web/http/request.h"

/* It runs under pool_try(). */
void files_serve(struct request *request);
