/* SPDX-License-Identifier: MIT */
/* Holds a call's parameters against the description of its interface. */
#pragma once

#include <jansson.h>

/*
 * The name of a parameter that the method does not declare, or that is not the bool, number or
 * string that it declares; or NULL. One that is missing, and the items of lists, are left to the
 * method. `method` is the name without the interface's.
 */
const char *varlink_idl_find_stray(const char *description, const char *method, json_t *parameters);
