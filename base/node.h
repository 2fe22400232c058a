/* SPDX-License-Identifier: MIT */
/*
 * A configuration as a tree. Several readers may share a group: each takes the members that it
 * knows, and what nobody took is reported last, with the nearest key that anybody knew.
 */
#pragma once

#include "base/errors.h"

enum node_kind {
    NODE_NUMBER,
    NODE_BOOLEAN,
    NODE_TEXT,
    NODE_LIST,
    NODE_GROUP,
};

/* Where a value stands in its file's decoded text. `file` is NULL if it lies in more than one. */
struct source_span {
    const char *file;
    size_t start, end;
};

struct node {
    const char *name; /* in a list, the list's name */
    struct place place;
    enum node_kind kind;
    bool taken;
    bool is_literal; /* a text such as W#16#FF, which also passes for its number */
    double number;   /* also a boolean's 0 or 1 */
    const char *text;
    struct node *first; /* a list's or a group's members */
    struct node *next;
    struct vocabulary *known;
    const struct source_span *span; /* NULL unless the file set in use wants them */
    const struct node *origin; /* the value from a use or a copy that it was made of, or NULL */
    const char *why_no_number; /* of a text that could not be worked out, or NULL */
};

/* `parent` may be NULL. */
#define NODE_FOR_EACH(member, parent)                                                              \
    for (struct node *member = (parent) ? (parent)->first : NULL; member; member = member->next)

/* The items of a list, or else the value itself, which may be NULL. */
#define NODE_FOR_EACH_ITEM(item, value)                                                            \
    for (struct node *item = (value) && (value)->kind == NODE_LIST ? (value)->first : (value);     \
         item; item = item == (value) ? NULL : item->next)

/* These return NULL if the group has no such member, or is NULL. */
struct node *node_find(const struct node *group, const char *name);
struct node *node_take(struct node *group, const char *name);
size_t node_count(const struct node *parent);

/* A copy that has its own members, which can be taken or replaced without touching the original. */
struct node *node_copy(struct pool *pool, const struct node *parent);

struct text;

/* Writes the node's value in the configuration's own syntax, on one line. */
void node_write(const struct node *node, struct text *text);

/* Reports an error unless the node is of that kind. */
bool node_expect(const struct node *node, enum node_kind kind, struct errors *errors);

/*
 * Notes keys for hints. `rows` are `size` bytes each, start with a name, and end with a NULL name.
 */
void node_know_keys(struct node *group, const void *rows, size_t size, struct errors *errors);

/*
 * Reports each member that was not taken as "unknown key 'x' in <owner>". If `otherwise` is not
 * NULL it is the hint when no key is near.
 */
void node_reject_untaken(struct node *group, const char *owner, const char *otherwise,
                         struct errors *errors);

void node_report_missing(const struct node *group, const char *key, const char *meaning,
                         struct errors *errors);
