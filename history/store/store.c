/* SPDX-License-Identifier: MIT */
/* Opens the file, sees that it is a history, and runs statements on it. */
#include "history/store/store.h"

#include "base/embedded.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* "RegH", in the file's header. */
#define APPLICATION_ID 0x52656748

#define BUSY_TIMEOUT_MS 2000

extern const struct embedded_file history_schema[];

const char *store_directory(const char *given)
{
    const char *set = getenv("REGEL_HISTORY");

    return given ? given : set && *set ? set : STORE_DIRECTORY;
}

void store_fail(struct store *store, enum store_failure failure, const char *format, ...)
{
    va_list arguments;

    if (store->failure)
        return;
    store->failure = failure;
    va_start(arguments, format);
    vsnprintf(store->cause, sizeof store->cause, format, arguments);
    va_end(arguments);
}

bool store_check(struct store *store, int result)
{
    if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE)
        return true;

    int system =
        result == SQLITE_IOERR || result == SQLITE_CANTOPEN ? sqlite3_system_errno(store->db) : 0;

    /* The statements are right, so one that is refused has met tables that are wrong. */
    if (result == SQLITE_CORRUPT || result == SQLITE_NOTADB || result == SQLITE_ERROR ||
        result == SQLITE_CONSTRAINT)
        store_fail(store, STORE_DAMAGED, "%s", sqlite3_errmsg(store->db));
    else if (result == SQLITE_FULL)
        store_fail(store, STORE_FAILED, "the disk is full");
    else
        store_fail(store, STORE_FAILED, "%s%s%s", sqlite3_errstr(result), system ? ": " : "",
                   system ? strerror(system) : "");
    return false;
}

static sqlite3_stmt *prepare(struct store *store, const char *sql)
{
    for (size_t i = 0; i < STORE_MAX_STATEMENTS; i++) {
        sqlite3_stmt **statement = &store->prepared[i].statement;

        if (*statement && store->prepared[i].sql != sql)
            continue;
        store->prepared[i].sql = sql;
        if (*statement)
            sqlite3_reset(*statement);
        else
            store_check(store, sqlite3_prepare_v2(store->db, sql, -1, statement, NULL));
        return *statement;
    }
    store_fail(store, STORE_FAILED, "too many statements");
    return NULL;
}

static int bind_value(sqlite3_stmt *statement, int number, struct store_value value)
{
    if (value.type == SQLITE_TEXT)
        return sqlite3_bind_text(statement, number, value.bytes, -1, SQLITE_STATIC);
    if (value.type == SQLITE_BLOB)
        return sqlite3_bind_blob(statement, number, value.bytes, (int)value.number, SQLITE_STATIC);
    return sqlite3_bind_int64(statement, number, value.number);
}

sqlite3_stmt *store_query(struct store *store, const char *sql, const struct store_value *values)
{
    sqlite3_stmt *statement = store->failure ? NULL : prepare(store, sql);

    for (int i = 0; statement && values && i < sqlite3_bind_parameter_count(statement); i++)
        store_check(store, bind_value(statement, i + 1, values[i]));
    return statement;
}

bool store_next(struct store *store, sqlite3_stmt *statement)
{
    int result = store->failure ? SQLITE_DONE : sqlite3_step(statement);

    return store_check(store, result) && result == SQLITE_ROW;
}

int64_t store_number(struct store *store, const char *sql, const struct store_value *values,
                     int64_t otherwise)
{
    sqlite3_stmt *statement = store_query(store, sql, values);

    if (!store_next(store, statement))
        return otherwise;

    int64_t number = sqlite3_column_type(statement, 0) == SQLITE_NULL
                         ? otherwise
                         : sqlite3_column_int64(statement, 0);

    while (store_next(store, statement))
        continue;
    return number;
}

