/* SPDX-License-Identifier: MIT */
/*
 * The history's SQLite file, and transactions on it. The first failure in a transaction is kept and
 * makes all further statements do nothing, so that only its end has to ask.
 */
#pragma once

#include "base/pool.h"

#include <sqlite3.h>
#include <stdint.h>

#define STORE_DIRECTORY LOCALSTATEDIR "/lib/regel-history"
#define STORE_FILE "history.db"
#define STORE_PAGE_SIZE 4096

/* It goes up only for a change that the readers so far would get wrong. */
#define STORE_VERSION 1

#define STORE_MAX_STATEMENTS 48

enum store_access {
    STORE_READ,
    STORE_WRITE,   /* makes it if need be */
    STORE_SALVAGE, /* reads whatever it can, and asks for no version */
};

enum store_failure {
    STORE_FINE,
    STORE_FAILED, /* it may work at another time, as when the disk is full */
    STORE_DAMAGED,
    STORE_TOO_NEW,
};

/* Zeroed, it is closed. */
struct store {
    sqlite3 *db;
    enum store_access access;
    enum store_failure failure;
    char cause[200];
    struct pool scratch; /* lasts until the next transaction begins */
    struct pool spare;   /* lasts until a series has been put into a batch */
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[STORE_MAX_STATEMENTS];
};

/* `given` if it is not NULL, else $REGEL_HISTORY, else the default. */
const char *store_directory(const char *given);

/*
 * Returns false with `failure` and `cause`. Close it either way; that leaves those two as they are.
 */
bool store_open(struct store *store, const char *path, enum store_access access);
void store_close(struct store *store);

/* Runs `work` under pool_try(), and commits what it did unless something has failed. */
bool store_transact(struct store *store, void (*work)(void *context), void *context);

void store_fail(struct store *store, enum store_failure failure, const char *format, ...)
    PRINTF_LIKE(3);

/* Returns whether SQLite's result is a success, and otherwise keeps it as the failure. */
bool store_check(struct store *store, int result);

/* The values for a statement's ?1, ?2 and so on. A text may be NULL. They must outlast its use. */
struct store_value {
    int64_t number; /* or the size of a blob */
    const void *bytes;
    int type; /* SQLite's; 0 is a number */
};

#define STORE_TEXT(text)                                                                           \
    {                                                                                              \
        0, (text), SQLITE_TEXT                                                                     \
    }
#define STORE_BLOB(bytes, size)                                                                    \
    {                                                                                              \
        (int64_t)(size), (bytes), SQLITE_BLOB                                                      \
    }
#define STORE_VALUES(...) ((const struct store_value[]){__VA_ARGS__})

/* `sql` is a literal, which is compiled once. `values` is NULL if it takes none. */
sqlite3_stmt *store_query(struct store *store, const char *sql, const struct store_value *values);

/* Goes to the next row. Returns false at the end, or after a failure. */
bool store_next(struct store *store, sqlite3_stmt *statement);

/* Runs a statement to its end. Returns the first number of its result, or `otherwise`. */
int64_t store_number(struct store *store, const char *sql, const struct store_value *values,
                     int64_t otherwise);

static inline void store_run(struct store *store, const char *sql, const struct store_value *values)
{
    store_number(store, sql, values, 0);
}

/* For what is put together when it is needed, such as a PRAGMA. */
void store_execute(struct store *store, const char *format, ...) PRINTF_LIKE(2);

/* A column of the present row, copied; or NULL. */
const char *store_text(sqlite3_stmt *statement, int column, struct pool *pool);
