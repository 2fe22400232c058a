/* SPDX-License-Identifier: MIT */
/* Reads a whole list with a notation from one text, such as "Mon-Fri 06:00-19:00; Sat". */
#pragma once

#include "engine/model/program.h"

/* Such a list's first item, if the name is the list's. Otherwise the `pin` is NULL. */
struct signal whole_list_named(const struct program *program, const char *name, struct pool *pool);

/* The same if the signal is what the name of such a list's block stands for. */
struct signal whole_list_of(struct signal signal);

/* A value for each item, with 0 for those that the text leaves over. NULL after an error. */
const double *whole_list_read(struct signal list, const char *text, struct errors *errors);
