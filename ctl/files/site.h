/* SPDX-License-Identifier: MIT */
/*
 * The configuration and the state that a command works on. The daemon's sandbox cannot write its
 * configuration, so regelctl does, with the rights of whoever runs it.
 */
#pragma once

#include "base/file_set.h"
#include "ctl/common/command.h"

#define SITE_FLAGS                                                                                 \
    {"config", "PATH", "the configuration, if it is not the daemon's or the usual one"},           \
    {                                                                                              \
        "state-dir", "DIR", "the state directory that goes with it"                                \
    }

struct site {
    struct invocation *invocation;
    const char *configuration;
    const char *state_directory; /* NULL if it is not known, or the daemon is simulating */
    bool has_daemon;             /* one that runs these files answers */
};

/* Asks the daemon, and reads SITE_FLAGS. */
enum exit_status site_find(struct site *site, struct invocation *invocation, bool needs_daemon);

/* These two report an error if they return false. */
bool site_needs_state_directory(const struct site *site);

/* For a command that writes what it is given: root must not take the path on a daemon's word. */
bool site_is_vouched_for(const struct site *site);

/* A file of the state directory. Its bytes are NULL if it is not there, or after an error. */
struct set_file site_read_state(const struct site *site, const char *name);

/* The same for a record of files, which goes into `set`. One that is damaged draws a warning. */
bool site_read_record(const struct site *site, const char *name, struct file_set *set);

/* Fills the set with the files that its configuration reads. Returns whether that loads. */
bool site_load_files(struct file_set *set, struct errors *errors);

bool same_file(const char *one, const char *other);
