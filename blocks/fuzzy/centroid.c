/* SPDX-License-Identifier: MIT */
/*
 * The exact centre of gravity. Within a strip every term is a straight line. Cut where one meets
 * its clipping level, and again where two cross, the outline is a row of trapezoids.
 */
#include "blocks/arithmetic.h"
#include "blocks/fuzzy/inference.h"

#include <math.h>

/* Twice the area, and six times its moment about 0. */
struct mass {
    double area, moment;
};

struct heights {
    double left, right;
};

static inline double height_at(struct heights line, double along)
{
    return line.left + along * (line.right - line.left);
}

static inline void add_trapezoid(struct mass *mass, double x, double width, struct heights top)
{
    double area = width * (top.left + top.right);

    mass->area += area;
    mass->moment += 3 * x * area + width * width * (top.left + 2 * top.right);
}

/* Follows the highest of some lines. Each one that takes over ends higher, so the walk ends. */
static void add_outline(struct mass *mass, double x, double width, const struct heights *lines,
                        size_t count)
{
    const struct heights *top = lines, *end = lines + count;

    for (const struct heights *line = lines + 1; line < end; line++)
        if (line->left > top->left)
            top = line;
    for (double from = 0; top;) {
        const struct heights *next = NULL;
        double to = 1;

        for (const struct heights *line = lines; line < end; line++) {
            if (line->right <= top->right)
                continue;

            double lead = larger(top->left - line->left, 0);
            double crossing = lead / (lead + (line->right - top->right));

            if (crossing < to) {
                to = larger(crossing, from);
                next = line;
            }
        }
        add_trapezoid(mass, x + from * width, (to - from) * width,
                      (struct heights){height_at(*top, from), height_at(*top, to)});
        from = to;
        top = next;
    }
}

static void add_scaled(struct mass *mass, const struct fuzzy_strip *strip, const double *grades)
{
    struct heights lines[FUZZY_MAX_TERMS];
    size_t count = 0;

    ARRAY_FOR_EACH (line, strip->lines) {
        double level = grades[line->term];

        if (level > 0)
            lines[count++] = (struct heights){level * line->left, level * line->right};
    }
    if (count == 1)
        add_trapezoid(mass, strip->x, strip->width, lines[0]);
    else if (count > 1)
        add_outline(mass, strip->x, strip->width, lines, count);
}

/* How far along the strip the line meets the level; 1 if it does not. */
static inline double meeting(struct heights line, double level)
{
    return (line.left < level) == (line.right < level)
               ? 1
               : (level - line.left) / (line.right - line.left);
}

static void add_clipped(struct mass *mass, const struct fuzzy_strip *strip, const double *grades)
{
    struct {
        struct heights line;
        double level, meeting;
    } terms[FUZZY_MAX_TERMS];
    struct heights lines[FUZZY_MAX_TERMS];
    size_t count = 0;

    ARRAY_FOR_EACH (line, strip->lines) {
        if (grades[line->term] <= 0)
            continue;
        terms[count].line = (struct heights){line->left, line->right};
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
            lines[i] = (struct heights){smaller(height_at(terms[i].line, from), terms[i].level),
                                        smaller(height_at(terms[i].line, to), terms[i].level)};
        add_outline(mass, strip->x + from * strip->width, (to - from) * strip->width, lines, count);
        from = to;
    }
}

static double centre_of(struct mass mass)
{
    return mass.area > 0 ? mass.moment / (3 * mass.area) : NAN;
}

double fuzzy_term_centroid(const struct fuzzy_term *term)
{
    struct mass mass = {0};

    for (uint32_t i = term->first_strip; i < term->end_strip; i++) {
        const struct fuzzy_strip *strip = &term->variable->strips.items[i];

        ARRAY_FOR_EACH (line, strip->lines)
            if (line->term == term->index)
                add_trapezoid(&mass, strip->x, strip->width,
                              (struct heights){line->left, line->right});
    }
    return term->variable->has_singletons ? term->points.items[0].x : centre_of(mass);
}

static double centre_of_polygons(const struct fuzzy_variable *output, const double *grades)
{
    const struct fuzzy_term *active = NULL;
    uint32_t active_count = 0, first = UINT32_MAX, end = 0;
    struct mass mass = {0};

    ARRAY_FOR_EACH (term, output->terms) {
        if (grades[(*term)->index] <= 0)
            continue;
        active = *term;
        active_count++;
        first = active->first_strip < first ? active->first_strip : first;
        end = active->end_strip > end ? active->end_strip : end;
    }
    /* Scaling one term does not move its centroid. */
    if (active_count == 1 && output->activation == FUZZY_PRODUCT)
        return active->centroid;
    for (uint32_t i = first; i < end; i++) {
        if (output->activation == FUZZY_PRODUCT)
            add_scaled(&mass, &output->strips.items[i], grades);
        else
            add_clipped(&mass, &output->strips.items[i], grades);
    }
    return centre_of(mass);
}

static double centre_of_singletons(const struct fuzzy_variable *output, const double *grades)
{
    double weight = 0, moment = 0;

    ARRAY_FOR_EACH (term, output->terms) {
        weight += grades[(*term)->index];
        moment += grades[(*term)->index] * (*term)->centroid;
    }
    return weight > 0 ? moment / weight : NAN;
}

double fuzzy_centroid(const struct fuzzy_variable *output, const double *grades)
{
    double centre = output->has_singletons ? centre_of_singletons(output, grades)
                                           : centre_of_polygons(output, grades);

    /* Rounding must not take it out of range. */
    return clamp(centre, output->low, output->high);
}
