/* SPDX-License-Identifier: MIT */
/* The recipes of a recipe block as read from its keys, and the cells in which they lie. */
#pragma once

#include "blocks/rows.h"
#include "blocks/setpoints/timetable.h"

/* The word of the pin select, which no recipe may have for its name. */
#define KEEP_WORD "keep"

/* An input: a value, or a list of a profile. A cell of 0 means that there is none. */
struct recipe_input {
    uint32_t cell;
    uint32_t forced; /* see FORCE_MASK */
};

/* What one recipe gives for one item. A value is in the first column. */
struct recipe_entry {
    struct recipe_input columns[COLUMN_COUNT];
};

/* A value or a profile, which each recipe has. */
struct recipe_item {
    const char *name;
    bool is_profile;
    enum pin_kind kind;           /* a value's */
    uint32_t out;                 /* the value, or the number of the profile's segments */
    uint32_t timetable;           /* a profile's packed list */
    uint32_t is_final;            /* state: the outputs hold a copy that a lock may keep */
    struct recipe_entry *entries; /* for each recipe */
};

struct recipe_book {
    const char **names; /* ends with NULL */
    uint32_t count;
    ARRAY(struct recipe_item) items;
};

/* Adds the rows of all items and entries. Returns false after an error. */
bool recipe_book_read(struct recipe_book *book, const struct node *recipes, struct rows *rows);

/* In place of rows_finish(). */
void recipe_book_finish(const struct recipe_book *book, struct rows *rows, size_t fixed_size,
                        struct block_type *type);

/* For the loader: the list with the segments of the profile whose output this is, or NULL. */
const struct pin *recipe_timetable_pin(const struct block_type *type, const struct pin *output);
