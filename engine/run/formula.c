/* SPDX-License-Identifier: MIT */
/* Evaluates formulas, and stores their results in pins. */
#include "engine/run/formula.h"

#include "engine/run/inputs.h"

static void store(struct task *task, const struct op *op, struct sample result)
{
    const struct formula *formula = op->formula;
    struct sample before = task_read(task, op->cell);
    bool parameter_changed = input_store(task, op->cell, formula->pin, result);

    if (formula->reader == NO_OP_INDEX)
        return;
    if (parameter_changed)
        task->ops.items[formula->reader].stale = true;
    if (task->quality[op->cell] != before.quality ||
        (!pin_is_plain(formula->pin) && task->values[op->cell] != before.value))
        task->paces[formula->reader] = PACE_FULL;
}

HOT void formula_run(struct task *task, const struct op *op)
{
    const struct formula *formula = op->formula;
    struct sample result = {0};

    if (formula->carries_word)
        result = task_read(task, formula->sources[0]);
    else
        result.quality = expression_evaluate(&formula->expression, formula->sources, task->values,
                                             task->quality, &result.value);
    if (quality_is_starting(result.quality))
        result.quality = QUALITY_WAITING;
    store(task, op, result);
}

struct formula_batch formula_batch_make(struct pool *pool, const struct op *first, uint32_t count)
{
    struct formula_batch batch = {.count = (uint8_t)count, .is_plain = true};
    const struct expression *expressions[LANES] = {&first->formula->expression};
    const uint32_t *sources[LANES] = {0};

    for (uint32_t lane = 0; lane < count; lane++) {
        expressions[lane] = &first[lane].formula->expression;
        sources[lane] = first[lane].formula->sources;
        batch.targets.cells[lane] = first[lane].cell;
        batch.is_plain &= pin_is_plain(first[lane].formula->pin);
    }
    lane_cells_finish(&batch.targets, count);
    batch.lanes = lanes_make(pool, expressions, sources, count);
    return batch;
}

/* A good pin needs no more than the number if it is plain, and nothing if it has that already. */
static inline bool store_simply(const struct task *task, const struct formula_batch *batch,
                                uint32_t cell, const double *results, size_t count)
{
    static const uint8_t all_good[LANES] = {QUALITY_GOOD};
    double *pins = &task->values[cell];

    if (UNLIKELY(memcmp(&task->quality[cell], all_good, count) != 0))
        return false;
    if (!batch->is_plain)
        return memcmp((const char *)pins, (const char *)results, count * sizeof *pins) == 0;
    memcpy(pins, results, count * sizeof *pins);
    return true;
}

HOT unsigned formula_batch_run(struct task *task, const struct formula_batch *batch, uint32_t first)
{
    static const uint8_t all_steady[LANES] = {PACE_STEADY, PACE_STEADY, PACE_STEADY, PACE_STEADY,
                                              PACE_STEADY, PACE_STEADY, PACE_STEADY, PACE_STEADY};
    const uint8_t *paces = &task->paces[first];
    const uint32_t *cells = batch->targets.cells, count = batch->count;
    struct lane_values results;
    unsigned left_out =
        lanes_evaluators[task->vectors](&batch->lanes, task->values, task->quality, &results);

    if (!left_out && batch->targets.side_by_side && memcmp(paces, all_steady, LANES) == 0 &&
        store_simply(task, batch, cells[0], results.of, LANES))
        return 0;
    for (uint32_t lane = 0; lane < count; lane++) {
        if (UNLIKELY(paces[lane] == PACE_FULL || left_out >> lane & 1))
            left_out |= 1U << lane;
        else if (UNLIKELY(!store_simply(task, batch, cells[lane], &results.of[lane], 1)))
            store(task, &task->ops.items[first + lane], (struct sample){results.of[lane]});
    }
    return left_out & ((1U << count) - 1);
}
