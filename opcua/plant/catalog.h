/* SPDX-License-Identifier: MIT */
/* What the running configuration consists of, as a tree of entries with lasting ids. */
#pragma once

#include "base/name_table.h"
#include "client/link.h"

enum entry_class {
    ENTRY_PLANT_FOLDER,
    ENTRY_ALARMS_FOLDER,
    ENTRY_BLOCK,
    ENTRY_SIGNAL,
    ENTRY_ALARM,
};

enum signal_kind {
    SIGNAL_NUMBER,
    SIGNAL_INTEGER,
    SIGNAL_TIME,
    SIGNAL_BOOLEAN,
    SIGNAL_CHOICE,
};

/* The latest that the daemon has told of a signal. Times are in ns, on the monotonic clock. */
struct reading {
    double value;
    uint8_t fault; /* an enum history_fault */
    bool is_forced;
    uint64_t round; /* in which it was fetched, or 0 */
    int64_t fetched_at;
};

/* How clients use a signal, from which follows when it is wanted next. */
struct demand {
    unsigned monitors;
    int64_t used_at, interval; /* 0 while unknown */
};

struct signal {
    struct entry *entry;
    size_t index;
    enum signal_kind kind;
    const char *const *choices;                   /* ending with NULL; or NULL */
    const char *unit, *infinity, *minus_infinity; /* or NULL */
    const char *right;                            /* that it takes to set it, or NULL */
    bool has_range;
    double low, high;

    struct reading reading;
    struct demand demand;
};

struct entry {
    enum entry_class class;
    const char *id;          /* a signal's bare name, or else KIND:NAME */
    const char *name;        /* within its parent */
    const char *description; /* or NULL */
    const char *type;        /* of a block */
    struct signal *signal;   /* of ENTRY_SIGNAL */
    struct entry *parent, *first_child, *last_child, *next;
};

/* The two entries at the top, by their class and without their children. */
extern const struct entry catalog_folders[2];

/* Zeroed, it is empty. */
struct catalog {
    struct pool pool;
    const char *generation; /* the daemon's name for it; NULL until there is one */
    struct name_table ids;
    ARRAY(struct signal *) signals;
};

/* Fills an empty one. If that fails, `answer` says why, and it stays empty. */
bool catalog_fetch(struct catalog *catalog, struct link *link, struct answer *answer);
void catalog_free(struct catalog *catalog);

/* In any letter case. A block's bare name stands for its `out`. NULL if there is none. */
const struct entry *catalog_find(const struct catalog *catalog, const char *id, size_t length);
