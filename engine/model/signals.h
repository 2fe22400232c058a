/* SPDX-License-Identifier: MIT */
/* Finding signals by name, and what there is to know about one. */
#pragma once

#include "engine/model/program.h"

const struct pin *pin_find(const struct pin *pins, const char *name, size_t length);

struct block_list *block_pin_list(const struct block *block, const struct pin *pin);

/* 1, or the length of a list. */
uint32_t block_pin_items(const struct block *block, const struct pin *pin);

/* Whether the pin carries a number that can be read by name. */
bool block_pin_is_signal(const struct block *block, const struct pin *pin);

/*
 * Looks a name up as the wires inside `scope` see it, or with no scope as an operator does. Returns
 * false, having reported "<subject>: ..." unless `errors` is NULL. It is also false with no report
 * for a block whose type was unknown. The item of a list is not checked: see signal_check_item().
 */
bool signal_resolve(const struct program *program, struct block *scope, const char *name,
                    struct signal *signal, const char *subject, struct place place,
                    struct errors *errors);
bool signal_check_item(struct signal signal, struct place place, struct errors *errors);

/* For operators: by full name, among what runs. They return false or NULL after an error. */
bool signal_find(const struct program *program, const char *name, struct signal *signal,
                 struct errors *errors);
struct block *block_find(const struct program *program, const char *name, struct errors *errors);

/* The block with exactly that full name, if it runs; or NULL. */
struct block *block_named(const struct program *program, const char *name);

/* Calls `visit` for each of the block's signals. */
void block_visit_signals(struct block *block, void (*visit)(struct signal signal, void *context),
                         void *context);

/* "oven.ctl.sp" and "sp"; an item of a list ends in "[2]". */
const char *signal_name(struct pool *pool, struct signal signal);
const char *signal_pin_name(struct pool *pool, struct signal signal);

/* Counted from its block's first cell. */
uint32_t signal_offset(struct signal signal);

/* Where its block keeps the value that the files or `set` gave it. */
static inline double *signal_constant(struct signal signal)
{
    return &signal.block->constants[signal_offset(signal)];
}

/* NULL unless the pin is wired. */
struct wiring *signal_wiring(struct signal signal);

/* What an output of a template hands on unchanged. The result's `pin` is NULL for other signals. */
struct signal signal_inside(struct signal signal);

/* The same through all levels of templates; for other signals, the signal itself. */
struct signal signal_innermost(struct signal signal);

/* The `unit` of the block whose out it is, also through templates' outputs; or NULL. */
const char *signal_unit(struct signal signal);

/* The op that computes it, or NO_OP_INDEX for a constant. */
uint32_t signal_producer(struct signal signal);

/* NULL unless it is forced. */
struct forced_signal *signal_force(const struct program *program, struct signal signal);

/*
 * Of signals that are recorded together, the one that says when a row is due: that of the fastest
 * loop, or with rows `every` ns that of the fastest task whose cycle fits.
 */
struct signal signals_clock_source(const struct signal *signals, size_t count, int64_t every);

/* Reports an error unless one of their tasks ticks at each multiple of `every`. */
void signals_check_interval(const struct signal *signals, size_t count, int64_t every,
                            struct place place, struct errors *errors);

static inline bool signal_equal(struct signal a, struct signal b)
{
    return a.block == b.block && a.pin == b.pin && a.item == b.item;
}

static inline struct task *signal_task(struct signal signal)
{
    return signal.block->loop->task;
}

static inline uint32_t signal_cell(struct signal signal)
{
    return block_cell(signal.block, signal_offset(signal));
}

/* Only for the thread that ticks the signal's task. */
static inline struct sample signal_read(struct signal signal)
{
    return task_read(signal_task(signal), signal_cell(signal));
}
