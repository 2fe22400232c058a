/* SPDX-License-Identifier: MIT */
/* Copies a damaged store row by row, and leaps over the pages that cannot be read. */
#include "history/record/salvage.h"

#include "history/record/upkeep.h"
#include "os/clock.h"

#include <string.h>

#define CHECK_TIME (2 * NS_PER_S)
#define ROWS_IN_A_TRANSACTION 100

/* Further than any row's number. */
#define LONGEST_LEAP (INT64_C(1) << 48)

/* What holds a name or a time comes first, in case the disk has no room for all. */
static const struct table {
    const char *read, *write;
} tables[] = {
#define TABLE(name, places)                                                                        \
    {                                                                                              \
        "SELECT rowid, * FROM " name " WHERE rowid > ? ORDER BY rowid",                            \
            "INSERT OR IGNORE INTO " name " VALUES (" places ")"                                   \
    }
    TABLE("recorder", "?, ?, ?, ?, ?, ?"),
    TABLE("clock", "?, ?"),
    TABLE("signals", "?, ?, ?"),
    TABLE("descriptions", "?, ?, ?, ?, ?, ?, ?"),
    TABLE("events", "?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?"),
#undef TABLE
    {"SELECT rowid, * FROM blocks WHERE rowid > ? ORDER BY rowid",
     "INSERT OR IGNORE INTO blocks SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7 WHERE ?1 IN (SELECT tier FROM "
     "tiers) AND ?2 >= 0 AND ?3 - ?2 BETWEEN 1 AND 1e9 AND ?3 < 1e12 AND ?5 BETWEEN ?4 AND 1e9"},
};

struct copy {
    struct store *store, damaged;
    const struct table *table;
    int64_t most_bytes, after, leap, rows;
    bool has_room;
};

static int is_overdue(void *deadline)
{
    return clock_now() > *(const int64_t *)deadline;
}

bool salvage_check(struct store *store)
{
    int64_t deadline = clock_now() + CHECK_TIME;
    sqlite3_stmt *check = store_query(store, "PRAGMA quick_check(1)", NULL);

    if (!check)
        return false;
    sqlite3_progress_handler(store->db, 100, is_overdue, &deadline);

    int result = sqlite3_step(check);
    const char *verdict = result == SQLITE_ROW ? (const char *)sqlite3_column_text(check, 0) : NULL;

    if (verdict && strcmp(verdict, "ok") != 0 && !is_overdue(&deadline))
        store_fail(store, STORE_DAMAGED, "some of its pages are wrong");
    else if (result != SQLITE_INTERRUPT)
        store_check(store, result);
    sqlite3_reset(check);
    sqlite3_progress_handler(store->db, 0, NULL, NULL);
    return !store->failure;
}

static void copy_row(struct copy *copy, sqlite3_stmt *row)
{
    sqlite3_stmt *write = store_query(copy->store, copy->table->write, NULL);

    for (int i = 1; write && i <= sqlite3_bind_parameter_count(write); i++)
        sqlite3_bind_value(write, i, sqlite3_column_value(row, i));
    store_next(copy->store, write);

    /* A row of the wrong types is no fault of the new store. */
    if (sqlite3_errcode(copy->store->db) == SQLITE_MISMATCH)
        copy->store->failure = STORE_FINE;
    copy->after = sqlite3_column_int64(row, 0);
    copy->leap = 1;
    copy->rows++;
}

/* Where the disk has no room for all, the oldest samples make way for newer ones. */
static bool make_room(struct store *store, int64_t most_bytes)
{
    while (upkeep_used_bytes(store) >= most_bytes) {
        store_run(store, "DELETE FROM blocks WHERE rowid = (SELECT min(rowid) FROM blocks)", NULL);
        if (store->failure || sqlite3_changes(store->db) == 0)
            return false;
    }
    return true;
}

static void copy_some(void *context)
{
    struct copy *copy = context;
    struct store *damaged = &copy->damaged;

    copy->has_room = make_room(copy->store, copy->most_bytes);
    if (!copy->has_room)
        return;
    damaged->failure = STORE_FINE;

    sqlite3_stmt *row = store_query(damaged, copy->table->read, STORE_VALUES({copy->after}));

    for (int count = 0; store_next(damaged, row) && !copy->store->failure; count++) {
        int64_t number = sqlite3_column_int64(row, 0);

        if (number <= copy->after || number >= LONGEST_LEAP)
            store_fail(damaged, STORE_DAMAGED, "its rows are out of order");
        else if (count == ROWS_IN_A_TRANSACTION)
            return;
        else
            copy_row(copy, row);
    }
    copy->after += copy->leap;
    copy->leap = damaged->failure && row ? copy->leap + copy->leap / 4 + 1 : LONGEST_LEAP;
}

/* A name may be lost while its samples are not. No new signal may be given those. */
static void reserve_ids(void *store)
{
    store_execute(store,
                  "DELETE FROM sqlite_sequence; INSERT INTO sqlite_sequence SELECT 'signals', "
                  "coalesce(max(last_signal), 0) FROM blocks");
}

int64_t salvage_rows(struct store *store, const char *damaged_path, int64_t most_bytes)
{
    struct copy copy = {store, .most_bytes = most_bytes};
    bool goes_on = store_open(&copy.damaged, damaged_path, STORE_SALVAGE);

    for (copy.table = tables; goes_on && copy.table < tables + COUNT_OF(tables); copy.table++)
        for (copy.after = 0, copy.leap = 1; goes_on && copy.leap < LONGEST_LEAP;)
            goes_on = store_transact(store, copy_some, &copy) && copy.has_room;
    store_close(&copy.damaged);
    store_transact(store, reserve_ids, store);
    return copy.rows;
}
