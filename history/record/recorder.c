/* SPDX-License-Identifier: MIT */
/* Opens the store, commits to it, and reports and outlasts a full disk or a damaged file. */
#include "history/record/recorder.h"

#include "base/log.h"
#include "history/record/salvage.h"
#include "history/record/upkeep.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/param.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define DAMAGED_FILE "damaged.db"

/* Of the size limit, these parts are for the write-ahead log, and for that and a commit's new
 * pages. */
#define LOG_PARTS 32
#define MARGIN_PARTS 8
#define LEAST_MARGIN 400000

/* The store leaves this much of the disk, or a tenth, for the daemon's state and the journal. */
#define RESERVE_BYTES (INT64_C(64) << 20)
#define LEAST_CEILING (INT64_C(4) << 20)

#define REPORT_INTERVAL_MS (24 * 3600 * MS_PER_S)

static const char *path_of(const struct recorder *recorder, const char *name, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/%s", recorder->options.directory, name);
    return path;
}

#define PATH_OF(recorder, name) path_of(recorder, name, (char[PATH_MAX]){0})

/* Zeroed, if there is no such file. */
static struct stat status_of(const struct recorder *recorder, const char *name)
{
    struct stat status;

    return stat(PATH_OF(recorder, name), &status) == 0 ? status : (struct stat){0};
}

void recorder_tell(struct recorder *recorder, int severity, const char *action, const char *format,
                   ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *message = pool_vprintf(&recorder->pending.pool, format, arguments);
    va_end(arguments);
    log_message(severity, "%s", message);
    pending_add_event(&recorder->pending,
                      (struct history_event){recorder->now.monotonic_ms, INT64_MIN, 0, "history",
                                             severity, message, action});
}

static void find_place(void *context)
{
    struct recorder *recorder = context;
    struct store *store = &recorder->store;
    struct event_position *position = &recorder->pending.position;
    bool is_known;

    recorder->boot = timeline_boot(store, recorder->options.boot_id, recorder->now, &is_known);
    if (!is_known) {
        store_run(store,
                  "INSERT INTO recorder (id, boot_id, boot_ms) VALUES (1, ?1, ?2) "
                  "ON CONFLICT DO UPDATE SET boot_id = ?1, boot_ms = ?2",
                  STORE_VALUES(STORE_TEXT(recorder->options.boot_id), {recorder->boot}));
    }
    timeline_note(store, recorder->boot + (is_known ? recorder->now.monotonic_ms : 0),
                  recorder->now.unix_ms - (is_known ? 0 : recorder->now.monotonic_ms));

    sqlite3_stmt *row =
        store_query(store, "SELECT run, event_number, run_has_ended FROM recorder", NULL);

    if (!position->run[0] && store_next(store, row)) {
        *position =
            (struct event_position){"", sqlite3_column_int64(row, 1), sqlite3_column_int(row, 2)};
        snprintf(position->run, sizeof position->run, "%s", store_text(row, 0, &store->scratch));
    }
}

static int64_t log_bytes(const struct recorder *recorder)
{
    return MIN(recorder->options.most_bytes / LOG_PARTS, RESERVE_BYTES / 2);
}

static int64_t margin_bytes(const struct recorder *recorder)
{
    return MAX(recorder->options.most_bytes / MARGIN_PARTS, LEAST_MARGIN);
}

/* Empties the write-ahead log into the file. Returns false if a reader is in the way. */
static bool checkpoint(struct recorder *recorder)
{
    return sqlite3_wal_checkpoint_v2(recorder->store.db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL,
                                     NULL) != SQLITE_BUSY;
}

static void close_store(struct recorder *recorder)
{
    if (recorder->store.db && recorder->store.failure != STORE_TOO_NEW)
        checkpoint(recorder);
    store_close(&recorder->store);
    pending_forget_store(&recorder->pending);
}

static bool open_file(struct recorder *recorder)
{
    struct store *store = &recorder->store;

    store_open(store, PATH_OF(recorder, STORE_FILE), STORE_WRITE);
    store_execute(store,
                  "PRAGMA wal_autocheckpoint = %" PRId64 "; PRAGMA journal_size_limit = %" PRId64,
                  log_bytes(recorder) / STORE_PAGE_SIZE, log_bytes(recorder) * 5 / 4);
    return !store->failure;
}

struct disk_room {
    int64_t free, reserve; /* bytes */
};

static struct disk_room measure_disk(const struct recorder *recorder)
{
    struct statvfs disk;

