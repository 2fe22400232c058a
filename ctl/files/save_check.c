/* SPDX-License-Identifier: MIT */
/* Loads the edited files from memory, and compares the program with the one that is wanted. */
#include "ctl/files/save_check.h"

#include "base/duration.h"
#include "ctl/common/load.h"
#include "engine/edit/state_transfer.h"
#include "engine/model/signals.h"
#include "engine/model/timing.h"

struct comparison {
    struct pool *pool;
    struct block *other;
    const char *fault;
};

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static void compare_signal(struct signal signal, void *context)
{
    struct comparison *comparison = context;
    struct block *block = comparison->other;
    struct signal other = {block,
                           pin_find(block->type->pins, signal.pin->name, strlen(signal.pin->name)),
                           signal.item};

    if (comparison->fault || !pin_is_input(signal.pin) ||
        (block_is_loop(block) && block->loop->has_automatic_offset &&
         signal_offset(signal) == LOOP_OFFSET))
        return;
    if (other.pin && other.item < block_pin_items(block, other.pin)) {
        const struct wiring *wiring = signal_wiring(signal), *other_wiring = signal_wiring(other);
        double a = *signal_constant(signal), b = *signal_constant(other);

        if (wiring || other_wiring
                ? wiring && other_wiring && same_text(wiring->text, other_wiring->text)
                : a == b || (isnan(a) && isnan(b)))
            return;
    }
    comparison->fault =
        pool_printf(comparison->pool, "%s would not get the value that it is to have",
                    signal_name(comparison->pool, signal));
}

static const char *compare_blocks(struct pool *pool, struct block *block, struct block *other)
{
    struct comparison comparison = {pool, other};
    int64_t cycle = other->loop->task->cycle;

    if (!same_text(block->name, other->name) || !same_text(block->type->name, other->type->name))
        return pool_printf(pool, "%s would change in other ways too", block->name);
    if (!block_can_take_state(other, block))
        return pool_printf(
            pool, "the memory of %s would change its size, and be lost; edit the file, and reload",
            block->name);
    if (block->fast && cycle != block->loop->task->cycle)
        return pool_printf(pool, "%s would run every %s; give its task a cycle", block->name,
                           DURATION_TEXT(cycle));
    block_visit_signals(block, compare_signal, &comparison);
    return comparison.fault;
}

/* Doing this twice undoes it. */
static void swap_values(struct placement *placement)
{
    ARRAY_FOR_EACH (placed, placement->placed) {
        double *constant = signal_constant(placed->signal), other = *constant;

        if (placed->spot->is_taken) {
            *constant = placed->value;
            placed->value = other;
        }
    }
}

static const char *first_error(struct pool *pool, const struct errors *errors)
{
    ARRAY_FOR_EACH (error, errors->list)
        if (!error->is_warning)
            return pool_printf(pool, "the files would not load: %s", error->message);
    return "out of memory";
}

/* Returns NULL if the spots that are taken do what they should. */
static const char *try_files(struct placement *placement)
{
    struct pool *pool = placement->files->pool, scratch = {0};
    struct errors errors = {0};
    struct file_set edited = placement_apply(placement, &scratch);
    struct program *program = load_offline_files(&edited, NULL, &errors),
                   *wanted = placement->program;
    const char *fault = !program ? first_error(pool, &errors)
                        : program->blocks.count != wanted->blocks.count
                            ? "there would be other blocks"
                            : NULL;

    swap_values(placement);
    for (size_t i = 0; program && !fault && i < wanted->blocks.count; i++)
        fault = compare_blocks(pool, wanted->blocks.items[i], program->blocks.items[i]);
    swap_values(placement);
    program_free(program);
    errors_free(&errors);
    pool_free(&scratch);
    return fault;
}

/*
 * Between two blocks if it can, since a block's settings may fit only together, as min and max do.
 */
static size_t halfway(struct spot *const *spots, size_t count)
{
    for (size_t step = 0; step <= count / 2; step++) {
        size_t before = count / 2 - step, after = count / 2 + step;

        if (before > 0 && spots[before]->block != spots[before - 1]->block)
            return before;
        if (after < count && spots[after]->block != spots[after - 1]->block)
            return after;
    }
    return count / 2;
}

static void take_what_fits(struct placement *placement, struct spot *const *spots, size_t count)
{
    for (size_t i = 0; i < count; i++)
        spots[i]->is_taken = true;

    const char *fault = count ? try_files(placement) : NULL;

    if (!fault)
        return;
    for (size_t i = 0; i < count; i++)
        spots[i]->is_taken = false;
    if (count == 1) {
        spots[0]->obstacle = fault;
        return;
    }

    size_t half = halfway(spots, count);

    take_what_fits(placement, spots, half);
    take_what_fits(placement, spots + half, count - half);
}

void placement_check(struct placement *placement)
{
    ARRAY(struct spot *) open = {0};

    ARRAY_FOR_EACH (spot, placement->spots)
        if (!(*spot)->obstacle)
            ARRAY_PUSH(placement->files->pool, open, *spot);
    take_what_fits(placement, open.items, open.count);
}
