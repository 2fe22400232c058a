/* SPDX-License-Identifier: MIT */
/* Passes readings into a task, and the values to send out of it. */
#include "engine/model/point.h"

#include "base/assert.h"
#include "engine/run/output.h"

void point_put(const struct point *point, double value, enum quality quality)
{
    ASSERT(!point->is_output);
    if (quality == QUALITY_GOOD && !isfinite(value))
        quality = QUALITY_NO_VALUE;
    if (quality == QUALITY_GOOD)
        point->task->values[point->cell] = value;
    point->task->quality[point->cell] = (uint8_t)quality;
}

struct point_output point_get(const struct point *point)
{
    struct point_output output;

    output_get(point->task, &point->task->ops.items[point->op], &output.value, &output.safe);
    return output;
}

struct point_timing point_timing(const struct point *point)
{
    const struct op *op = &point->task->ops.items[point->op];
    const struct block_clock *clock =
        op->fast ? &point->task->clock : task_loop_clock(point->task, op->loop);

    return (struct point_timing){clock->period, clock->last, clock->next};
}
