/* SPDX-License-Identifier: MIT */
/* What both regeld and regelctl know of the state directory. docs/restart.md describes it. */
#pragma once

#include "base/file_set.h"

#define DEFAULT_CONFIGURATION SYSCONFDIR "/regel"
#define DEFAULT_STATE_DIRECTORY LOCALSTATEDIR "/lib/regel"

#define STATE_CURRENT "state.jsonl"
#define STATE_PREVIOUS "state.previous.jsonl"
#define STATE_RESTORED "state.restored.jsonl"

/* The files that run, or last ran; and the different ones before them. */
#define CONFIGURATION_CURRENT "configuration.record"
#define CONFIGURATION_PREVIOUS "configuration.previous.record"

#define STATE_FILE_FORMAT "regel-state"
#define STATE_FILE_VERSION 1
#define STATE_FILE_TRAILER "{\"crc32\":\"%08lx\"}\n"

/* Returns NULL if the file is whole and of a known version, or else what is wrong. */
const char *state_file_verify(FILE *file);

struct configuration_record {
    char *bytes;
    size_t size;
};

/* Of the files that were read. The caller frees its bytes, which are NULL without memory. */
struct configuration_record configuration_record_make(const struct file_set *set);

/* Gives a closed set that borrows the bytes, and has no base. Returns false if they are damaged. */
bool configuration_record_read(struct file_set *set, struct pool *pool, const char *bytes,
                               size_t size);
