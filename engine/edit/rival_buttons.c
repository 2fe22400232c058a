/* SPDX-License-Identifier: MIT */
/* Follows buttons to the blocks that they command, to find those that have one in common. */
#include "engine/edit/rival_buttons.h"

#include "base/text.h"
#include "blocks/equipment/button.h"
#include "engine/model/display.h"
#include "engine/model/readers.h"
#include "engine/model/signals.h"

struct search {
    struct readers readers;
    size_t *visited, visit; /* for each reader, the last walk that has passed it */
    bool *is_commanded;     /* for each block: by a button that is being pressed */
};

static bool is_type(const struct block *block, const char *name)
{
    return !block_is_container(block) && name_equal(block->type->name, name);
}

/* Where presses are added up, their order does not matter, and each must count. */
static bool counts_presses(const struct wiring *wiring)
{
    const struct block *block = wiring->target.block;
    enum opcode last = wiring->expression.operations[wiring->expression.count - 1].code;

    return is_type(block, "ctu") || is_type(block, "ctd") || is_type(block, "ctud") ||
           last == OP_ADD || last == OP_SUBTRACT || last == OP_CALL;
}

static bool is_reset_of_latch(struct signal signal)
{
    return (is_type(signal.block, "rs") || is_type(signal.block, "sr")) &&
           name_equal(signal.pin->name, "reset");
}

/* Goes on through values and templates' pins, and compares its blocks with the commanded ones. */
static enum overtaking walk(struct search *search, struct block *button, bool commands)
{
    ARRAY(struct signal) pending = {0};
    bool meets = false, misses = false, only_resets = true;

    search->visit++;
    ARRAY_PUSH(search->readers.pool, pending, block_signal(button, "out"));
    while (pending.count) {
        struct signal signal = pending.items[--pending.count];

        READERS_FOR_EACH (reader, &search->readers, signal.block) {
            size_t *visited = &search->visited[reader - search->readers.items];
            struct signal target = reader->wiring->target;

            if (*visited == search->visit || !signal_equal(reader->source->signal, signal) ||
                counts_presses(reader->wiring))
                continue;
            *visited = search->visit;
            if (block_is_container(target.block)) {
                ARRAY_PUSH(search->readers.pool, pending, target);
                continue;
            }
            meets |= search->is_commanded[target.block->index];
            misses |= !search->is_commanded[target.block->index] && block_has_memory(target.block);
            only_resets &= !block_has_memory(target.block) || is_reset_of_latch(target);
            search->is_commanded[target.block->index] |= commands;
            if (is_type(target.block, "value"))
                ARRAY_PUSH(search->readers.pool, pending, block_signal(target.block, "out"));
        }
    }
    return !meets ? NOT_OVERTAKEN : misses && only_resets ? OVERTAKEN_JOINED : OVERTAKEN_DROPPED;
}

static struct change overtake(const struct program *program, const struct block *button,
                              enum overtaking how)
{
    return (struct change){CHANGE_SET,
                           (uint32_t)(button->loop->task - program->tasks),
                           block_cell(button, offsetof(struct button, overtaken) / sizeof(double)),
                           NO_OP_INDEX,
                           NO_OP_INDEX,
                           .sample = {how}};
}

struct changes rival_buttons_overtake(const struct program *program, struct pressed_blocks pressed,
                                      struct pool *pool)
{
    struct pressed_blocks buttons = {0};
    struct changes changes = {0};

    ARRAY_FOR_EACH (block, pressed)
        if ((*block)->type == &block_button)
            ARRAY_PUSH(pool, buttons, *block);
    if (!buttons.count)
        return changes;

    struct search search = {readers_index(pool, program),
                            .is_commanded = POOL_NEW(pool, bool, program->blocks.count)};

    search.visited = POOL_NEW(pool, size_t, search.readers.first[program->blocks.count]);
    ARRAY_FOR_EACH (button, buttons)
        walk(&search, *button, true);
    ARRAY_FOR_EACH (block, program->blocks) {
        if ((*block)->type != &block_button || !block_runs(program, *block) ||
            signal_wiring(block_signal(*block, "in")))
            continue;

        enum overtaking how = walk(&search, *block, false);

        if (how != NOT_OVERTAKEN)
            ARRAY_PUSH(pool, changes, overtake(program, *block, how));
    }
    ARRAY_FOR_EACH (button, buttons)
        ARRAY_PUSH(pool, changes, overtake(program, *button, NOT_OVERTAKEN));
    return changes;
}
