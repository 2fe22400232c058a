/* SPDX-License-Identifier: MIT */
/*
 * What a configuration asks of the field. It lasts as long as its program does, whereas the buses
 * that serve it (bus_state.h) last through reloads.
 */
#pragma once

#include "base/triple_buffer.h"
#include "drivers/api/driver.h"
#include "engine/model/point.h"

#define MAX_NO_VALUES 4

enum write_mode {
    WRITE_CYCLIC,
    WRITE_ON_CHANGE,
    WRITE_HEARTBEAT,
};

/* What an input can tell of its device, in place of reading an address. */
enum status_item {
    STATUS_NONE = -1,
    STATUS_ONLINE,
    STATUS_HEALTHY,
    STATUS_ERRORS,
    STATUS_TIMEOUTS,
    STATUS_RECONNECTS,
    STATUS_ROUND_TRIP,
};

/* One of `devices`. */
struct device_config {
    struct device device;
    const char *name, *description;
    struct place place;
    struct bus_config *bus_config;         /* NULL if it has errors */
    ARRAY(struct point_config *) points;   /* in order of address */
    ARRAY(struct point_config *) statuses; /* points that have none */
    struct device_state *state;            /* from the start of the field */
};

/* Ties a point to an address. */
struct point_config {
    const struct point *point;
    struct device_config *device_config;
    struct address address;
    const char *text;
    int64_t max_age; /* 0 for the default */
    enum write_mode write;
    enum status_item status;
    double no_values[2 * MAX_NO_VALUES]; /* each as written and as it is read */
    size_t no_value_count;

    /* Under the bus's lock. Times are on the monotonic clock. */
    struct channel *channel;
    int64_t attached_at;
    int64_t period, phase; /* `phase` is the time of any one run */
    int64_t deadline;      /* an input is next needed; an output goes safe */
    int64_t grace;         /* an input's sample was promised to last until then */
    int64_t computed_at;   /* an output's latest value, as its task counts */
    double safe;
    struct input_sample *staged; /* an input's place in its image */
    bool tried;                  /* the task has been given the outcome of an attempt to read it */
};

/* From a bus to a task. Times are on the monotonic clock, and 0 is never. */
struct input_sample {
    double value;
    int64_t valid_until;
    int64_t starting_until; /* before the first attempt to read it is over */
};

#define NOT_YET_COMPUTED INT64_MIN

/* From a task to a bus. An input has only the timing. */
struct point_report {
    struct point_timing timing;
    struct point_output output; /* with the latest value, so that the bus misses no last one */
    int64_t computed_at;        /* the run that gave that value */
    bool silent;                /* the latest run gave none */
};

/*
 * The points of one task on one bus, and the buffers between the two threads.
 *
 * Each buffer has one writer and one reader at a time: the task's thread on one side, and on the
 * other whoever holds the bus's lock, which orders its holders. Publishing releases a whole image
 * and refreshing acquires it, so neither side sees a part of one. The task signals the bus after it
 * has published, so no image is left unseen.
 */
struct process_image {
    struct bus_config *bus_config;
    uint32_t task;
    ARRAY(struct point_config *) inputs, outputs, statuses;
    struct triple_buffer samples; /* of the inputs, then of the statuses */
    struct triple_buffer reports; /* of the inputs, then of the outputs */

    /* An input has run without a fresh sample. Relaxed, since no other data hangs on it. */
    atomic_bool *went_stale;
    atomic_bool is_left; /* the task has gone over to the next field; relaxed too */

    /* The task's own, in the order of the reports. */
    const struct point **points;
    struct point_report *latest;

    /* Under the bus's lock. */
    struct input_sample *staged;
    bool stalled;
    int64_t excused_until; /* or 0: its outputs do not go safe before */
};

/* All that a field wants from one connection. */
struct bus_config {
    struct field *field;
    ARRAY(struct device_config *) devices;
    ARRAY(struct process_image *) images;
    ARRAY(struct point_config *) outputs; /* in order of unit and address */

    struct bus *bus;         /* from the start of the field */
    struct bus_config *next; /* the newer one on that bus; under its lock */
    int priority;
};

struct task_images {
    ARRAY(struct process_image *) images;
};

struct field {
    struct pool pool;
    ARRAY(struct device_config *) devices;
    ARRAY(struct bus_config *) bus_configs;
    struct point_config *points;
    struct task_images *tasks;

    struct bus_list *buses; /* shared with the fields before and after it */
    uint64_t generation;    /* counts them */
    int64_t epoch;
    bool running;
};
