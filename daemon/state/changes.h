/* SPDX-License-Identifier: MIT */
/*
 * What is to reach the disk before the next save of all state, and how soon.
 *
 * A block is saved together with all that it reads, however indirectly. So after a power cut no
 * block is newer than its inputs, and none sees a total or a trigger go back.
 */
#pragma once

#include "engine/edit/settings.h"
#include "engine/model/graph.h"

enum urgency {
    URGENCY_LOW,   /* once its ration allows, which is within seconds */
    URGENCY_EDGE,  /* at once, unless its ration is used up: then it counts as low */
    URGENCY_HIGH,  /* the same with a ration of its own, so that busy timers hold no trip back */
    URGENCY_ORDER, /* an operator's: at once, whatever it costs */
    URGENCY_COUNT,
};

/*
 * If such a block is older than its input, a trigger sees an edge again, a pulse is given twice,
 * and a delay that had begun anew is over.
 */
bool block_follows_edges(const struct block *block);

/* Zeroed, there are none. */
struct changes_to_save {
    struct unsaved_list {
        bool is_wanted; /* if only for the list of alarms, which each save looks at */
        struct pool pool;
        bool *has_block;
        ARRAY(const struct block *) blocks;
        ARRAY(struct signal) settings;
        int64_t paid_until; /* each page that is written moves it on, which rations them */
    } lists[URGENCY_COUNT];

    struct pool pool;
    struct graph readers; /* from each block to those that read it; made at the first setting */
};

/* These two return false without memory. The block may be NULL. */
bool changes_add_block(struct changes_to_save *changes, const struct program *program,
                       const struct block *block, enum urgency urgency);
bool changes_add_setting(struct changes_to_save *changes, const struct program *program,
                         struct signal signal);

/* A bit for each urgency that is to be saved now. */
unsigned changes_due(const struct changes_to_save *changes);

struct change_scope {
    ARRAY(const struct block *) blocks; /* each before those that it reads, but for circles */
    struct settings settings;           /* also those that are as in the files again */
};

/* All that a save of those urgencies must look at. Under pool_try(). */
struct change_scope changes_scope(struct changes_to_save *changes, const struct program *program,
                                  unsigned urgencies, struct pool *pool);

/* A save of them has begun; and later it has ended, having written that much. */
void changes_clear(struct changes_to_save *changes, unsigned urgencies);
void changes_charge(struct changes_to_save *changes, unsigned urgencies, size_t bytes);

/* The program is no longer the running one. */
void changes_forget(struct changes_to_save *changes);
