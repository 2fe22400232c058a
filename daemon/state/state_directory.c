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

#define BEFORE_COLD_START "state.discarded.jsonl"
#define BEFORE_RESTORE "state.replaced.jsonl"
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
    return replace(directory, STATE_CURRENT, STATE_PREVIOUS, fill_with_state, snapshot);
}

int state_directory_drop_restored(struct directory *directory)
{
    int failure = directory_remove(directory, STATE_RESTORED);

    return failure && failure != -ENOENT ? failure : directory_sync(directory);
}

static int fill_with_record(FILE *file, const void *content)
{
    const struct configuration_record *record = content;

    return fwrite(record->bytes, 1, record->size, file) == record->size ? 0 : -errno;
}

int state_directory_record(struct directory *directory, const struct configuration_record *record)
{
    FILE *file = directory_open_file(directory, CONFIGURATION_CURRENT, DIRECTORY_READ);
    size_t same = 0;

    while (file && same < record->size && getc_unlocked(file) == (unsigned char)record->bytes[same])
        same++;
    if (file)
        fclose(file);
    return same == record->size ? 0
                                : replace(directory, CONFIGURATION_CURRENT, CONFIGURATION_PREVIOUS,
                                          fill_with_record, record);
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

/* Beside the old files of a restore that was cut off, it is as if it were not there. */
bool state_directory_has_restored(struct directory *directory, const struct application *first)
{
    FILE *file = directory->fd >= 0 ? open_verified(directory, STATE_RESTORED) : NULL;

    if (!file)
        return false;
    fclose(file);
    if (first->change_was_cut_off) {
        state_directory_drop_restored(directory);
        return false;
    }
    directory_rename(directory, STATE_PREVIOUS, BEFORE_RESTORE);
    directory_rename(directory, STATE_CURRENT, BEFORE_RESTORE);
    return true;
}

struct restoring {
    FILE *file;
    const char *name;
    struct program *program;
    struct set_aside *aside;
    struct alarms *alarms;
    enum state_origin origin;
    int64_t resume_at;
    struct pool pool;
};

static void restore_and_report(void *context)
{
    struct restoring *restoring = context;
    struct restoration result = state_file_restore(restoring->file, restoring->program,
                                                   restoring->origin, &restoring->pool);
    size_t settings = report_dropped_settings(result.settings);
    const char *age = isinf(result.age) ? "dated in the future"
                                        : pool_printf(&restoring->pool, "%.0f s old", result.age);

    restoring->resume_at = result.resume_at;
    if (restoring->origin == STATE_FROM_BACKUP)
        log_event(LOG_WARNING, LOG_FIELDS("REGEL_ACTION", "restored"),
                  "start from a backup, %s: %zu blocks and %zu settings restored", age,
                  result.blocks, settings);
    else
        log_message(
            result.warm ? LOG_INFO : LOG_WARNING,
            "%s from %s, %s: %zu blocks and %zu settings restored, %zu blocks no longer match",
            result.warm ? "warm start" : "start after a long outage", restoring->name, age,
            result.blocks, settings, result.blocks_dropped);
    /* A backup shelves no alarm, and has no state for blocks that return as after an outage. */
    if (result.alarms && restoring->origin != STATE_FROM_BACKUP)
        saved_alarms_restore(restoring->alarms, restoring->program, result.alarms, result.age);
    if (restoring->origin != STATE_FROM_BACKUP)
        set_aside_adopt(restoring->aside, restoring->program, &result, &restoring->pool);
    json_decref(result.left_over);
}

int64_t state_directory_restore(struct directory *directory, struct program *program,
                                enum state_origin origin, struct set_aside *aside,
                                struct alarms *alarms)
{
    struct restoring restoring = {.program = program, .aside = aside, .alarms = alarms};

    restoring.name = origin == STATE_FROM_BACKUP ? STATE_RESTORED : STATE_CURRENT;
    if (directory->fd >= 0 && !(restoring.file = open_verified(directory, restoring.name)))
        restoring.file = open_verified(directory, restoring.name = STATE_PREVIOUS);
    if (!restoring.file) {
        log_message(LOG_INFO, "cold start: there is no saved state in %s", directory->path);
        return 0;
    }
    restoring.origin = strcmp(restoring.name, STATE_PREVIOUS) == 0 ? STATE_AFTER_OUTAGE : origin;
    if (!pool_try(restore_and_report, &restoring))
        log_message(LOG_ERR, "out of memory: the saved state is not fully restored");
    fclose(restoring.file);
    pool_free(&restoring.pool);
    return restoring.resume_at;
}

void state_directory_discard(struct directory *directory)
{
    directory_rename(directory, STATE_PREVIOUS, BEFORE_COLD_START);
    directory_rename(directory, STATE_CURRENT, BEFORE_COLD_START);
    directory_rename(directory, STATE_RESTORED, BEFORE_COLD_START);
    log_message(LOG_NOTICE, "cold start, as asked for");
}
