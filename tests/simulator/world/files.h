/* SPDX-License-Identifier: MIT */
/*
 * The configuration's file. Reading it would take most of a life's time, so each text is read once.
 */
#pragma once

#include "tests/simulator/world/world.h"

/* It lasts as the life does. */
const char *files_text(const struct edition *edition);
