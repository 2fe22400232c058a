/* SPDX-License-Identifier: MIT */
/* Lists the blocks and settings that wait for the disk, rations them, and follows their wiring. */
#include "daemon/state/changes.h"

#include "base/nanoseconds.h"
#include "os/clock.h"

#include <string.h>
#include <sys/param.h>

/* Each ration is a page in this time, which makes 71 MB a day. */
#define PAGE_COST (5 * NS_PER_S)
#define PAGE_BYTES 4096

/* What is urgent may draw this many pages in advance. */
#define RESERVE 1024

bool block_follows_edges(const struct block *block)
{
    return !block_is_container(block) && strcmp(block->type->family, "logic") == 0;
}

struct addition {
    struct unsaved_list *list;
    const struct program *program;
    const struct block *block;
    struct signal setting;
};

static void add(void *context)
{
    const struct addition *addition = context;
    struct unsaved_list *list = addition->list;

    list->is_wanted = true;
    if (addition->setting.block)
        ARRAY_PUSH(&list->pool, list->settings, addition->setting);
    if (!addition->block)
        return;
    if (!list->has_block)
        list->has_block = POOL_NEW(&list->pool, bool, addition->program->blocks.count);
    if (!list->has_block[addition->block->index])
        ARRAY_PUSH(&list->pool, list->blocks, addition->block);
    list->has_block[addition->block->index] = true;
}

bool changes_add_block(struct changes_to_save *changes, const struct program *program,
                       const struct block *block, enum urgency urgency)
{
    if (changes->lists[urgency].paid_until - RESERVE * PAGE_COST > clock_now())
        urgency = URGENCY_LOW;
    return pool_try(add, &(struct addition){&changes->lists[urgency], program, block});
}

bool changes_add_setting(struct changes_to_save *changes, const struct program *program,
                         struct signal signal)
{
    return pool_try(add, &(struct addition){&changes->lists[URGENCY_ORDER], program, NULL, signal});
}

unsigned changes_due(const struct changes_to_save *changes)
{
    unsigned due = 0;

    for (enum urgency urgency = 0; urgency < URGENCY_COUNT; urgency++)
        if (changes->lists[urgency].is_wanted &&
            (urgency != URGENCY_LOW || changes->lists[urgency].paid_until <= clock_now()))
            due |= 1U << urgency;
    return due;
}

struct walk {
    const struct program *program;
    struct pool *pool;
    bool *is_found;
    struct change_scope scope;
};

static void visit(struct walk *walk, const struct block *block)
{
    if (!walk->is_found[block->index])
        ARRAY_PUSH(walk->pool, walk->scope.blocks, block);
    walk->is_found[block->index] = true;
}

static struct graph find_readers(const struct walk *walk, struct pool *pool)
{
    ARRAY(struct graph_edge) edges = {0};

    ARRAY_FOR_EACH (block, walk->program->blocks)
        ARRAY_FOR_EACH (wiring, (*block)->wirings)
            for (uint32_t n = 0; n < wiring->source_count && wiring_runs(walk->program, wiring);
                 n++)
                ARRAY_PUSH(
                    walk->pool, edges,
                    (struct graph_edge){wiring->sources[n].signal.block->index, (*block)->index});
    return graph_make(pool, (uint32_t)walk->program->blocks.count, edges.items, edges.count);
}

/* A setting acts on the first blocks with state that it comes to, as a switch does on a mode. */
static void add_settings(struct walk *walk, struct changes_to_save *changes)
{
    struct graph *readers = &changes->readers;

    ARRAY_FOR_EACH (signal, changes->lists[URGENCY_ORDER].settings) {
        ARRAY_PUSH(walk->pool, walk->scope.settings, setting_of(*signal, walk->pool));
        for (uint32_t i = signal->block->index; i < signal->block->end; i++)
            visit(walk, walk->program->blocks.items[i]);
    }
    if (walk->scope.blocks.count && !readers->first)
        *readers = find_readers(walk, &changes->pool);
    for (size_t i = 0; i < walk->scope.blocks.count; i++) {
        const struct block *block = walk->scope.blocks.items[i];

        if (!block_type_has_state(block->type))
            for (uint32_t n = readers->first[block->index]; n < readers->first[block->index + 1];
                 n++)
                visit(walk, walk->program->blocks.items[readers->targets[n]]);
    }
}

static void add_sources(struct walk *walk)
{
    for (size_t i = 0; i < walk->scope.blocks.count; i++) {
        const struct block *block = walk->scope.blocks.items[i];

        ARRAY_FOR_EACH (wiring, block->wirings)
            for (uint32_t n = 0; n < wiring->source_count && wiring_runs(walk->program, wiring);
                 n++)
                visit(walk, wiring->sources[n].signal.block);
    }
}

struct change_scope changes_scope(struct changes_to_save *changes, const struct program *program,
                                  unsigned urgencies, struct pool *pool)
{
    struct walk walk = {program, pool, POOL_NEW(pool, bool, program->blocks.count)};

    add_settings(&walk, changes);
    for (enum urgency urgency = 0; urgency < URGENCY_COUNT; urgency++)
        if (urgencies >> urgency & 1)
            ARRAY_FOR_EACH (block, changes->lists[urgency].blocks)
                visit(&walk, *block);
    add_sources(&walk);
    return walk.scope;
}

void changes_clear(struct changes_to_save *changes, unsigned urgencies)
{
    for (enum urgency urgency = 0; urgency < URGENCY_COUNT; urgency++) {
        struct unsaved_list *list = &changes->lists[urgency];

        if (urgencies >> urgency & 1) {
            pool_free(&list->pool);
            *list = (struct unsaved_list){.paid_until = list->paid_until};
        }
    }
}

/* The second page is for the file system's own records. */
void changes_charge(struct changes_to_save *changes, unsigned urgencies, size_t bytes)
{
    int64_t cost = (int64_t)(bytes / PAGE_BYTES + 2) * PAGE_COST;

    for (enum urgency urgency = 0; urgency < URGENCY_ORDER; urgency++)
        if (urgencies >> urgency & 1)
            changes->lists[urgency].paid_until =
                MAX(changes->lists[urgency].paid_until, clock_now()) + cost;
}

void changes_forget(struct changes_to_save *changes)
{
    changes_clear(changes, ~0U);
    pool_free(&changes->pool);
    changes->readers = (struct graph){0};
}
