/* SPDX-License-Identifier: MIT */
/* Any bytes as an FCL file. What loads must give grades from 0 to 1, and outputs within range. */
#include "blocks/fuzzy/defuzzify.h"
#include "blocks/fuzzy/fcl.h"
#include "blocks/fuzzy/pins.h"
#include "tests/fuzz/harness.h"

#include <float.h>

#define ROUNDS 16

/* On the corners, between them, and far out. */
static double pick_value(const struct fuzzy_variable *input, size_t round)
{
    const struct fuzzy_strip *strip =
        &input->strips.items[(round / 2 + input->index) % input->strips.count];

    if (input->is_weight)
        return (double)round / ROUNDS;
    if (round < 2)
        return round ? DBL_MAX : -DBL_MAX;
    return strip->x + (double)(round % 2) * strip->width / 3;
}

static void evaluate(const struct fuzzy_system *system, void *block, size_t round)
{
    struct fuzzy_cells cells = fuzzy_cells_of(system, block);
    double outputs[FUZZY_MAX_VARIABLES];

    ARRAY_FOR_EACH (input, system->inputs)
        cells.inputs[(*input)->index] = pick_value(*input, round);
    fuzzy_infer(system, cells.inputs, &cells.truths);
    ARRAY_FOR_EACH (rule, system->rules) {
        double strength = cells.truths.strengths[(*rule)->index];

        assert(strength >= 0 && strength <= 1);
    }
    ARRAY_FOR_EACH (term, system->terms) {
        double grade = cells.truths.grades[(*term)->index];

        assert(grade >= 0 && (grade <= 1 || (*term)->variable->accumulation == FUZZY_SUM));
    }
    ARRAY_FOR_EACH (output, system->outputs) {
        struct fuzzy_facts facts = {&cells.truths, cells.inputs, outputs,
                                    (uint32_t)(1 + round % (*output)->terms.count)};

        fuzzy_apply_null_rule(*output, facts.null_rule - 1, &cells.truths);

        double value = fuzzy_defuzzify(*output, &facts);

        assert(!isfinite(value) || (value >= (*output)->low && value <= (*output)->high));
        assert(!isinf(value) || (*output)->has_singletons);
        outputs[(*output)->index] = isfinite(value) ? value : NAN;
    }
}

void fuzz(struct trial *trial)
{
    struct pool *pool = &trial->pool;
    const char *text = trial_text(trial);
    const struct fuzzy_system *system =
        text ? fcl_read(pool, "f", text, NULL, &trial->errors) : NULL;
    struct block_type type;

    assert(!system == (trial->errors.count > 0));
    if (!system || !fuzzy_make_pins(&type, system, "f", pool, &trial->errors))
        return;

    void *block = pool_alloc(pool, 1, type.size);

    for (size_t round = 0; round < ROUNDS; round++)
        evaluate(system, block, round);
}
