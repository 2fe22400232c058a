/* SPDX-License-Identifier: MIT */
/* Passes readings into a task, and the values to send out of it. */
#include "engine/model/point.h"

#include "base/assert.h"
#include "engine/run/task_state.h"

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
    const struct task *task = point->task;
    const struct op *op = &task->ops.items[point->op];
    struct point_output output;

    ASSERT(point->is_output);
    op->layout->type->field->to_device(&task->values[op->cell], &output.value, &output.safe);
    if (!isfinite(output.safe))
        output.safe = NAN;
    if (quality_reason(task->quality[point->cell]) == QUALITY_STARTING)
        output.value = NAN;
    else if (!isnan(output.value) &&
             (task->quality[point->cell] != QUALITY_GOOD || isinf(output.value)))
        output.value = output.safe;
    return output;
}

struct point_timing point_timing(const struct point *point)
{
    const struct op *op = &point->task->ops.items[point->op];
    const struct block_clock *clock =
        op->fast ? &point->task->clock : task_loop_clock(point->task, op->loop);

    return (struct point_timing){clock->period, clock->last, clock->next};
}
