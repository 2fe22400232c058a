/* SPDX-License-Identifier: MIT */
/* Looks for a grid in some values, or else rounds them to a number of digits. */
#include "history/code/scale.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#define MOST_DECIMALS 3
#define MOST_DIGITS 12
#define PARTS_OF_RANGE 1000

/* A value may miss its place on a grid by one of these, as a 32-bit float does. */
#define PARTS_OF_STEP 25

/* The two closest values may be this many steps apart. */
#define MOST_STEPS_BETWEEN 24

/* Doubles count exactly up to twice this. */
#define MOST_LEVELS 0x1p52

/* Smaller values become 0, so that no power of ten overflows. */
#define SMALLEST 1e-290
#define LEAST_EXPONENT (-291)

static double power_of_ten(int exponent)
{
    static const double exact[] = {1,   1e1, 1e2, 1e3,  1e4,  1e5, 1e6,
                                   1e7, 1e8, 1e9, 1e10, 1e11, 1e12};

    return exponent < (int)COUNT_OF(exact) ? exact[exponent] : pow(10, exponent);
}

/* A division rounds once, and so gives the double that is nearest to a short decimal. */
static double shift_point(double value, int places)
{
    return places < 0 ? value / power_of_ten(-places) : value * power_of_ten(places);
}

static int decade_of(double size)
{
    return (int)floor(log10(size));
}

int64_t scale_level(const struct scale *scale, double value)
{
    if (scale->is_grid)
        return llround((shift_point(value, scale->decimals) - scale->base) / scale->step);
    if (fabs(value) < SMALLEST)
        return 0;

    int decade = decade_of(fabs(value));
    int64_t least = (int64_t)power_of_ten(scale->digits - 1);
    int64_t level = 1 + (decade - scale->exponent) * 9 * least +
                    llround(shift_point(fabs(value), scale->digits - 1 - decade)) - least;

    return value < 0 ? -level : level;
}

double scale_value(const struct scale *scale, int64_t level)
{
    if (scale->is_grid)
        return shift_point(scale->base + (double)level * scale->step, -scale->decimals);
    if (level == 0)
        return 0;

    uint64_t least = (uint64_t)power_of_ten(scale->digits - 1);
    uint64_t above = (level < 0 ? -(uint64_t)level : (uint64_t)level) - 1;
    int decade = scale->exponent + (int)fmin((double)(uint64_t)(above / (9 * least)), 1000);
    double size = shift_point((double)(least + above % (9 * least)), decade + 1 - scale->digits);

    return copysign(fmin(size, DBL_MAX), (double)level);
}

static int compare_values(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;

    return (a > b) - (a < b);
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t rest = a % b;

        a = b;
        b = rest;
    }
    return a;
}

static bool fit_decimals(struct scale *scale, const double *values, size_t count, int decimals)
{
    double base = round(shift_point(values[0], decimals));
    uint64_t step = 0;

    for (size_t i = 0; i < count; i++) {
        double shifted = shift_point(values[i], decimals), whole = round(shifted);

        if (!(fabs(whole) <= MOST_LEVELS) || fabs(shifted - whole) > 4 * DBL_EPSILON * fabs(whole))
            return false;
        if (step != 1)
            step = common_divisor((uint64_t)fabs(whole - base), step);
    }
    *scale = (struct scale){true, base, step ? (double)step : 1, decimals};
    return true;
}

/* A few bits that rounding has changed do not make another value. */
static double least_distance(const double *sorted, size_t count, double tolerance)
{
    double least = INFINITY;

    for (size_t i = 1; i < count; i++) {
        double distance = sorted[i] - sorted[i - 1];

        if (distance < least && distance > 2 * tolerance * fabs(sorted[i]))
            least = distance;
    }
    return least;
}

/* Counts the steps from each value to the next, and so measures the step ever better. */
static double refine_step(const double *sorted, size_t count, double step)
{
    double steps = 0;

    for (size_t i = 1; i < count; i++) {
        double between = (sorted[i] - sorted[i - 1]) / step;

        if (!(fabs(between - round(between)) < 0.25))
            return NAN;
        steps += round(between);
        if (round(between) > 0)
            step = (sorted[i] - sorted[0]) / steps;
    }
    return steps < MOST_LEVELS ? step : NAN;
}