    if (fstatvfs(recorder->directory.fd, &disk) < 0 || disk.f_blocks == 0)
        return (struct disk_room){INT64_MAX, 0};
    return (struct disk_room){
        (int64_t)disk.f_bavail * (int64_t)disk.f_frsize,
        MIN(RESERVE_BYTES, (int64_t)disk.f_blocks * (int64_t)disk.f_frsize / 10)};
}

static void remove_damaged_file(const struct recorder *recorder)
{
    directory_remove(&recorder->directory, DAMAGED_FILE);
    directory_remove(&recorder->directory, DAMAGED_FILE "-wal");
    directory_remove(&recorder->directory, DAMAGED_FILE "-shm");
}

static bool replace_damaged_file(struct recorder *recorder)
{
    struct store *store = &recorder->store;
    const char *cause = pool_strdup(&recorder->pending.pool, store->cause);

    close_store(recorder);
    remove_damaged_file(recorder);

    int failure = directory_rename(&recorder->directory, STORE_FILE, DAMAGED_FILE);

    if (failure) {
        *store = (struct store){0};
        store_fail(store, STORE_FAILED, "it is damaged, and cannot be renamed: %s",
                   strerror(-failure));
        return false;
    }
    directory_rename(&recorder->directory, STORE_FILE "-wal", DAMAGED_FILE "-wal");
    directory_remove(&recorder->directory, STORE_FILE "-shm");

    struct disk_room room = measure_disk(recorder);
    int64_t rows = open_file(recorder) ? salvage_rows(store, PATH_OF(recorder, DAMAGED_FILE),
                                                      room.free - 2 * room.reserve)
                                       : 0;

    recorder_tell(recorder, LOG_ERR, "damaged",
                  "%s is damaged: %s. It is now " DAMAGED_FILE ", and a new one has %s",
                  PATH_OF(recorder, STORE_FILE), cause,
                  rows ? "what could be read of it" : "been begun");
    return !store->failure;
}

static bool open_directory(struct recorder *recorder)
{
    directory_close(&recorder->directory);

    int failure = directory_open(&recorder->directory);

    recorder->store = (struct store){0};
    if (failure)
        store_fail(&recorder->store, STORE_FAILED, "%s",
                   failure == -EWOULDBLOCK ? "another regel-history is recording there"
                                           : strerror(-failure));
    return !failure;
}

/* Not at each new try on a full disk, since it may take seconds. */
static bool check_file(struct recorder *recorder)
{
    if (recorder->is_checked)
        return true;
    recorder->is_checked = salvage_check(&recorder->store);
    return recorder->is_checked;
}

static bool open_store(struct recorder *recorder)
{
    struct store *store = &recorder->store;

    if (open_directory(recorder) && open_file(recorder) && check_file(recorder) &&
        store_transact(store, find_place, recorder))
        return true;
    return store->failure == STORE_DAMAGED && replace_damaged_file(recorder) &&
           store_transact(store, find_place, recorder);
}

/* The store is opened anew for the next try, since that mends the most. */
static void report_fault(struct recorder *recorder)
{
    if (strcmp(recorder->fault, recorder->store.cause) != 0)
        recorder_tell(recorder, LOG_ERR, "failed", "cannot write %s: %s; trying again",
                      PATH_OF(recorder, STORE_FILE), recorder->store.cause);
    snprintf(recorder->fault, sizeof recorder->fault, "%s", recorder->store.cause);
    close_store(recorder);
}

bool recorder_open(struct recorder *recorder, struct instant now)
{
    recorder->directory = (struct directory){recorder->options.directory, -1};
    recorder->now = now;
    recorder->boot = now.unix_ms - now.monotonic_ms;

    int failure = directory_open(&recorder->directory);

    if (failure != -ENOSPC && failure != -EDQUOT && failure != -EROFS && !open_store(recorder) &&
        (recorder->directory.fd < 0 || recorder->store.failure == STORE_TOO_NEW)) {
        log_message(LOG_ERR, "cannot record in %s: %s", recorder->options.directory,
                    recorder->store.cause);
        return false;
    }
    if (recorder->store.failure)
        report_fault(recorder);
    recorder->seen = status_of(recorder, STORE_FILE);
    return true;
}

/* Only the recorder writes to the file, and SQLite's cache would hide it if another did. */
static bool is_as_left(const struct recorder *recorder)
{
    struct stat is = status_of(recorder, STORE_FILE), was = recorder->seen;

    return is.st_ino == was.st_ino && is.st_size == was.st_size &&
           is.st_mtim.tv_sec == was.st_mtim.tv_sec && is.st_mtim.tv_nsec == was.st_mtim.tv_nsec;
}

