/* SPDX-License-Identifier: MIT */
/* Checks each block's constants, and sizes its lists. */
#include "base/nanoseconds.h"
#include "engine/load/mistakes.h"
#include "engine/model/constants.h"
#include "engine/model/signals.h"

static bool place_lists(struct block *block, enum pin_role role, bool histories)
{
    PIN_FOR_EACH (pin, block->type->pins) {
        if (!pin->is_list || pin->role != role || pin->is_history != histories)
            continue;

        struct block_list *list = block_pin_list(block, pin);

        if (list->count > BLOCK_LIST_LIMIT)
            return false;
        list->distance = block->cell_count - (uint32_t)(pin->offset / sizeof(double));
        block->cell_count += list->count;
    }
    return true;
}

/* Outputs and state lie together behind the input lists, where one copy can guard them. */
static bool measure_lists(struct block *block, struct errors *errors)
{
    const struct block_type *type = block->type;
    const char *fault =
        type->measure ? type->measure(block->constants, ns_to_seconds(block_period(block))) : NULL;

    block->cell_count = block->constant_count;
    if (!fault && !(place_lists(block, PIN_OUTPUT, false) && place_lists(block, PIN_STATE, false) &&
                    place_lists(block, PIN_STATE, true)))
        fault = "it needs a list of more than a million values";
    if (fault)
        block_report(block, fault, errors);
    return !fault;
}

static void check_items_read(struct loader *loader, const struct block *block)
{
    ARRAY_FOR_EACH (wiring, block->wirings)
        for (uint32_t i = 0; i < wiring->source_count; i++)
            if (!loader->declarations.items[wiring->sources[i].signal.block->index]->failed)
                signal_check_item(wiring->sources[i].signal, wiring->place, loader->errors);
}

void measure_blocks(struct loader *loader)
{
    ARRAY_FOR_EACH (entry, loader->declarations) {
        struct declaration *declaration = *entry;
        struct block *block = declaration->block;

        if (!block->type)
            continue;

        struct errors *notes = loader_fresh_notes(loader);

        declaration->failed |= !constants_settle(block, notes) || !block->loop->period;
        declaration->failed =
            declaration->failed || !measure_lists(block, notes) || !constants_check(block, notes);
        mistakes_blame(loader, declaration, notes);
    }
    ARRAY_FOR_EACH (block, loader->program->blocks)
        check_items_read(loader, *block);
    ARRAY_FOR_EACH (point, loader->program->points) {
        point->period = point->block->loop->period ? block_period(point->block) : 0;
        point->offset = point->block->fast ? 0 : point->block->loop->offset;
    }
}
