/* SPDX-License-Identifier: MIT */
/*
 * A task as it runs: flat arrays that a tick walks. All of it belongs to the one thread that ticks
 * it. Nothing here allocates, waits or makes a system call.
 *
 * Every number of the task lies in `values`, in a cell, and has its quality at the same index of
 * `quality`. A block is a stretch of cells, which its own code sees as its struct, unless it lies
 * interleaved in a pack: see blocks/fast_path.h.
 */
#pragma once

#include "base/calendar.h"
#include "base/triple_buffer.h"
#include "blocks/fast_path.h"
#include "engine/expression/expression.h"

#define NO_STEP UINT32_MAX
#define TASK_MAX_FORCES 256
#define TASK_MAX_BORROWED 128

struct sample {
    double value;
    enum quality quality;
};

/* NaN stands for a bad value in recordings. */
static inline double sample_or_nan(struct sample sample)
{
    return sample.quality == QUALITY_GOOD && isfinite(sample.value) ? sample.value : NAN;
}

/* How a signal is read through prev() or a simulate pin. Zeroed, it is read as it is. */
struct look_back {
    bool on, closes_circle;
    uint8_t rounds; /* the most such wires that a fault can have passed on its direct way */
};

/*
 * Before a block's first run, its previous value is the one at rest. Bad quality that has passed
 * more closing wires than any direct way has is only going round, its cause gone, and is dropped.
 */
static inline struct sample sample_looked_back(struct sample sample, struct look_back look)
{
    if (sample.quality == QUALITY_GOOD || !look.on)
        return sample;
    if (sample.quality == QUALITY_STARTING ||
        (look.closes_circle && quality_rounds(sample.quality) >= look.rounds))
        sample.quality = QUALITY_GOOD;
    else if (look.closes_circle)
        sample.quality += QUALITY_ROUND;
    return sample;
}

/* Copies a signal to an input before its block runs. From and to are equal behind a formula. */
struct wire {
    uint32_t from, to;
    const struct pin *pin;
    struct look_back look; /* at a signal that is computed only later in the tick */
    bool steady;           /* see struct feed */
};

/* Cells counted from a block's first. */
struct cell_span {
    uint32_t first, count;
};

/* Where a block keeps what, in its struct and in its lists. Blocks of the same size may share one.
 */
struct shape {
    const struct block_type *type;
    struct cell_span outputs[2];
    struct cell_span guarded[2]; /* outputs and state: what a failed step must not have changed */
    uint32_t cell_count;
    bool has_controls, has_history;
};

/* An expression that feeds a pin. */
struct formula {
    struct expression expression;
    const uint32_t *sources;
    const struct pin *pin;
    uint32_t reader;   /* the step of the pin's block, or NO_STEP on a template */
    bool carries_word; /* it is a plain wire, on which an infinity is no fault */
};

/* Runs one block, or one formula. */
struct step {
    union {
        const struct shape *shape;
        const struct formula *formula;
    };
    uint32_t cell; /* the block's first, or the formula's pin */
    uint32_t loop;
    uint32_t first_wire, wire_count;
    bool is_formula, fast, interleaved;
    bool stale;   /* a parameter has changed since `prepare` */
    bool invalid; /* `check` refused the parameters */
    bool forced;
};

/* See engine/run/rate_group.h. */
struct batch {
    uint32_t first; /* step */
    uint32_t count; /* of steps, or of packs */
    uint32_t clock;
    uint32_t first_pack;
    bool fast, of_packs;
};

/* Keeps a signal's value from before the tick, for prev() and simulate. */
struct delay {
    uint32_t from, to;
    struct look_back look;
};

struct exchange_cell {
    uint32_t from, to;
};

/* The signals that one task reads from another. */
struct exchange {
    struct triple_buffer buffer;
    ARRAY(struct exchange_cell) cells;
    struct sample *last; /* the writer's latest set */
};

struct force {
    uint32_t cell;
    uint32_t step; /* which writes the cell, or NO_STEP */
    bool is_output;
    struct sample forced, beneath;
    bool borrowed; /* the task's own thread made it; an operator's force takes it over */
};

