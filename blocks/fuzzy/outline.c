/* SPDX-License-Identifier: MIT */
/*
 * The exact outline. Within a strip every term is a straight line. Cut where one meets its clipping
 * level, and again where two cross, the outline is a row of trapezoids.
 */
#include "blocks/fuzzy/outline.h"

/* So the centroid has a walk of its own, with no call for each piece. */
#define INLINED static inline __attribute__((always_inline))

struct walk {
    fuzzy_visitor *visit;
    void *context;
};

/* Follows the highest of some lines. Each one that takes over ends higher, so the walk ends. */
INLINED void add_outline(struct walk walk, double x, double width,
                         const struct fuzzy_heights *lines, size_t count)
{
    const struct fuzzy_heights *top = lines, *end = lines + count;

    if (count == 1) {
        walk.visit(walk.context, x, width, *top);
        return;
    }
    for (const struct fuzzy_heights *line = lines + 1; line < end; line++)
        if (line->left > top->left)
            top = line;
    for (double from = 0; top;) {
        const struct fuzzy_heights *next = NULL;
        double to = 1;

        for (const struct fuzzy_heights *line = lines; line < end; line++) {
            if (line->right <= top->right)
                continue;

            double lead = larger(top->left - line->left, 0);
            double crossing = lead / (lead + (line->right - top->right));

            if (crossing < to) {
                to = larger(crossing, from);
                next = line;
            }
        }
        walk.visit(walk.context, x + from * width, (to - from) * width,
                   (struct fuzzy_heights){fuzzy_height_at(*top, from), fuzzy_height_at(*top, to)});
        from = to;
        top = next;
    }
}

INLINED void add_scaled(struct walk walk, const struct fuzzy_strip *strip, const double *grades)
{
    struct fuzzy_heights lines[FUZZY_MAX_TERMS];
    size_t count = 0;

    ARRAY_FOR_EACH (line, strip->lines) {
        double level = grades[line->term];

        if (level > 0)
            lines[count++] = (struct fuzzy_heights){level * line->left, level * line->right};
    }
    if (count > 0)
        add_outline(walk, strip->x, strip->width, lines, count);
}

/* How far along the strip the line meets the level; 1 if it does not. */
static inline double meeting(struct fuzzy_heights line, double level)
{
    return (line.left < level) == (line.right < level)
               ? 1
               : (level - line.left) / (line.right - line.left);
}

INLINED void add_clipped(struct walk walk, const struct fuzzy_strip *strip, const double *grades)
{
    struct {
        struct fuzzy_heights line;
        double level, meeting;
    } terms[FUZZY_MAX_TERMS];
    struct fuzzy_heights lines[FUZZY_MAX_TERMS];
    size_t count = 0;

    ARRAY_FOR_EACH (line, strip->lines) {
        if (grades[line->term] <= 0)
            continue;
        terms[count].line = (struct fuzzy_heights){line->left, line->right};
        terms[count].level = grades[line->term];
        terms[count].meeting = meeting(terms[count].line, terms[count].level);
        count++;
    }
    for (double from = 0; count && from < 1;) {
        double to = 1;

        for (size_t i = 0; i < count; i++)
            if (terms[i].meeting > from)
                to = smaller(to, terms[i].meeting);
        for (size_t i = 0; i < count; i++)
            lines[i] = (struct fuzzy_heights){
                smaller(fuzzy_height_at(terms[i].line, from), terms[i].level),
                smaller(fuzzy_height_at(terms[i].line, to), terms[i].level)};
        add_outline(walk, strip->x + from * strip->width, (to - from) * strip->width, lines, count);
        from = to;
    }
}

/* The terms whose grade is not 0, and the strips that they span. */
struct active_terms {
    const struct fuzzy_term *last;
    uint32_t count, first_strip, end_strip;
};

INLINED struct active_terms find_active(const struct fuzzy_variable *output, const double *grades)
{
    struct active_terms active = {.first_strip = UINT32_MAX};

    ARRAY_FOR_EACH (term, output->terms) {
        if (grades[(*term)->index] <= 0)
            continue;
        active.last = *term;
        active.count++;
        if ((*term)->first_strip < active.first_strip)
            active.first_strip = (*term)->first_strip;
        if ((*term)->end_strip > active.end_strip)
            active.end_strip = (*term)->end_strip;
    }
    return active;
}

INLINED void add_strips(struct walk walk, const struct fuzzy_variable *output, const double *grades,
                        struct active_terms active)
{
    for (uint32_t i = active.first_strip; i < active.end_strip; i++) {
        if (output->activation == FUZZY_PRODUCT)
            add_scaled(walk, &output->strips.items[i], grades);
        else
            add_clipped(walk, &output->strips.items[i], grades);
    }
}

void fuzzy_outline_visit(const struct fuzzy_variable *output, const double *grades,
                         fuzzy_visitor *visit, void *context)
{
    add_strips((struct walk){visit, context}, output, grades, find_active(output, grades));
}

double fuzzy_outline_centroid(const struct fuzzy_variable *output, const double *grades)
{
    struct active_terms active = find_active(output, grades);
    struct fuzzy_mass mass = {0};

    /* Scaling one term does not move its centroid. */
    if (active.count == 1 && output->activation == FUZZY_PRODUCT)
        return active.last->centroid;
    add_strips((struct walk){fuzzy_add_mass, &mass}, output, grades, active);
    return fuzzy_centre_of(mass);
}

double fuzzy_term_centroid(const struct fuzzy_term *term)
{
    struct fuzzy_mass mass = {0};

    for (uint32_t i = term->first_strip; i < term->end_strip; i++) {
        const struct fuzzy_strip *strip = &term->variable->strips.items[i];

        ARRAY_FOR_EACH (line, strip->lines)
            if (line->term == term->index)
                fuzzy_add_mass(&mass, strip->x, strip->width,
                               (struct fuzzy_heights){line->left, line->right});
    }
    return fuzzy_centre_of(mass);
}
