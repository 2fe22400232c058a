/* SPDX-License-Identifier: MIT */
/*
 * What a configuration asks of the field. It lasts as long as its program does, whereas the buses
 * that serve it (drivers/field/bus.h) last through reloads.
 */
#pragma once

#include "base/triple_buffer.h"
#include "drivers/api/driver.h"

#define MAX_SENTINELS 4

enum write_mode {
    WRITE_CYCLIC,
    WRITE_ON_CHANGE,
    WRITE_HEARTBEAT,
};

/* An entry of `devices`. */
struct entry {
    struct device device;
    const char *name, *description;
    struct place place;
    struct plan *plan;                /* NULL if it has errors */
    ARRAY(struct binding *) bindings; /* in order of address */
    struct unit *unit;                /* from the start of the field */
};

/* Ties a point to an address. */
struct binding {
    const struct point *point;
    struct entry *entry;
    struct address address;
    const char *text;
    int64_t max_age; /* 0 for the default */
    enum write_mode write;
    double sentinels[2 * MAX_SENTINELS]; /* each as written and as it is read */
    size_t sentinel_count;

    /* Under the bus's lock. Times are on the monotonic clock. */
    struct channel *channel;
    int64_t period, phase; /* `phase` is the time of any one run */
    int64_t deadline;      /* an input is next needed; an output goes safe */
    int64_t grace;         /* an input's reading was promised to last until then */
    int64_t computed_at;   /* an output's latest value, as its task counts */
    double safe;
    struct reading *staged; /* an input's place in its lane */
    bool tried;             /* the task has been given the outcome of an attempt to read it */
};

/* The points of one task on one bus, and the buffers between the two threads. */
struct lane {
    struct plan *plan;
    uint32_t task;
    ARRAY(struct binding *) inputs, outputs;
    struct triple_buffer readings, deliveries;

    /* The task's own. The inputs come first. */
    const struct point **points;
    struct delivery *latest;

    /* Under the bus's lock. */
    struct reading *staged;
    bool stalled;
};

/* All that a field wants from one connection. */
struct plan {
    struct field *field;
    ARRAY(struct entry *) entries;
    ARRAY(struct lane *) lanes;

    struct bus *bus;   /* from the start of the field */
    struct plan *next; /* the newer one on that bus; under its lock */
    int priority;
};

struct task_lanes {
    ARRAY(struct lane *) lanes;
};

struct field {
    struct pool pool;
    ARRAY(struct entry *) entries;
    ARRAY(struct plan *) plans;
    struct binding *bindings; /* one for each point */
    struct task_lanes *tasks;

    struct bus_list *buses; /* shared with the fields before and after it */
    uint64_t generation;    /* counts them */
    int64_t epoch;
    bool running;
};

/* Reports outputs that collide, and warns if the connection is too slow. */
void plan_check(const struct plan *plan, struct pool *scratch, struct errors *errors);

/* For two outputs on one connection. */
bool outputs_collide(const struct binding *a, const struct binding *b);

/* For qsort(), on pointers to bindings. */
int compare_bindings(const void *left, const void *right);
