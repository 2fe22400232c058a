/* SPDX-License-Identifier: MIT */
/* Sorts a program's wires by the block that they read, and follows faults along them. */
#include "engine/model/readers.h"

#include "engine/model/signals.h"

/* Counts each reader at its block's place in `ends`, and with `items` also puts it there. */
static void distribute(const struct program *program, size_t *ends, struct reader *items)
{
    ARRAY_FOR_EACH (block, program->blocks) {
        ARRAY_FOR_EACH (wiring, (*block)->wirings) {
            for (uint32_t i = 0; i < wiring->source_count && wiring_runs(program, wiring); i++) {
                size_t place = ends[wiring->sources[i].signal.block->index]++;

                if (items)
                    items[place] = (struct reader){wiring, &wiring->sources[i]};
            }
        }
    }
}

struct readers readers_index(struct pool *pool, const struct program *program)
{
    size_t count = program->blocks.count, *first = POOL_NEW(pool, size_t, count + 2);

    /* Filling the items in moves each block's start to where the next block's was. */
    distribute(program, first + 2, NULL);
    for (size_t i = 2; i < count + 2; i++)
        first[i] += first[i - 1];

    struct readers readers = {program, pool, first, POOL_NEW(pool, struct reader, first[count + 1]),
                              POOL_NEW(pool, bool, first[count + 1])};

    distribute(program, first + 1, readers.items);
    return readers;
}

/*
 * A template's pins have nothing to do with each other, but a block's outputs with all its inputs.
 */
static bool carries_fault(const struct reader *reader, struct signal bad)
{
    return !reader->source->quality_only && !reader->source->never_bad &&
           (!block_is_container(bad.block) || signal_equal(reader->source->signal, bad));
}

void readers_trace_fault(struct readers *readers, const struct block *input, const void *label,
                         const void **labels)
{
    ARRAY(struct signal) pending = {0};

    ARRAY_PUSH(readers->pool, pending, (struct signal){(struct block *)input});
    while (pending.count) {
        struct signal bad = pending.items[--pending.count];

        if (!block_is_container(bad.block)) {
            /* An output block answers a fault with its safe value. */
            if (labels[bad.block->index] || block_is_field_output(bad.block))
                continue;
            labels[bad.block->index] = label;
        }
        READERS_FOR_EACH (reader, readers, bad.block) {
            bool *traced = &readers->traced[reader - readers->items];

            if (!*traced && carries_fault(reader, bad)) {
                *traced = true;
                ARRAY_PUSH(readers->pool, pending, reader->wiring->target);
            }
        }
    }
}
