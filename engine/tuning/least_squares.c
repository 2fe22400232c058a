/* SPDX-License-Identifier: MIT */
/* Linear least squares with a few unknowns. */
#include "engine/tuning/least_squares.h"

/* Two sums at once keep the processor busy. */
double least_squares_dot(const double *a, const double *b, long count)
{
    double even = count % 2 ? a[count - 1] * b[count - 1] : 0, odd = 0;

    for (long i = 0; i + 1 < count; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd;
}

struct equations least_squares_equations(double *const *columns, int count, const double *wanted,
                                         long length)
{
    struct equations e = {count};

    for (int i = 0; i < count; i++) {
        e.b[i] = least_squares_dot(columns[i], wanted, length);
        for (int j = 0; j <= i; j++)
            e.a[i][j] = e.a[j][i] = least_squares_dot(columns[i], columns[j], length);
    }
    return e;
}

void least_squares_solve(struct equations e, double damping, double *x)
{
    double least[MOST_UNKNOWNS] = {0};

    for (int i = 0; i < e.count; i++) {
        least[i] = 1e-11 * e.a[i][i];
        e.a[i][i] *= 1 + damping;
    }
    for (int i = 0; i < e.count; i++) {
        for (int row = i + 1; row < e.count && e.a[i][i] > least[i]; row++) {
            double factor = e.a[row][i] / e.a[i][i];

            for (int j = i; j < e.count; j++)
                e.a[row][j] -= factor * e.a[i][j];
            e.b[row] -= factor * e.b[i];
        }
    }
    for (int i = e.count; i-- > 0;) {
        for (int j = i + 1; j < e.count; j++)
            e.b[i] -= e.a[i][j] * x[j];
        x[i] = e.a[i][i] > least[i] ? e.b[i] / e.a[i][i] : 0;
    }
}

void least_squares_fit(double *const *columns, int count, const double *wanted, long length,
                       double *factors, double *residuals)
{
    least_squares_solve(least_squares_equations(columns, count, wanted, length), 0, factors);
    for (long i = 0; i < length; i++) {
        double rest = wanted[i];

        for (int j = 0; j < count; j++)
            rest -= factors[j] * columns[j][i];
        residuals[i] = rest;
    }
}
