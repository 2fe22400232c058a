/* SPDX-License-Identifier: MIT */
/* Copies all of a task that ticks and operators change. */
#include "tests/simulator/oracles/task_copy.h"

#include "engine/run/rate_group.h"

#include <string.h>

static void copy_items(void *to, const void *from, size_t count, size_t size)
{
    if (count)
        memcpy(to, from, count * size);
}

#define COPY(member, count) copy_items(copy->member, original->member, count, sizeof *copy->member)

static void copy_exchange(struct exchange *copy, const struct exchange *original)
{
    COPY(buffer.slots, 3 * original->buffer.slot_size);
    COPY(last, original->cells.count);
    copy->buffer.writing = original->buffer.writing;
    copy->buffer.reading = original->buffer.reading;
    copy->buffer.spare = original->buffer.spare;
    copy->first_take = original->first_take;
}

void task_copy(struct task *copy, const struct task *original)
{
    COPY(values, original->cell_count);
    COPY(quality, original->cell_count);
    COPY(forces, copy->force_count = original->force_count);
    COPY(clocks.items, copy->clocks.count = original->clocks.count);
    copy->clock = original->clock;
    copy->has_new_signals = original->has_new_signals;
    for (size_t i = 0; i < original->ops.count; i++) {
        struct op *op = &copy->ops.items[i];
        const struct block_layout *own = op->layout;

        *op = original->ops.items[i];
        op->layout = own;
    }
    rate_groups_find(copy);
    COPY(paces, original->ops.count);
    for (size_t i = 0; i < original->exports.count; i++)
        copy_exchange(copy->exports.items[i], original->exports.items[i]);
}
