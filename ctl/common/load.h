/* SPDX-License-Identifier: MIT */
/* Loading a configuration for the commands that need no daemon. */
#pragma once

#include "base/file_set.h"
#include "registers/map.h"

/* Loads it for simulation, and checks all of it as the daemon would. Opens no device. */
struct program *load_offline(const char *path, struct errors *errors);

/* The same through a set of files. `more` may be NULL, and is shown the configuration first. */
struct program *load_offline_files(struct file_set *files, const struct program_extension *more,
                                   struct errors *errors);

/* The same, with the name of each point's device. They last as the program does. */
struct program *load_offline_with_devices(const char *path, const char *const **devices,
                                          struct errors *errors);

/* The same, with the Modbus server's map or NULL, which lasts as the program does. */
struct program *load_offline_with_map(const char *path, const struct register_map **map,
                                      struct errors *errors);
