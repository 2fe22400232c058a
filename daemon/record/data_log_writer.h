/* SPDX-License-Identifier: MIT */
/* The thread that writes the logs, so that a slow disk delays nobody else. */
#pragma once

#include "base/ring.h"
#include "daemon/record/data_log_files.h"
#include "os/wakeup.h"

#include <pthread.h>

/*
 * One log's way to the disk. All its atomics are sequentially consistent. `retired` is set after
 * the last push and read before the last pop, so the writer misses no row.
 */
struct data_log_spool {
    struct pool pool;
    size_t count; /* of values in a row */
    int64_t rotate;
    struct ring rows; /* of struct data_log_row */

    /* For the main thread to set. The writer frees a retired spool, once it has written it out. */
    atomic_bool due, retired;

    /* For anyone to read. */
    atomic_int failure; /* 0, or the negative errno of the last attempt */
    atomic_bool has_file;
    _Atomic uint64_t rows_written;

    /* The writer's own, but for the names in `files`. */
    struct data_log_files files;
    struct data_log_row *row; /* taken from the ring, and not yet in the buffer */
    bool has_row;
    char *row_bytes, *buffer;
    size_t buffer_length, buffer_rows;
    int64_t buffer_time, last_time;
    struct data_log_spool *next;
};

/* Zeroed, it is ready. Its thread starts with the first spool. */
struct data_log_writer {
    pthread_t thread;
    bool has_thread;
    struct wakeup work;
    _Atomic(struct data_log_spool *) arrivals;
    atomic_bool stopping;
};

/* Returns NULL without memory. */
struct data_log_spool *data_log_spool_new(const struct data_log_plan *plan);

/* Only for one that the writer was not given. */
void data_log_spool_free(struct data_log_spool *spool);

/* A spool that was retired before this one came is closed first. Returns 0 or a negative errno. */
int data_log_writer_add(struct data_log_writer *writer, struct data_log_spool *spool);

/* Once all spools are retired. Returns false if the thread is stuck on the disk. */
bool data_log_writer_stop(struct data_log_writer *writer);