static bool fits(const struct scale *scale, const double *sorted, size_t count, double tolerance)
{
    double most =
        fmax((sorted[count - 1] - sorted[0]) / PARTS_OF_RANGE / 2, scale->step / PARTS_OF_STEP);

    for (size_t i = 0; i < count; i++)
        if (!(fabs(scale_value(scale, scale_level(scale, sorted[i])) - sorted[i]) <=
              fmin(tolerance * fabs(sorted[i]), most)))
            return false;
    return true;
}

/* Its base is the value nearest to 0, since that is allowed the least error. */
static bool fit_grid(struct scale *scale, const double *sorted, size_t count, double tolerance)
{
    double closest = least_distance(sorted, count, tolerance);

    *scale = (struct scale){true, sorted[0], 1};
    if (sorted[0] == sorted[count - 1])
        return true;
    for (size_t i = 1; i < count && fabs(sorted[i]) <= fabs(scale->base); i++)
        scale->base = sorted[i];
    for (int steps = 1; steps <= MOST_STEPS_BETWEEN && isfinite(closest); steps++) {
        scale->step = refine_step(sorted, count, closest / steps);
        if (scale->step >= SMALLEST && isfinite(sorted[count - 1] - sorted[0]) &&
            fits(scale, sorted, count, tolerance))
            return true;
    }
    return false;
}

static struct scale fit_digits(const double *sorted, size_t count, int digits)
{
    double largest = fmax(fabs(sorted[0]), fabs(sorted[count - 1])), smallest = DBL_MAX;
    double finest = (sorted[count - 1] - sorted[0]) / PARTS_OF_RANGE;

    for (size_t i = 0; i < count; i++)
        if (fabs(sorted[i]) >= SMALLEST)
            smallest = fmin(smallest, fabs(sorted[i]));
    while (digits < MOST_DIGITS && largest >= SMALLEST &&
           shift_point(1, decade_of(largest) + 1 - digits) > finest)
        digits++;
    return (struct scale){.digits = digits, .exponent = decade_of(smallest)};
}

struct scale scale_fit(double *values, size_t count, int digits)
{
    struct scale scale = {true, 0, 1};

    for (int decimals = 0; decimals <= MOST_DECIMALS; decimals++)
        if (count == 0 || fit_decimals(&scale, values, count, decimals))
            return scale;
    qsort(values, count, sizeof *values, compare_values);

    /* With 8 digits this must still pass a grid that has come as 32-bit floats. */
    double tolerance = fmax(shift_point(5, -digits), 1.5 * FLT_EPSILON);

    return fit_grid(&scale, values, count, tolerance) ? scale : fit_digits(values, count, digits);
}

void scale_write(struct bit_writer *writer, const struct scale *scale)
{
    bits_put(writer, scale->is_grid, 1);
    bits_put(writer, (uint64_t)(scale->is_grid ? scale->decimals : scale->digits), 4);
    if (scale->is_grid) {
        bits_put_double(writer, scale->base);
        bits_put_double(writer, scale->step);
    } else {
        bits_put_number(writer, bits_fold(scale->exponent));
    }
}

bool scale_read(struct bit_reader *reader, struct scale *scale)
{
    *scale = (struct scale){bits_get(reader, 1)};
    if (scale->is_grid) {
        scale->decimals = (int)bits_get(reader, 4);
        scale->base = bits_get_double(reader);
        scale->step = bits_get_double(reader);
        return isfinite(scale->base) && isfinite(scale->step);
    }
    scale->digits = (int)bits_get(reader, 4);

    int64_t exponent = bits_unfold(bits_get_number(reader));

    scale->exponent = (int)exponent;
    return scale->digits > 0 && exponent >= LEAST_EXPONENT && exponent <= DBL_MAX_10_EXP;
}
