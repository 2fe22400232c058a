/* SPDX-License-Identifier: MIT */
/*
 * The outline for any ACT and ACCU. Each conclusion activates its term by itself, and all are
 * accumulated point by point. A strip is halved until chords follow the result.
 */
#include "blocks/fuzzy/outline.h"

#define TOLERANCE 5e-4 /* of the outline's height */
#define MAX_HALVINGS 14

/* In grades. Over a longer stretch two bends could hide each other from the test in its middle. */
#define MAX_RISE 0.125

struct blend {
    const struct fuzzy_variable *output;
    fuzzy_visitor *visit;
    void *context;

    /* The strengths above 0, term by term, and where those of each term begin. */
    double levels[FUZZY_MAX_BLENDED + 1];
    uint32_t first_level[FUZZY_MAX_TERMS + 1];

    const struct fuzzy_strip *strip;
    double rise; /* of the strip's steepest active term */
};

static void collect_levels(struct blend *blend, const struct fuzzy_facts *facts)
{
    const struct fuzzy_variable *output = blend->output;
    uint32_t count = 0;

    for (size_t i = 0; i < output->terms.count; i++) {
        const struct fuzzy_term *term = output->terms.items[i];

        blend->first_level[i] = count;
        if (facts->truths->grades[term->index] <= 0)
            continue;
        /* Then the strongest conclusion covers the others. */
        if (output->accumulation == FUZZY_MAX) {
            blend->levels[count++] = facts->truths->grades[term->index];
            continue;
        }
        ARRAY_FOR_EACH (conclusion, term->conclusions) {
            double strength = facts->truths->strengths[(*conclusion)->rule->index];

            if (strength > 0)
                blend->levels[count++] = fuzzy_hedged_strength(*conclusion, strength);
        }
        if (facts->null_rule == i + 1)
            blend->levels[count++] = 1 - facts->truths->coverage[output->index];
    }
    blend->first_level[output->terms.count] = count;
}

static const uint32_t *levels_of(const struct blend *blend, const struct fuzzy_line *line)
{
    return &blend->first_level[line->term - blend->output->terms.items[0]->index];
}

static double height_at(const struct blend *blend, double along)
{
    const struct fuzzy_variable *output = blend->output;
    double height = 0;

    ARRAY_FOR_EACH (line, blend->strip->lines) {
        const uint32_t *levels = levels_of(blend, line);
        double grade = fuzzy_height_at((struct fuzzy_heights){line->left, line->right}, along);

        for (uint32_t i = levels[0]; i < levels[1]; i++)
            height = fuzzy_combine(output->accumulation, height,
                                   fuzzy_combine(output->activation, blend->levels[i], grade));
    }
    return height;
}

static void follow(const struct blend *blend, double from, double length, struct fuzzy_heights ends,
                   int halvings)
{
    const struct fuzzy_strip *strip = blend->strip;
    double half = length / 2, middle = height_at(blend, from + half);
    struct fuzzy_heights halves[] = {{ends.left, middle}, {middle, ends.right}};
    bool is_close = fabs(middle - fuzzy_height_at(ends, 0.5)) <= TOLERANCE * middle &&
                    blend->rise * length <= MAX_RISE;

    for (int i = 0; i < 2; i++) {
        if (is_close || halvings == MAX_HALVINGS)
            blend->visit(blend->context, strip->x + (from + i * half) * strip->width,
                         half * strip->width, halves[i]);
        else
            follow(blend, from + i * half, half, halves[i], halvings + 1);
    }
}

void fuzzy_blend_visit(const struct fuzzy_variable *output, const struct fuzzy_facts *facts,
                       fuzzy_visitor *visit, void *context)
{
    struct blend blend = {output, visit, context};

    collect_levels(&blend, facts);
    ARRAY_FOR_EACH (strip, output->strips) {
        blend.strip = strip;
        blend.rise = -1;
        ARRAY_FOR_EACH (line, strip->lines)
            if (levels_of(&blend, line)[0] < levels_of(&blend, line)[1])
                blend.rise = larger(blend.rise, fabs(line->right - line->left));
        if (blend.rise >= 0)
            follow(&blend, 0, 1, (struct fuzzy_heights){height_at(&blend, 0), height_at(&blend, 1)},
                   1);
    }
}
