/* SPDX-License-Identifier: MIT */
/* A point is one value that crosses between the program and a device. */
#include "engine/model/point.h"

#include "engine/model/program.h"

void point_put(const struct point *point, double value, enum quality quality)
{
    if (quality == QUALITY_GOOD && !isfinite(value))
        quality = QUALITY_NO_VALUE;
    if (quality == QUALITY_GOOD)
        point->task->values[point->cell] = value;
    point->task->quality[point->cell] = (uint8_t)quality;
}

struct point_output point_get(const struct point *point)
{
    const struct task *task = point->task;
    struct point_output output;

    point->block->type->field->to_device(&task->values[point->block->cell], &output.value,
                                         &output.safe);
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
    const struct block *block = point->block;
    const struct block_clock *clock = block->fast ? &point->task->clock : loop_clock(block->loop);

    return (struct point_timing){clock->period, clock->last, clock->next};
}
