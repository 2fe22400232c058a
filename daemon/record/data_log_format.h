/* SPDX-License-Identifier: MIT */
/* The formats of log files, which docs/trends.md describes. They never change. */
#pragma once

#include "base/decimal.h"
#include "base/text.h"
#include "engine/model/data_log_plan.h"

#include <sys/types.h>

struct data_log_row {
    int64_t time;    /* Unix time in ns */
    bool ends_file;  /* then it is only a mark */
    double values[]; /* NaN if bad */
};

/* The most bytes that a row with that many values takes in any format. */
#define DATA_LOG_ROW_SIZE(count) (((count) + 3) * DECIMAL_TEXT_SIZE)

struct data_log_format {
    const char *extension;
    void (*add_header)(struct text *header, const struct data_log_plan *plan);

    /* Returns the number of bytes. */
    size_t (*put_row)(char *to, const struct data_log_row *row, size_t count);

    /*
     * Adds rows to a file of `size` bytes, so that it opens wherever this is cut short, and waits
     * for the disk. Returns 0 or a negative errno.
     */
    int (*append)(int fd, off_t size, const void *rows, size_t length);

    /*
     * Cuts a file back to its whole rows. Returns 1 if it has any, 0 if not, -EBADMSG if it is not
     * such a file, or another negative errno.
     */
    int (*repair)(int fd, off_t size);
};

extern const struct data_log_format data_log_format_csv, data_log_format_mat;

/* Writes all of the bytes at that offset. Returns 0 or a negative errno. */
int data_log_write_at(int fd, off_t offset, const void *bytes, size_t length);

/* The same, and waits for the disk. */
int data_log_store_at(int fd, off_t offset, const void *bytes, size_t length);
