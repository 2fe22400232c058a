/* SPDX-License-Identifier: MIT */
/* Works out the masks of the inputs that follow a force. */
#include "engine/edit/force_masks.h"

#include "engine/model/op_set.h"
#include "engine/model/signals.h"

static bool follows_force(const struct op_set *forced, struct signal input)
{
    const struct wiring *wiring = signal_wiring(input);

    for (uint32_t i = 0; wiring && i < wiring->source_count; i++) {
        struct signal source = wiring->sources[i].signal;

        if (signal_force(forced->program, source) ||
            op_set_has(forced, source.block, signal_producer(source)))
            return true;
    }
    return signal_force(forced->program, input);
}

static void update_block(struct block *block, const struct op_set *forced, struct changes *changes)
{
    PIN_FOR_EACH (pin, block->type->pins) {
        uint32_t offset = (uint32_t)(pin->force_mask / sizeof(double)), mask = 0;

        if (!pin->force_mask)
            continue;
        for (uint32_t i = 0; i < block_pin_items(block, pin); i++)
            mask |= (uint32_t)follows_force(forced, (struct signal){block, pin, i}) << i;
        if (mask == block->constants[offset])
            continue;
        block->constants[offset] = mask;
        ARRAY_PUSH(
            forced->pool, *changes,
            (struct change){CHANGE_SET, (uint32_t)(block->loop->task - forced->program->tasks),
                            block_cell(block, offset), NO_OP_INDEX, NO_OP_INDEX, .sample = {mask}});
    }
}

struct changes force_masks_update(struct program *program, struct pool *pool)
{
    struct op_set forced = op_set_of_forces(pool, program);
    struct changes changes = {0};

    ARRAY_FOR_EACH (block, program->blocks)
        if (block_runs(program, *block))
            update_block(*block, &forced, &changes);
    return changes;
}
