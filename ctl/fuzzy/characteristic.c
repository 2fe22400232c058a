/* SPDX-License-Identifier: MIT */
/* Samples a fuzzy system, and writes the samples as CSV. Its names need no quotes there. */
#include "ctl/fuzzy/characteristic.h"

#include "base/text.h"
#include "blocks/fuzzy/defuzzify.h"

#include <math.h>

struct interval interval_of(const struct fuzzy_variable *variable)
{
    struct interval range = {INFINITY, -INFINITY};

    ARRAY_FOR_EACH (term, variable->terms)
        ARRAY_FOR_EACH (point, (*term)->points)
            range = (struct interval){fmin(range.low, point->x), fmax(range.high, point->x)};
    if (variable->is_weight || range.low > range.high)
        range = (struct interval){0, 1};
    if (!variable->is_weight && isfinite(variable->low))
        range.low = variable->low;
    if (!variable->is_weight && isfinite(variable->high))
        range.high = variable->high;
    if (range.low < range.high)
        return range;

    double middle = isfinite(variable->low) ? range.low : range.high, room = fmax(1, fabs(middle));

    return (struct interval){middle - room, middle + room};
}

double interval_point(struct interval range, size_t index, size_t count)
{
    /* In this form round ends give round points. */
    return (range.low * (double)(count - 1 - index) + range.high * (double)index) /
           (double)(count - 1);
}

static double axis_value(const struct characteristic *characteristic, size_t axis, size_t row)
{
    size_t points = characteristic->points;

    return interval_point(interval_of(characteristic->axes[axis]),
                          axis ? row / points : row % points, points);
}

void characteristic_compute(struct characteristic *characteristic)
{
    struct pool *pool = characteristic->pool;
    const struct fuzzy_system *system = characteristic->system;
    size_t rows = characteristic_rows(characteristic);
    double *inputs = pool_copy(pool, characteristic->inputs, system->inputs.count, sizeof(double));
    double *outputs = POOL_NEW(pool, double, system->outputs.count);
    struct fuzzy_truths truths =
        fuzzy_truths_at(system, POOL_NEW(pool, double, fuzzy_truth_count(system)));
    struct fuzzy_facts facts = {&truths, inputs, outputs};
    struct characteristic_result *result =
        POOL_NEW(pool, struct characteristic_result, rows * system->outputs.count);

    characteristic->results = result;
    for (size_t row = 0; row < rows; row++) {
        for (size_t axis = 0; axis < 2 && characteristic->axes[axis]; axis++)
            inputs[characteristic->axes[axis]->index] = axis_value(characteristic, axis, row);
        fuzzy_infer(system, inputs, &truths);
        for (size_t i = 0; i < system->outputs.count; i++) {
            const struct fuzzy_variable *output = system->outputs.items[i];
            double value = fuzzy_defuzzify(output, &facts);
            bool fires = !isnan(value);

            if (!fires && !output->keeps_value)
                value = output->fallback;
            outputs[i] = isfinite(value) ? value : NAN;
            *result++ = (struct characteristic_result){outputs[i], truths.coverage[i], fires};
        }
    }
}

static void add_cell(struct text *csv, double value)
{
    if (isnan(value))
        text_printf(csv, ",");
    else
        text_printf(csv, ",%.15g", value + 0.0);
}

const char *characteristic_csv(const struct characteristic *characteristic)
{
    const struct fuzzy_system *system = characteristic->system;
    struct text csv = {characteristic->pool};

    text_printf(&csv, "%s", characteristic->axes[0]->name);
    if (characteristic->axes[1])
        text_printf(&csv, ",%s", characteristic->axes[1]->name);
    ARRAY_FOR_EACH (output, system->outputs)
        text_printf(&csv, ",%s,%s_coverage", (*output)->name, (*output)->name);
    for (size_t row = 0; row < characteristic_rows(characteristic); row++) {
        text_printf(&csv, "\n%.15g", axis_value(characteristic, 0, row) + 0.0);
        if (characteristic->axes[1])
            add_cell(&csv, axis_value(characteristic, 1, row));
        ARRAY_FOR_EACH (output, system->outputs) {
            add_cell(&csv, characteristic_at(characteristic, row, *output)->value);
            add_cell(&csv, characteristic_at(characteristic, row, *output)->coverage);
        }
    }
    text_printf(&csv, "\n");
    return csv.chars;
}

const char *membership_csv(struct pool *pool, const struct fuzzy_variable *variable, size_t points)
{
    struct interval range = interval_of(variable);
    struct text csv = {pool};

    text_printf(&csv, "%s", variable->name);
    ARRAY_FOR_EACH (term, variable->terms)
        text_printf(&csv, ",%s_is_%s", variable->name, (*term)->name);
    for (size_t i = 0; i < points; i++) {
        double x = interval_point(range, i, points);

        text_printf(&csv, "\n%.15g", x + 0.0);
        ARRAY_FOR_EACH (term, variable->terms)
            add_cell(&csv, fuzzy_term_grade(*term, x));
    }
    text_printf(&csv, "\n");
    return csv.chars;
}
