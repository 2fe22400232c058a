/* SPDX-License-Identifier: MIT */
/* Makes the tasks and the loops, and has their blocks declared. */
#include "base/nanoseconds.h"
#include "base/options.h"
#include "base/spelling.h"
#include "base/text.h"
#include "engine/load/loader.h"
#include "engine/model/constants.h"
#include "engine/model/timing.h"

#include <sched.h>
#include <stdlib.h>

#define MAX_TASKS 64
#define LONGEST_CYCLE (3600 * NS_PER_S)

static const struct key_option task_options[] = {
    OPTION(struct task, cycle, DURATION, "the time between its ticks", .min = SHORTEST_CYCLE,
           .max = LONGEST_CYCLE),
    OPTION(struct task, priority, INTEGER, "its SCHED_FIFO priority", .preset = 60, .min = 1,
           .max = 99),
    OPTION(struct task, cpu, INTEGER, "the processor that it runs on", .preset = -1, .min = 0,
           .max = CPU_SETSIZE - 1),
    OPTION(struct task, description, TEXT, "what it is for"),
    {0},
};

struct loop_keys {
    int64_t period;
    struct node *offset, *blocks;
    const char *task, *description;
    bool simulation;
};

static const struct key_option loop_options[] = {
    OPTION(struct loop_keys, period, DURATION, "the time between its runs", .min = SHORTEST_CYCLE,
           .max = LONGEST_PERIOD),
    OPTION(struct loop_keys, offset, ANY, "when in its period it runs, or \"auto\""),
    OPTION(struct loop_keys, task, TEXT, "the task that runs it"),
    OPTION(struct loop_keys, simulation, FLAG, "it runs only when simulating"),
    OPTION(struct loop_keys, description, TEXT, "what it is for"),
    OPTION(struct loop_keys, blocks, GROUP, "its blocks"),
    {0},
};

static struct place place_of_key(const struct node *group, const char *key)
{
    const struct node *member = node_find(group, key);

    return member ? member->place : group->place;
}

static void read_task(struct loader *loader, struct node *node, struct task *task)
{
    struct node *group = node && node_expect(node, NODE_GROUP, loader->errors) ? node : NULL;

    options_read(group, task_options, task, loader->errors);
    node_reject_untaken(group, "a task", NULL, loader->errors);
    task->name = pool_strdup(loader->pool, node ? node->name : "main");
    task->description = pool_strdup(loader->pool, task->description);
    task->simulating = loader->program->mode == PROGRAM_SIMULATED;
}

static void read_tasks(struct loader *loader, const struct node *tasks)
{
    struct program *program = loader->program;
    struct node *node = tasks ? tasks->first : NULL;

    program->task_count = node ? node_count(tasks) : 1;
    if (node && program->task_count > MAX_TASKS) {
        errors_add(loader->errors, tasks->place, "more than %d tasks", MAX_TASKS);
        program->task_count = MAX_TASKS;
    }
    program->tasks = POOL_NEW(loader->pool, struct task, program->task_count);
    for (size_t i = 0; i < program->task_count; i++, node = node ? node->next : NULL)
        read_task(loader, node, &program->tasks[i]);
}

/* Returns NULL after an error. */
static struct task *choose_task(struct loader *loader, const struct node *loop, const char *name)
{
    struct program *program = loader->program;
    struct spelling spelling = {.word = name ? name : ""};

    if (!name && program->task_count == 1)
        return program->tasks;
    for (size_t i = 0; i < program->task_count; i++) {
        if (name_equal(program->tasks[i].name, spelling.word))
            return &program->tasks[i];
        spelling_offer(&spelling, program->tasks[i].name);
    }
    if (name)
        errors_add(loader->errors, place_of_key(loop, "task"), "unknown task '%s'", name);
    else
        errors_add(loader->errors, loop->place, "'%s' does not name its task", loop->name);
    spelling_hint(&spelling, loader->errors, NULL);
    return NULL;
}

/* A loop whose timing is wrong keeps a period of 0, which the later checks pass over. */
static void read_loop(struct loader *loader, struct node *node)
{
    struct declaration *declaration = declare_name(loader, NULL, node);
    struct block *block = declaration->block;
    struct loop *loop = POOL_NEW(loader->pool, struct loop, 1);
    struct loop_keys keys;

    declaration->keys = node;
    options_read(node, loop_options, &keys, loader->errors);
    node_reject_untaken(node, "a loop", NULL, loader->errors);

    struct task *task = choose_task(loader, node, keys.task);

    *loop = (struct loop){block, task ? task : loader->program->tasks, .is_model = keys.simulation};
    if (task)
        loop->period = node_find(node, "period") ? keys.period : task->cycle;
    if (task && !task->cycle && !node_find(node, "period"))
        node_report_missing(node, "period", "the time between its runs, such as \"100ms\"",
                            loader->errors);
    if (keys.offset && keys.offset->text && name_equal(keys.offset->text, "auto"))
        loop->offset = -1;
    else if (keys.offset)
        node_read_duration(keys.offset, &loop->offset, loader->errors);

    loop->has_automatic_offset = loop->offset < 0;
    block->loop = loop;
    block->type = &loop_type;
    block->description = pool_strdup(loader->pool, keys.description);
    block->constant_count = (uint32_t)(loop_type.size / sizeof(double));
    block->constants = POOL_NEW(loader->pool, double, block->constant_count);
    declare_blocks(loader, declaration, keys.blocks);
}

