/* SPDX-License-Identifier: MIT */
/* Follows the deciding operands depth first, and each signal once. */
#include "engine/why/why.h"

#include "engine/edit/settings.h"
#include "engine/model/named_states.h"
#include "engine/model/pin_value.h"

/* Copying this many takes a task some tens of microseconds. */
#define MOST_BLOCKS 2000
#define MOST_CELLS 100000

const char *cause_kind_name(enum cause_kind kind)
{
    static const char *const names[] = {
        [CAUSE_KIND_FORCE] = "force", [CAUSE_KIND_DEVICE] = "device",
        [CAUSE_KIND_FAULT] = "fault", [CAUSE_KIND_STARTING] = "starting",
        [CAUSE_KIND_MODE] = "mode",   [CAUSE_KIND_LIMIT] = "limit",
        [CAUSE_KIND_STATE] = "state"};

    return names[kind];
}

static uint32_t cells_without_histories(const struct block *block)
{
    uint32_t count = block->cell_count;

    PIN_FOR_EACH (pin, block->type->pins)
        if (pin->is_history)
            count -= block_pin_items(block, pin);
    return count;
}

struct why_blocks why_find_blocks(struct pool *pool, const struct program *program,
                                  struct signal signal)
{
    bool *is_found = POOL_NEW(pool, bool, program->blocks.count);
    struct why_blocks blocks = {0};
    size_t cells = 0;

    is_found[signal.block->index] = true;
    ARRAY_PUSH(pool, blocks, signal.block);
    for (size_t next = 0; next < blocks.count; next++) {
        const struct block *block = blocks.items[next];

        ARRAY_FOR_EACH (wiring, block->wirings) {
            for (uint32_t i = 0; i < wiring->source_count && wiring_runs(program, wiring); i++) {
                struct block *source = wiring->sources[i].signal.block;

                if (is_found[source->index] || blocks.count == MOST_BLOCKS)
                    continue;
                is_found[source->index] = true;
                if (cells + cells_without_histories(source) > MOST_CELLS)
                    continue;
                cells += cells_without_histories(source);
                ARRAY_PUSH(pool, blocks, source);
            }
        }
    }
    return blocks;
}

struct walk {
    struct pool *pool;
    const struct view *view;
    bool **explained; /* for each block, NULL or for each of its cells and itself */
    ARRAY(struct why_step) pending;
    struct why why;
};

/* Returns whether it was marked before. A block's good outputs all have the same reasons. */
static bool mark_explained(struct walk *walk, struct signal signal)
{
    bool **cells = &walk->explained[signal.block->index];
    uint32_t count = cells_without_histories(signal.block);
    bool stands_for_block = signal.pin->role == PIN_OUTPUT && !block_is_container(signal.block) &&
                            view_read(walk->view, signal).quality == QUALITY_GOOD &&
                            !signal_force(walk->view->program, signal);

    if (!*cells)
        *cells = POOL_NEW(walk->pool, bool, count + 1);

    bool *mark = &(*cells)[stands_for_block ? count : signal_offset(signal)], before = *mark;

    *mark = true;
    return before;
}

static const char *constant_text(struct pool *pool, struct signal signal)
{
    double in_file = signal_file_value(signal);

    if (signal.pin->is_momentary)
        return "a press lasts for one run";
    if (in_file == *signal_constant(signal))
        return "as in the file";
    return pool_printf(pool, "set; the file has %s",
                       pin_value_text(pool, signal_naming_pin(signal), in_file));
}

static struct reasons find_reasons(struct walk *walk, struct signal signal)
{
    const struct program *program = walk->view->program;
    const struct wiring *wiring = signal_wiring(signal);

    if (signal_force(program, signal))
        return (struct reasons){CAUSE_KIND_FORCE, "it is forced"};
    if (wiring && wiring_runs(program, wiring))
        return reasons_of_wiring(walk->pool, walk->view, wiring);
    if (wiring || signal.pin->origin == PIN_FROM_MODEL)
        return (struct reasons){.text = "it counts only in a simulation"};
    if (pin_is_result(signal.pin) && !block_is_container(signal.block))
        return reasons_of_output(walk->pool, walk->view, signal);
    return (struct reasons){.text = constant_text(walk->pool, signal)};
}

/* The loader's own pins are stepped over, since users cannot name them. */
static void push_operands(struct walk *walk, const struct why_step *step,
                          const struct reasons *reasons)
{
    for (size_t i = reasons->operands.count; i-- > 0;) {
        struct operand operand = reasons->operands.items[i];

        if (operand.signal.pin->is_internal)
            operand.signal = signal_wiring(operand.signal)->sources[0].signal;
        ARRAY_PUSH(walk->pool, walk->pending,
                   (struct why_step){operand.signal, step->depth + 1, operand.decides});
    }
}

static void take_step(struct walk *walk, struct why_step step)
{
    if (!view_has(walk->view, step.signal.block)) {
        step.text = "too far away: ask about this one";
        walk->why.is_complete = false;
    } else if (step.decides && mark_explained(walk, step.signal)) {
        step.text = "see above";
    } else if (step.decides) {
        struct reasons reasons = find_reasons(walk, step.signal);

        step.kind = reasons.kind;
        step.text = reasons.text;
        push_operands(walk, &step, &reasons);
    }
    ARRAY_PUSH(walk->pool, walk->why.steps, step);
}

struct why why_explain(struct pool *pool, const struct view *view, struct signal signal)
{
    struct walk walk = {pool, view, POOL_NEW(pool, bool *, view->program->blocks.count),
                        .why.is_complete = true};

    take_step(&walk, (struct why_step){signal, .decides = true});
    while (walk.pending.count)
        take_step(&walk, walk.pending.items[--walk.pending.count]);
    return walk.why;
}
