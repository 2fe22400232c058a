/* SPDX-License-Identifier: MIT */
/*
 * Brings what is pending into the store, whatever becomes of the disk and the file. It reads no
 * clock for that: its callers say what time it is. All of this runs under pool_try().
 */
#pragma once

#include "history/record/pending.h"
#include "os/directory.h"

#include <sys/stat.h>

#define RECORDER_LEAST_BYTES 1000000

struct recorder_options {
    const char *directory;
    int64_t most_bytes, most_age_s;
    const char *boot_id;
};

/* Set the options, and zero the rest. */
struct recorder {
    struct recorder_options options;
    struct pending pending;

    struct directory directory;
    struct store store;
    int64_t boot;        /* see timeline_boot() */
    struct instant now;  /* of the latest call */
    struct stat seen;    /* the file, as it was left */
    bool is_checked;     /* for damage, since another program wrote to it */
    int64_t ceiling;     /* the bytes to stay within while the disk is nearly full, or 0 */
    int64_t quiet_until; /* damaged samples are not reported again before this */
    char fault[256];     /* why the latest commit failed, or empty */
};

/*
 * Returns false, having logged why, if waiting will not help: the directory is another recorder's,
 * or the store a later release's. Close it either way.
 */
bool recorder_open(struct recorder *recorder, struct instant now);

/* Logs a line, and makes an event of it, at the time `now`. */
void recorder_tell(struct recorder *recorder, int severity, const char *action, const char *format,
                   ...) PRINTF_LIKE(4);

/* Returns whether all that was pending is on the disk. If not, it goes on waiting. */
bool recorder_commit(struct recorder *recorder, struct instant now);

void recorder_close(struct recorder *recorder);
