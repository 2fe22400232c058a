/* SPDX-License-Identifier: MIT */
/*
 * The stages that turn a configuration tree into a program, in the order in which they run. Each
 * goes on after errors as far as it can, so that one pass reports them all.
 */
#pragma once

#include "engine/load/catalog.h"
#include "engine/model/signals.h"

#define MAX_BLOCKS 250000

/* A value in the configuration, and the block whose names it may use. NULL allows only constants.
 */
struct argument {
    struct node *node;
    struct declaration *scope;
};

/* What is known about a block only while loading. */
struct declaration {
    struct block *block;
    struct node *keys;
    struct argument *arguments; /* for each pin */
    bool fast_given;            /* `fast` was written out */
    bool failed;                /* some pin was wrong, so its constants mean little */
};

/* A block or a formula, as a node of the dependency graph. */
struct graph_node {
    struct block *block;
    struct wiring *wiring; /* NULL for the block itself */
    uint32_t depth;        /* the longest chain of nodes that must come first */
    uint32_t number;
};

struct loader {
    struct program *program;
    struct pool *pool; /* the program's */
    struct pool *scratch;
    struct errors *errors;
    struct catalog catalog;
    struct name_table file_names;
    ARRAY(struct declaration *) declarations; /* beside program->blocks */
    ARRAY(struct loop *) loops;               /* sorted by timing */
    ARRAY(struct graph_node) nodes;
    bool too_large; /* blocks were left out at MAX_BLOCKS */
};

/* A place whose file name lasts as the program does. */
struct place loader_keep_place(struct loader *loader, struct place place);

/* Adds an input list behind the block's constants, once its pins are bound. */
void loader_add_list(struct loader *loader, struct block *block, const struct pin *pin,
                     uint32_t count);

/* A plain wire that nobody has written. */
void loader_imply_wire(struct loader *loader, struct signal target, struct source source);

/* loops.c: makes the tasks and the loops, and has their blocks declared. */
void load_loops(struct loader *loader, struct node *tasks, struct node *loops);

/* declare.c: makes blocks, expands templates, and sorts keys into pins. */
struct declaration *declare_name(struct loader *loader, const struct declaration *parent,
                                 const struct node *node);
void declare_blocks(struct loader *loader, struct declaration *parent, const struct node *blocks);

/* bind.c: gives each pin its constant or its wiring. */
void bind_pins(struct loader *loader);

/* state_wires.c: makes named states travel by name. */
void translate_state_wires(struct loader *loader);

/* applied.c: tells each controller what its actuator has. */
void wire_applied_pins(struct loader *loader);

/* annunciators.c: wires each annunciator to the alarms that it covers. */
void wire_annunciators(struct loader *loader);

/* recipes.c: ties each profile to the recipe block that feeds it. */
void wire_recipes(struct loader *loader);

/* loops.c: settles the cycles, which blocks may ask for, and the offsets. It sorts `loops`. */
void time_loops(struct loader *loader);

/* order.c: finds cycles, and sorts `nodes` into the order of a tick. */
void order_nodes(struct loader *loader);

/* every_cycle.c: decides what is fast, once the nodes are in order. */
void decide_every_cycle(struct loader *loader);

/* measure.c: checks each block's constants, and sizes its lists. */
void measure_blocks(struct loader *loader);

/* emit.c: builds the tasks' arrays. Only without errors. */
void emit_tasks(struct loader *loader);

/* fill.c: for emit_tasks(), puts all cells at rest. */
void fill_cells(struct loader *loader);