/* It stops growing, but does not shrink: whatever fills the disk must not wipe the history out. */
static void watch_disk(struct recorder *recorder)
{
    struct disk_room room = measure_disk(recorder);

    if (room.free > 2 * room.reserve) {
        recorder->ceiling = 0;
    } else if (room.free < room.reserve && !recorder->ceiling) {
        int64_t used = upkeep_used_bytes(&recorder->store);

        /* A size that could not be read would shrink the store to nothing. */
        if (recorder->store.failure)
            return;
        recorder->ceiling = MAX(used, LEAST_CEILING);
        recorder_tell(recorder, LOG_WARNING, "cramped",
                      "the disk is nearly full, so the history stays within %.0f MB for now",
                      (double)recorder->ceiling / 1e6);
    }
}

static void write_pending(void *context)
{
    struct recorder *recorder = context;

    pending_write(&recorder->pending, &recorder->store, recorder->boot);
}

static void report_recovery(struct recorder *recorder)
{
    struct pending *pending = &recorder->pending;

    if (pending->lost_seconds || pending->lost_events)
        recorder_tell(recorder, LOG_WARNING, "lost",
                      "%" PRId64 " s of samples and %" PRId64 " events are lost, since they could "
                      "not be written",
                      pending->lost_seconds, pending->lost_events);
    if (recorder->fault[0])
        recorder_tell(recorder, LOG_NOTICE, "resumed", "recording has resumed");
    pending->lost_seconds = pending->lost_events = 0;
    recorder->fault[0] = '\0';
}

static bool keep_up(struct recorder *recorder)
{
    const struct recorder_options *options = &recorder->options;
    int64_t now_s = (recorder->boot + recorder->now.monotonic_ms) / MS_PER_S;
    int64_t damaged = status_of(recorder, DAMAGED_FILE).st_size;
    struct upkeep upkeep = {&recorder->store, options->most_bytes - margin_bytes(recorder),
                            now_s - options->most_age_s};

    if (damaged &&
        damaged + recorder->seen.st_size + 2 * log_bytes(recorder) > options->most_bytes) {
        remove_damaged_file(recorder);
        recorder_tell(recorder, LOG_NOTICE, "removed", DAMAGED_FILE " is removed, to make room");
    }
    if (recorder->ceiling)
        upkeep.most_bytes = MIN(upkeep.most_bytes, recorder->ceiling);
    if (!store_transact(&recorder->store, upkeep_run, &upkeep))
        return false;
    if (upkeep.has_met_damage && recorder->now.monotonic_ms >= recorder->quiet_until) {
        recorder->quiet_until = recorder->now.monotonic_ms + REPORT_INTERVAL_MS;
        recorder_tell(recorder, LOG_ERR, "damaged", "some samples in %s are damaged, and left out",
                      PATH_OF(recorder, STORE_FILE));
    }
    return true;
}

static bool has_room_in_log(struct recorder *recorder)
{
    if (status_of(recorder, STORE_FILE "-wal").st_size < margin_bytes(recorder) / 2 ||
        checkpoint(recorder))
        return true;
    store_fail(&recorder->store, STORE_FAILED, "another program keeps a transaction open on it");
    return false;
}

static bool commit(struct recorder *recorder)
{
    watch_disk(recorder);
    if (!has_room_in_log(recorder) || !store_transact(&recorder->store, write_pending, recorder))
        return false;
    pending_clear(&recorder->pending);
    return keep_up(recorder);
}

bool recorder_commit(struct recorder *recorder, struct instant now)
{
    struct store *store = &recorder->store;

    recorder->now = now;
    if (!is_as_left(recorder)) {
        recorder->is_checked = false;
        if (store->db && status_of(recorder, STORE_FILE).st_ino != recorder->seen.st_ino)
            recorder_tell(recorder, LOG_WARNING, "removed", "%s has been removed or replaced",
                          PATH_OF(recorder, STORE_FILE));
        close_store(recorder);
    }

    bool done = (store->db || open_store(recorder)) && commit(recorder);

    if (!done && store->failure == STORE_DAMAGED)
        done = replace_damaged_file(recorder) && store_transact(store, find_place, recorder) &&
               commit(recorder);
    if (done)
        report_recovery(recorder);
    else
        report_fault(recorder);
    recorder->seen = status_of(recorder, STORE_FILE);
    return done;
}

void recorder_close(struct recorder *recorder)
{
    close_store(recorder);
    directory_close(&recorder->directory);
    pending_free(&recorder->pending);
}
