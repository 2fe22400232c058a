/* SPDX-License-Identifier: MIT */
/*
 * A tap brings every sample of some signals to the main thread, for a trace or a log. Signals of
 * several tasks are joined by time, into the rows that `simulate` gives. A tap follows its signals
 * through a reload.
 */
#pragma once

#include "daemon/core/application.h"

#include <systemd/sd-event.h>

struct daemon;
struct tap;

/* Times are ns since the program's time zero, and a bad value is NaN. */
struct tap_owner {
    void (*take)(struct tap *tap, int64_t time, const double *values);

    /* The main thread was too slow for that many rows, from that time on. */
    void (*lose)(struct tap *tap, int64_t time, uint64_t rows);

    /* After each round of the two above. Returns whether the tap is still wanted. */
    bool (*attend)(struct tap *tap);

    /* The last call. Frees the tap. */
    void (*release)(struct tap *tap);
};

struct tap {
    const struct tap_owner *owner;
    struct daemon *daemon;
    const char *const *names;
    size_t count;
    int64_t every; /* ns between rows, or 0 for each tick of the fastest of the signals' loops */
    int64_t first_row; /* the time that `every` counts from; with 0, no row need come then */
    double *values;    /* room for a row */
    bool retiring;     /* it is not to go on into the next plant */

    /* For the owner to read. */
    int64_t complete_until; /* all rows before this time have come */
    bool cut_off;           /* no more will come, so the owner must give the tap up */
    const char *missing;    /* the name that cut it off, or NULL */

    struct tap_binding *binding, *next_binding;
    int64_t last_row;
    bool has_rows, closing, detaching;
    struct tap *next;
};

struct taps {
    struct tap *first;
    sd_event_source *timer;
};

/* Returns 0 or a negative errno. */
int taps_start(struct daemon *daemon);

/* Taps the running plant. Not while the tasks are switching. Returns false for lack of memory. */
bool tap_open(struct tap *tap);

/* Adds a tap that begins with the next plant. */
void tap_enlist(struct tap *tap);

/* Puts the taps into a plant that is certain to run, and does not yet. */
void taps_prepare(struct daemon *daemon, struct plant *next);

/* Once no task runs the plant before it. */
void taps_switch(struct daemon *daemon);

/* Once the tasks' threads have ended. */
void taps_stop(struct daemon *daemon);
