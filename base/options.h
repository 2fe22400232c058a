/* SPDX-License-Identifier: MIT */
/* Reads the keys of a group into a struct, by a table with one row for each key. */
#pragma once

#include "base/node.h"

#include <stdint.h>

enum option_kind {
    OPTION_FLAG,     /* bool */
    OPTION_INTEGER,  /* int, from min to max */
    OPTION_NUMBER,   /* double, from min to max unless both are 0 */
    OPTION_DURATION, /* int64_t in ns, from min to max; written with a unit */
    OPTION_CHOICE,   /* int or enum: the index in `choices` */
    OPTION_TEXT,     /* const char *, which lives as long as the tree */
    OPTION_GROUP,    /* struct node * */
    OPTION_LIST,     /* struct node * */
    OPTION_ANY,      /* struct node * */
};

/* A table ends with a zeroed row. */
struct key_option {
    const char *name;
    size_t offset;
    enum option_kind kind;
    const char *doc;
    bool required;
    double preset; /* need not be in range, so it can mean "not given" */
    double min, max;
    const char *const *choices; /* ends with NULL */
};

/* The key has the name of the field. The description comes first, then any other members. */
#define OPTION(type, field, option_kind, ...)                                                      \
    {                                                                                              \
        .name = #field, .offset = offsetof(type, field), .kind = OPTION_##option_kind,             \
        .doc = __VA_ARGS__                                                                         \
    }

/*
 * Takes the table's keys from the group, which may be NULL. A key that is absent or wrong gets its
 * preset. Returns false after an error. Other keys are left for node_reject_untaken().
 */
bool options_read(struct node *group, const struct key_option *table, void *target,
                  struct errors *errors);

/* Reads a duration that must carry a unit. */
bool node_read_duration(const struct node *node, int64_t *ns, struct errors *errors);
