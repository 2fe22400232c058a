/* SPDX-License-Identifier: MIT */
/* Linear least squares with a few unknowns. */
#pragma once

#define MOST_UNKNOWNS 5

struct equations {
    int count;
    double a[MOST_UNKNOWNS][MOST_UNKNOWNS], b[MOST_UNKNOWNS];
};

double least_squares_dot(const double *a, const double *b, long count);

/* The normal equations for the factors by which the columns add up to `wanted`. */
struct equations least_squares_equations(double *const *columns, int count, const double *wanted,
                                         long length);

/* An unknown that the others explain already is 0. `damping` is Marquardt's, or 0. */
void least_squares_solve(struct equations e, double damping, double *x);

/* Finds the factors, and leaves in `residuals` what the columns do not explain. */
void least_squares_fit(double *const *columns, int count, const double *wanted, long length,
                       double *factors, double *residuals);
