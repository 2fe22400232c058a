/* SPDX-License-Identifier: MIT */
/* Replaces the files of saved state, and finds the latest that is whole. */
#include "daemon/state/state_directory.h"

#include "base/log.h"
#include "daemon/alarms/saved_alarms.h"
#include "daemon/core/report.h"
#include "daemon/state/state_file.h"
#include "os/clock.h"

#include <inttypes.h>
#include <string.h>

#define CURRENT "state.jsonl"
#define PREVIOUS "state.previous.jsonl"
#define BEFORE_COLD_START "state.discarded.jsonl"
#define UNFINISHED "unfinished"

/* The file that is replaced is kept as `previous`, unless that is NULL. */
static int replace(struct directory *directory, const char *name, const char *previous,
                   int (*fill)(FILE *file, const void *content), const void *content)
{
    int failure = directory_open(directory);
    FILE *file = failure ? NULL : directory_open_file(directory, UNFINISHED, DIRECTORY_CREATE);

    if (!file) {
        failure = failure ? failure : -errno;
        /* If the directory was removed, the next attempt makes it anew. */
        if (failure == -ENOENT)
            directory_close(directory);
        return failure;
    }
    failure = fill(file, content);

    int stored = directory_store(file);

    failure = failure ? failure : stored;
    if (failure) {
        directory_remove(directory, UNFINISHED);
        return failure;
    }
    if (previous)
        directory_rename(directory, name, previous);
    failure = directory_rename(directory, UNFINISHED, name);
    return failure ? failure : directory_sync(directory);
}

static int fill_with_state(FILE *file, const void *snapshot)
{
    return state_file_write(file, snapshot);
}

int state_directory_save(struct directory *directory, const struct snapshot *snapshot)
{
    return replace(directory, CURRENT, PREVIOUS, fill_with_state, snapshot);
}

static void put_aside(const struct directory *directory, const char *name, const char *fault)
{
    char aside[80];

    snprintf(aside, sizeof aside, "%s.damaged-%" PRId64, name,
             clock_read(CLOCK_REALTIME) / NS_PER_MS);
    log_message(LOG_ERR, "%s/%s is damaged or unusable: %s; it is kept as %s", directory->path,
                name, fault, directory_rename(directory, name, aside) == 0 ? aside : name);
}

/* Returns NULL if there is none that can be used. */
static FILE *open_verified(const struct directory *directory, const char *name)
{
    FILE *file = directory_open_file(directory, name, DIRECTORY_READ);
    const char *fault = file ? state_file_verify(file) : errno == ENOENT ? NULL : strerror(errno);

    if (!fault)
        return file;
    if (file)
        fclose(file);
    put_aside(directory, name, fault);
    return NULL;
}

struct restoring {
    FILE *file;
    const char *name;
    struct program *program;
    struct set_aside *aside;
    struct alarms *alarms;
    bool held;
    int64_t resume_at;
    struct pool pool;
};

static void restore_and_report(void *context)
{
    struct restoring *restoring = context;
    struct restoration result =
        state_file_restore(restoring->file, restoring->program, restoring->held, &restoring->pool);
    size_t settings = report_dropped_settings(result.settings);
    const char *age = isinf(result.age) ? "dated in the future"
                                        : pool_printf(&restoring->pool, "%.0f s old", result.age);

    restoring->resume_at = result.resume_at;
    log_message(result.warm ? LOG_INFO : LOG_WARNING,
                "%s from %s, %s: %zu blocks and %zu settings restored, %zu blocks no longer match",
                result.warm ? "warm start" : "start after a long outage", restoring->name, age,
                result.blocks, settings, result.blocks_dropped);
    if (result.alarms)
        saved_alarms_restore(restoring->alarms, restoring->program, result.alarms, result.age);
    set_aside_adopt(restoring->aside, restoring->program, &result, &restoring->pool);
    json_decref(result.left_over);
}

int64_t state_directory_restore(struct directory *directory, struct program *program, bool held,
                                struct set_aside *aside, struct alarms *alarms)
{
    struct restoring restoring = {.program = program, .aside = aside, .alarms = alarms};

    if (directory->fd >= 0 &&
        !(restoring.file = open_verified(directory, restoring.name = CURRENT)))
        restoring.file = open_verified(directory, restoring.name = PREVIOUS);
    if (!restoring.file) {
        log_message(LOG_INFO, "cold start: there is no saved state in %s", directory->path);
        return 0;
    }
    restoring.held = held && strcmp(restoring.name, CURRENT) == 0;
    if (!pool_try(restore_and_report, &restoring))
        log_message(LOG_ERR, "out of memory: the saved state is not fully restored");
    fclose(restoring.file);
    pool_free(&restoring.pool);
    return restoring.resume_at;
}

void state_directory_discard(struct directory *directory)
{
    directory_rename(directory, PREVIOUS, BEFORE_COLD_START);
    directory_rename(directory, CURRENT, BEFORE_COLD_START);
    log_message(LOG_NOTICE, "cold start, as asked for");
}
