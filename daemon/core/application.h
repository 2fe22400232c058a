/* SPDX-License-Identifier: MIT */
/* A loaded configuration as the daemon holds it: the program, its field, and what goes with them.
 */
#pragma once

#include "daemon/core/config_text.h"
#include "daemon/rt/task_thread.h"
#include "engine/model/program.h"

#include <sys/types.h>

#define NO_GROUP ((gid_t)-1)

/* The longest wait for first readings, which keep outputs from beginning with a safe blip. */
#define INPUT_PATIENCE (2 * NS_PER_S)

struct plant {
    struct pool pool;
    unsigned users;
    struct program *program;
    struct field *field; /* NULL when simulating */
    struct outline outline;
    gid_t readers, changers;
    const struct register_map *registers; /* both NULL without a Modbus server */
    struct modbus_image *modbus_image;

    /* For each task. The threads outlive the plant: they pass on to the next. */
    struct assignment *assignments;
    struct runner **runners;
    struct alarm_watch *alarm_watches;
    struct tuner_watch *tuner_watches;
};

/* Opens no device. Returns NULL after errors, or else a plant with one user. */
struct plant *plant_load(const char *path, bool simulate, struct errors *errors);

/* Only before its tasks run. */
void plant_add_probe(struct plant *plant, const struct task *task, struct probe *probe);

/* Starts the field's threads, beside those of `running` unless that is NULL. */
int plant_start_field(struct plant *plant, const struct plant *running, int64_t epoch,
                      bool realtime);

/* The last user frees it. By then no thread may use it. */
void plant_release(struct plant *plant);

/* The one with the shortest cycle. A program has at least one. */
const struct task *plant_fastest_task(const struct plant *plant);