void store_execute(struct store *store, const char *format, ...)
{
    char sql[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(sql, sizeof sql, format, arguments);
    va_end(arguments);
    if (!store->failure)
        store_check(store, sqlite3_exec(store->db, sql, NULL, NULL, NULL));
}

const char *store_text(sqlite3_stmt *statement, int column, struct pool *pool)
{
    return pool_strdup(pool, (const char *)sqlite3_column_text(statement, column));
}

bool store_transact(struct store *store, void (*work)(void *context), void *context)
{
    store->failure = STORE_FINE;
    pool_free(&store->scratch);
    store_run(store, store->access == STORE_WRITE ? "BEGIN IMMEDIATE" : "BEGIN", NULL);
    if (!store->failure && !pool_try(work, context))
        store_fail(store, STORE_FAILED, "out of memory");
    for (size_t i = 0; i < STORE_MAX_STATEMENTS; i++)
        sqlite3_reset(store->prepared[i].statement);
    store_run(store, "COMMIT", NULL);
    if (!sqlite3_get_autocommit(store->db))
        sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    return !store->failure;
}

static void create_tables(void *context)
{
    struct store *store = context;

    store_check(store, sqlite3_exec(store->db, history_schema[0].text, NULL, NULL, NULL));
    store_execute(store, "PRAGMA application_id = %d; PRAGMA user_version = %d", APPLICATION_ID,
                  STORE_VERSION);
}

/* Returns whether the file has no tables yet. */
static bool check_version(struct store *store)
{
    int64_t id = store_number(store, "PRAGMA application_id", NULL, 0),
            version = store_number(store, "PRAGMA user_version", NULL, 0);

    if (id == 0 && store_number(store, "SELECT count(*) FROM sqlite_master", NULL, 0) == 0)
        return true;
    if (id != APPLICATION_ID)
        store_fail(store, STORE_DAMAGED, "it is not a history");
    else if (version > STORE_VERSION)
        store_fail(store, STORE_TOO_NEW,
                   "it has version %" PRId64 " of the format, and this release knows only %d",
                   version, STORE_VERSION);
    return false;
}

/*
 * The write-ahead log lets readers and the recorder pass each other. Its files stay at the end,
 * because a reader who may not write to the directory could not make them.
 */
static void begin_writing(struct store *store, bool is_empty)
{
    if (is_empty)
        store_execute(store, "PRAGMA page_size = %d; PRAGMA auto_vacuum = INCREMENTAL",
                      STORE_PAGE_SIZE);
    store_execute(store, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                         "PRAGMA secure_delete = OFF; PRAGMA temp_store = MEMORY;"
                         "PRAGMA journal_size_limit = 0");
    if (is_empty && !store->failure)
        store_transact(store, create_tables, store);
}

/* A copy of the file alone, where the reader may not write, can only be read as unchanging. */
static bool is_lone_copy(const char *path)
{
    char name[PATH_MAX];

    snprintf(name, sizeof name, "%s-wal", path);
    if (access(name, F_OK) == 0 || errno != ENOENT)
        return false;

    char *slash = strrchr(name, '/');

    if (slash)
        slash[1] = '\0';
    return access(slash ? name : ".", W_OK) != 0;
}

/* As a URI, in which no character of the path has a meaning. */
static int open_file(struct store *store, const char *path)
{
    static const int flags[] = {[STORE_READ] = SQLITE_OPEN_READONLY,
                                [STORE_WRITE] = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE,
                                [STORE_SALVAGE] = SQLITE_OPEN_READONLY};
    sqlite3_str *text = sqlite3_str_new(NULL);

    sqlite3_str_appendall(text, "file:");
    for (const char *c = path; *c; c++)
        sqlite3_str_appendf(text, "%%%02x", (unsigned char)*c);
    if (store->access == STORE_READ && is_lone_copy(path))
        sqlite3_str_appendall(text, "?immutable=1");

    char *uri = sqlite3_str_finish(text);
    int result =
        uri ? sqlite3_open_v2(uri, &store->db, flags[store->access] | SQLITE_OPEN_URI, NULL)
            : SQLITE_NOMEM;

    sqlite3_free(uri);
    return result;
}

bool store_open(struct store *store, const char *path, enum store_access access)
{
    *store = (struct store){.access = access};
    if (!store_check(store, open_file(store, path)))
        return false;
    sqlite3_busy_timeout(store->db, BUSY_TIMEOUT_MS);
    sqlite3_file_control(store->db, "main", SQLITE_FCNTL_PERSIST_WAL, &(int){1});
    if (access == STORE_SALVAGE) {
        /* This also makes SQLite read a file that is shorter than its header says. */
        store_execute(store, "PRAGMA writable_schema = ON");
        return !store->failure;
    }

    bool is_empty = check_version(store);

    if (access == STORE_WRITE)
        begin_writing(store, is_empty);
    else if (is_empty)
        store_fail(store, STORE_FAILED, "nothing has been recorded in it");
    return !store->failure;
}

void store_close(struct store *store)
{
    for (size_t i = 0; i < STORE_MAX_STATEMENTS; i++) {
        sqlite3_finalize(store->prepared[i].statement);
        store->prepared[i].statement = NULL;
    }
    sqlite3_close(store->db);
    store->db = NULL;
    pool_free(&store->spare);
    pool_free(&store->scratch);
}