struct task {
    const char *name;
    const char *description;
    int64_t cycle;     /* ns */
    int priority, cpu; /* a cpu of -1 is any */
    bool simulating;
    struct calendar calendar; /* whoever ticks the task keeps it up to date */

    double *values;
    uint8_t *quality;
    uint32_t cell_count;
    uint32_t spare_cell; /* the first of enough to hold a block that is taken out of its pack */
    struct block_clock clock;

    /* Loops of the same timing share a clock. There is room for each to get its own, when it is
     * set. */
    ARRAY(struct block_clock) clocks;
    uint32_t shared_clock_count;
    uint32_t *loop_clocks;

    ARRAY(struct step) steps;
    ARRAY(struct batch) batches;
    ARRAY(struct pack) packs;
    enum vectors vectors; /* that the packs run with */
    bool *on_fast_path;   /* for each step */
    ARRAY(struct wire) wires;
    ARRAY(struct delay) delays;
    ARRAY(struct exchange *) imports, exports;
    double *undo, *undo_in_hold; /* each has room for any block's guarded cells */
    struct force forces[TASK_MAX_FORCES + TASK_MAX_BORROWED];
    uint32_t force_count;
};

/* Tells a block whose state was restored that it has not run for a while. Only before the first
 * tick. */
void task_interrupt(struct task *task, uint32_t step);

/* The same after a long outage, for a block whose type has `outage`. */
void task_tell_outage(struct task *task, uint32_t step, enum old_integrals rule);

/* Gives the outputs their values at rest. The loader calls it. */
void task_prime(struct task *task);

/*
 * Runs all that is due at `now`, a multiple of the cycle that is later than the last. A loop whose
 * time fell into ticks that were skipped runs once.
 */
void task_tick(struct task *task, int64_t now);

enum change_kind {
    CHANGE_SET,
    CHANGE_FORCE,
    CHANGE_UNFORCE,
    CHANGE_TIMING,
};

/* An operator's action, checked and worked out in advance: see engine/edit/edit.h. */
struct change {
    enum change_kind kind;
    uint32_t task;
    uint32_t cell;   /* or for CHANGE_TIMING the loop */
    uint32_t writer; /* the step that writes the cell, or NO_STEP */
    uint32_t reader; /* the step whose input it is, or NO_STEP */
    bool is_output;
    struct sample sample;
    int64_t period, offset;
};

/* Carries out changes to this task, between two ticks. */
void task_apply(struct task *task, const struct change *changes, size_t count);

/* NULL unless the cell is forced. Valid until the next change. */
struct force *task_find_force(struct task *task, uint32_t cell);

/* Between ticks: uncovers the values beneath all forces, and covers them again. */
void task_unapply_forces(struct task *task);
void task_apply_forces(struct task *task);

/* Before the first tick of a task whose cells were filled from elsewhere, with its forces lifted.
 */
void task_take_over(struct task *task);

/* Copies cells out of a task. */
struct cell_copy {
    uint32_t from, count;
    double *values;
    uint8_t *quality;
    bool from_interleaved, into_interleaved;
};

struct cell_copies {
    struct cell_copy *items;
    size_t count, capacity;
};

void cell_copy_run(const struct cell_copy *copy, const struct task *task);

/* From one cell of a block to its next. */
static inline uint32_t cell_spacing(bool interleaved)
{
    return interleaved ? SIMD_BLOCKS : 1;
}

static inline struct block_clock *task_loop_clock(const struct task *task, uint32_t loop)
{
    return &task->clocks.items[task->loop_clocks[loop]];
}

static inline struct sample task_read(const struct task *task, uint32_t cell)
{
    return (struct sample){task->values[cell], task->quality[cell]};
}

static inline void task_write(struct task *task, uint32_t cell, struct sample sample)
{
    task->values[cell] = sample.value;
    task->quality[cell] = (uint8_t)sample.quality;
}

void block_clock_set(struct block_clock *clock, int64_t period, int64_t offset, int64_t last_tick);
