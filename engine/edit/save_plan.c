/* SPDX-License-Identifier: MIT */
/* Chooses the blocks and rows to plan, and leaves out what is only a copy of a force. */
#include "engine/edit/save_plan.h"

#include "engine/edit/simulation.h"
#include "engine/model/named_states.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

/* A tuner's are known only to its task. */
static void add_internal_forces(struct op_set *forced)
{
    for (size_t i = 0; i < forced->program->task_count; i++) {
        const struct task *task = &forced->program->tasks[i];

        for (const struct force *force = task->forces; force < task->forces + task->force_count;
             force++)
            if (force->internal)
                forced->members[forced->first[i] + force->op] = true;
    }
    op_set_spread(forced, OP_SET_READERS);
}

struct save_plan save_plan_make(const struct program *program, bool is_last, struct pool *pool)
{
    struct save_plan plan = {{settings_list(program, pool), automatic_offsets_list(program, pool),
                              .is_whole = is_last && program->policy.on_stop == ON_STOP_HOLD},
                             op_set_of_forces(pool, program),
                             is_last};

    if (is_last)
        add_internal_forces(&plan.forced);
    if (!plan.program.is_whole)
        return plan;
    plan.program.resume_at = simulation_next(program);
    for (size_t i = 0; i < program->blocks.count; i = program->blocks.items[i]->end) {
        const struct block *loop = program->blocks.items[i];

        if (!block_runs(program, loop))
            continue;

        const struct block_clock *clock = loop_clock(loop->loop);

        ARRAY_PUSH(pool, plan.program.clocks,
                   (struct saved_clock){loop->name, clock->last, clock->next, clock->period,
                                        clock->offset});
    }
    return plan;
}

bool save_plan_has_block(const struct save_plan *plan, const struct block *block)
{
    return block_runs(plan->forced.program, block) && !block_is_loop(block) &&
           (plan->program.is_whole || block_has_memory(block)) &&
           (plan->is_last || block->cell_count <= SAVE_BLOCK_LIMIT);
}

static const struct wiring *first_wiring(const struct block *block, const struct pin *pin)
{
    ARRAY_FOR_EACH (wiring, block->wirings)
        if (wiring->target.pin == pin)
            return wiring;
    return NULL;
}

/* What a block has made of a force is its memory, as it would be after an unforce. */
static bool is_memory(const struct block *block, const struct pin *pin)
{
    return pin_is_input(pin) ? pin_manual_role(pin) == PIN_MANUAL_MODE
                             : block->is_fed_back || block_type_has_state(block->type);
}

bool save_plan_row(const struct save_plan *plan, const struct block *block, const struct pin *pin,
                   const double *values, const uint8_t *quality, struct saved_row *row)
{
    bool is_input = pin_is_input(pin);

    if (pin->counts_presses || (pin->is_internal && is_input))
        return false;
    if (is_input && !plan->program.is_whole &&
        (pin->kind != PIN_BOOLEAN || pin_manual_role(pin) != PIN_MANUAL_MODE))
        return false;

    const struct wiring *wiring =
        is_input || block_is_container(block) ? first_wiring(block, pin) : NULL;
    bool follows_force = op_set_has(&plan->forced, block,
                                    wiring && block_is_container(block) ? wiring->op : block->op);

    if ((is_input && !wiring && !pin_is_result(pin)) || (follows_force && !is_memory(block, pin)))
        return false;

    struct signal signal = {(struct block *)block, pin};
    const struct pin *states = pin->is_list ? NULL : signal_states(signal);
    uint32_t first = signal_offset(signal);

    *row = (struct saved_row){pin->name, &values[first], .count = block_pin_items(block, pin),
                              .is_list = pin->is_list, .is_input = is_input};
    if (states)
        row->word = pin_value_word(states, values[first]);
    if (pin->role != PIN_STATE && follows_force)
        row->overall = QUALITY_NEW;
    else if (pin->role != PIN_STATE || (plan->program.is_whole && !pin->is_list))
        row->quality = &quality[first];
    return true;
}
