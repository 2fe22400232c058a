/* SPDX-License-Identifier: MIT */
/*
 * The files of one log: NAME-000042-20250131T080000Z.csv. The number gives their order, whatever
 * the clock has done. No file with another kind of name is touched.
 */
#pragma once

#include "daemon/record/data_log_format.h"

#define DATA_LOG_FILE_NAME_SIZE 128

struct data_log_files {
    const char *name, *path;
    const struct data_log_format *format;
    struct text header;
    int64_t max_file_size, max_total_size;

    int directory, lock, file; /* or -1 */
    char file_name[DATA_LOG_FILE_NAME_SIZE];
    off_t size; /* of the open file, or of the header that the next will have */
};

/* Touches no file. It keeps its own texts, in `pool`. */
void data_log_files_init(struct data_log_files *files, struct pool *pool,
                         const struct data_log_plan *plan);

/*
 * Makes and locks the directory if need be, and repairs what a crash has left. These two return 0,
 * -EWOULDBLOCK if another daemon has the log, or another negative errno.
 */
int data_log_files_claim(struct data_log_files *files);

/* Adds all of the rows or none. A new file is named after `time`, in Unix ns. */
int data_log_files_append(struct data_log_files *files, int64_t time, const char *rows,
                          size_t length);

/* The next rows begin a new file. */
void data_log_files_end_file(struct data_log_files *files);

void data_log_files_release(struct data_log_files *files);