/* The loops are those blocks that nothing contains. */
static struct declaration *next_loop(const struct loader *loader, const struct declaration *after)
{
    size_t index = after ? after->block->end : 0;

    return index < loader->declarations.count ? loader->declarations.items[index] : NULL;
}

/* Model loops count also when they do not run, so that a simulation has the plant's own cycle. */
static void derive_cycle(struct loader *loader, struct task *task)
{
    int64_t divisor = 0;

    task->has_derived_cycle = true;
    task->cycle = timing_default_cycle(divisor);
    for (const struct declaration *declaration = NULL;
         (declaration = next_loop(loader, declaration));) {
        struct loop *loop = declaration->block->loop;

        if (loop->task != task || !loop->period)
            continue;

        int64_t finer = common_divisor(common_divisor(divisor, loop->period),
                                       loop->offset > 0 ? loop->offset : 0);
        int64_t cycle = finer == divisor ? task->cycle : timing_default_cycle(finer);

        if (cycle) {
            divisor = finer;
            task->cycle = cycle;
        } else {
            errors_add(loader->errors, place_of_key(declaration->keys, "period"),
                       "%s: no cycle of 50us or more divides all periods and offsets",
                       loop->block->name);
            errors_hint(loader->errors, "choose rounder times");
            loop->period = 0;
        }
    }
}

static int compare_loops(const void *left, const void *right)
{
    const struct loop *a = *(struct loop *const *)left, *b = *(struct loop *const *)right;
    int by_timing = loop_compare_timing(a, b);

    return by_timing ? by_timing : a->block->index < b->block->index ? -1 : 1;
}

static void sort_loops(struct loader *loader)
{
    for (const struct declaration *declaration = NULL;
         (declaration = next_loop(loader, declaration));)
        ARRAY_PUSH(loader->scratch, loader->loops, declaration->block->loop);
    if (loader->loops.count > 1)
        qsort(loader->loops.items, loader->loops.count, sizeof(struct loop *), compare_loops);
    for (size_t i = 0; i < loader->loops.count; i++)
        loader->loops.items[i]->number = (uint32_t)i;
}

void load_loops(struct loader *loader, struct node *tasks, struct node *loops)
{
    struct program *program = loader->program;

    read_tasks(loader, tasks);
    NODE_FOR_EACH (node, loops)
        if (node_expect(node, NODE_GROUP, loader->errors))
            read_loop(loader, node);

    for (struct task *task = program->tasks; task < program->tasks + program->task_count; task++)
        if (!task->cycle)
            derive_cycle(loader, task);
    for (const struct declaration *declaration = NULL;
         (declaration = next_loop(loader, declaration));) {
        struct loop *loop = declaration->block->loop;

        if (loop->period &&
            !timing_check(loop, place_of_key(declaration->keys, "period"),
                          place_of_key(declaration->keys, "offset"), loader->errors))
            loop->period = 0;
    }
}

static bool fits_loops(const struct loader *loader, const struct task *task, int64_t cycle)
{
    for (const struct declaration *declaration = NULL;
         (declaration = next_loop(loader, declaration));) {
        const struct loop *loop = declaration->block->loop;

        if (loop->task == task &&
            (loop->period % cycle || (loop->offset > 0 && loop->offset % cycle)))
            return false;
    }
    return true;
}

/* What is wrong with the constants, or with a wish that is not met, is reported when they are
 * checked. */
static void grant_wanted_cycle(struct loader *loader, struct block *block)
{
    struct task *task = block->loop->task;
    double seconds = block->type->wanted_cycle(block->constants);

    if (!task->has_derived_cycle ||
        !(seconds >= ns_to_seconds(SHORTEST_CYCLE) && seconds <= ns_to_seconds(LONGEST_CYCLE)))
        return;

    int64_t cycle = llround(seconds * (double)NS_PER_S);

    if (fits_loops(loader, task, cycle))
        task->cycle = cycle;
}

static void settle_from_outside(struct block *block, struct errors *errors)
{
    if (block->parent)
        settle_from_outside(block->parent, errors);
    constants_settle(block, errors);
}

void time_loops(struct loader *loader)
{
    struct program *program = loader->program;

    ARRAY_FOR_EACH (entry, program->blocks) {
        struct block *block = *entry;
        struct errors ignored = {0};

        if (!block->type || !block->type->wanted_cycle || !block->fast)
            continue;
        settle_from_outside(block, &ignored);
        errors_free(&ignored);
        grant_wanted_cycle(loader, block);
    }
    for (size_t i = 0; i < program->task_count; i++)
        timing_spread(program, &program->tasks[i]);
    sort_loops(loader);
}
