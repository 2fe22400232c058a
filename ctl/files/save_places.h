/* SPDX-License-Identifier: MIT */
/* Finds where in the files each setting goes, and what is to be written there. */
#pragma once

#include "ctl/files/splice.h"
#include "engine/edit/settings.h"

/* One place in a file. Several settings share it if they are in uses of one template. */
struct spot {
    size_t file; /* in the set; the first of the names that it has there */
    struct splice splice;
    const char *text; /* of the value alone */
    double value;
    const struct block *block; /* of its first setting */
    const char *obstacle;      /* why it cannot be written, or NULL */
    bool differs_by_copy;
    bool is_taken; /* it is in the files that are being tried, or will be written */
};

struct placed_setting {
    struct setting setting;
    struct signal signal;
    double value;
    struct spot *spot;
};

struct source_file {
    const char *text; /* decoded, once it is needed */
    size_t first_name;
};

/* Set the first two members, and zero the rest. */
struct placement {
    struct file_set *files;
    struct settings settings;
    struct program *program;     /* as the files have it; for the caller to free */
    struct source_file *sources; /* beside `files` */
    ARRAY(struct placed_setting) placed;
    ARRAY(struct spot *) spots;
};

/* Loads the files. Returns false after an error. */
bool placement_find(struct placement *placement, struct errors *errors);

/* The files with the spots that are taken. The set is closed. */
struct file_set placement_apply(const struct placement *placement, struct pool *pool);
