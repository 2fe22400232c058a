/* SPDX-License-Identifier: MIT */
/*
 * Fits one form of model to a record by least squares.
 *
 * The gain and the baseline enter linearly, so they are solved for at each trial of the times,
 * which Levenberg and Marquardt's method finds within their bounds.
 */
#include "engine/tuning/fit.h"

#include "blocks/arithmetic.h"

#include <string.h>

#define MOST_UNKNOWNS 5
#define MOST_COLUMNS 4
#define MOST_ITERATIONS 40
#define LEAST_DAMPING 0.02

enum time {
    DEAD_TIME,
    FIRST_LAG,  /* a1 */
    SECOND_LAG, /* a2 / a1 */
    THIRD_LAG,
    LEAD,
    TIME_COUNT,
};

struct fitter {
    const struct grid *grid;
    double *response; /* for each node */

    /* For each point, times the root of its weight. */
    double *pv, *columns[MOST_COLUMNS], *residuals, *trial, *slopes[MOST_UNKNOWNS];
};

struct equations {
    int count;
    double a[MOST_UNKNOWNS][MOST_UNKNOWNS], b[MOST_UNKNOWNS];
};

struct fitter *fitter_new(struct pool *pool, const struct grid *grid)
{
    struct fitter *fitter = POOL_NEW(pool, struct fitter, 1);

    fitter->grid = grid;
    fitter->response = POOL_NEW(pool, double, grid->node_count);
    fitter->pv = POOL_NEW(pool, double, grid->point_count);
    fitter->residuals = POOL_NEW(pool, double, grid->point_count);
    fitter->trial = POOL_NEW(pool, double, grid->point_count);
    for (int i = 0; i < MOST_COLUMNS; i++)
        fitter->columns[i] = POOL_NEW(pool, double, grid->point_count);
    for (int i = 0; i < MOST_UNKNOWNS; i++)
        fitter->slopes[i] = POOL_NEW(pool, double, grid->point_count);
    for (long i = 0; i < grid->point_count; i++) {
        fitter->columns[0][i] = sqrt(grid->points[i].weight);
        fitter->pv[i] = fitter->columns[0][i] * grid->points[i].pv;
    }
    return fitter;
}

/* Two sums at once keep the processor busy. */
static double dot(const double *a, const double *b, long count)
{
    double even = count % 2 ? a[count - 1] * b[count - 1] : 0, odd = 0;

    for (long i = 0; i + 1 < count; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd;
}

static struct equations normal_equations(double *const *columns, int count, const double *wanted,
                                         long length)
{
    struct equations e = {count};

    for (int i = 0; i < count; i++) {
        e.b[i] = dot(columns[i], wanted, length);
        for (int j = 0; j <= i; j++)
            e.a[i][j] = e.a[j][i] = dot(columns[i], columns[j], length);
    }
    return e;
}

/* An unknown that the others explain already is 0. */
static void solve(struct equations e, double damping, double *x)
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

static void read_response(const struct fitter *fitter, double *column)
{
    for (long i = 0; i < fitter->grid->point_count; i++) {
        const struct grid_point *point = &fitter->grid->points[i];
        const double *y = &fitter->response[point->node];

        column[i] = fitter->columns[0][i] * (y[0] + point->fraction * (y[1] - y[0]));
    }
}

/* The response to an earlier value of out, and its slope, span the ways in which pv can settle. */
static void make_baseline(struct fitter *fitter, enum baseline baseline, struct sampled_model m)
{
    long nodes = fitter->grid->node_count;
    double *y = fitter->response;

    if (baseline == BASELINE_STILL)
        return;
    for (long k = 0; k < nodes; k++) {
        y[k] = baseline == BASELINE_DRIFTING ? k : m.state[0];
        if (baseline == BASELINE_SETTLING)
            sampled_advance(&m, 1, 1);
    }
    read_response(fitter, fitter->columns[2]);
    if (baseline == BASELINE_DRIFTING)
        return;
    for (long k = 0; k < nodes; k++)
        y[k] = (k + 1 < nodes ? y[k + 1] : m.state[0]) - y[k];
    read_response(fitter, fitter->columns[3]);
}

static void evaluate(struct fitter *fitter, struct fit *fit, double *residuals)
{
    const struct grid *grid = fitter->grid;
    int count = 2 + (int)fit->baseline;
    double factors[MOST_UNKNOWNS] = {0};

    fit->model.gain = 1;

    struct sampled_model m = model_sample(&fit->model, grid->h);

    make_baseline(fitter, fit->baseline, m);
    for (long k = 0; k < grid->node_count; k++) {
        fitter->response[k] = sampled_output(&m);
        sampled_advance_from(&m, grid->out, k);
    }
    read_response(fitter, fitter->columns[1]);
    solve(normal_equations(fitter->columns, count, fitter->pv, grid->point_count), 0, factors);
    for (long i = 0; i < grid->point_count; i++) {
        residuals[i] = fitter->pv[i];
        for (int j = 0; j < count; j++)
            residuals[i] -= factors[j] * fitter->columns[j][i];
    }
    fit->model.gain = factors[1] * grid->pv_range / grid->out_range;
    /* A NaN becomes infinite, and so loses to any other fit. */
    fit->squares = fmin(dot(residuals, residuals, grid->point_count), INFINITY);
}

void fit_scale(struct fitter *fitter, struct fit *fit)
{
    evaluate(fitter, fit, fitter->residuals);
}

const double *fit_residuals(struct fitter *fitter, const struct fit *fit)
{
    struct fit copy = *fit;

    fit_scale(fitter, &copy);
    return fitter->residuals;
}

static void get_times(const struct process_model *model, double times[TIME_COUNT])
{
    times[DEAD_TIME] = model->dead_time;
    times[FIRST_LAG] = model->a1;
    times[SECOND_LAG] = model->a2 > 0 ? model->a2 / model->a1 : 0;
    times[THIRD_LAG] = model->lag;
    times[LEAD] = model->lead;
}

int fit_parameter_count(const struct fit *fit)
{
    const struct process_model *m = &fit->model;

    return 3 + (int)fit->baseline + (m->a1 > 0) + (m->a2 > 0) + (m->lag > 0) + (m->lead != 0);
}

/* Returns whether that time could be changed as asked. */
static bool move_time(struct process_model *model, const struct grid *grid, enum time which,
                      double change)
{
    double times[TIME_COUNT], span = grid->h * (double)grid->node_count, shortest = grid->h / 20;

    get_times(model, times);

    double wanted = times[which] + change;

    if (which == DEAD_TIME)
        times[which] = clamp(wanted, 0, span);
    else if (which == LEAD)
        times[which] = clamp(wanted, -10 * span, 10 * span);
    else
        times[which] = clamp(wanted, fmax(shortest, times[which] / 5), 100 * span);
    model->dead_time = times[DEAD_TIME];
    model->a1 = times[FIRST_LAG];
    model->a2 = model->a1 * fmin(times[SECOND_LAG], model->a1 / pow(2 * LEAST_DAMPING, 2));
    model->lag = times[THIRD_LAG];
    model->lead = times[LEAD];
    return times[which] == wanted;
}

/* Fills `slopes` for the times that are free and not pressed against a bound, and lists those. */
static int differentiate(struct fitter *fitter, const struct fit *fit, bool keep_dead_time,
                         enum time *moving)
{
    const struct grid *grid = fitter->grid;
    double times[TIME_COUNT];
    int count = 0;

    get_times(&fit->model, times);
    for (enum time which = 0; which < TIME_COUNT; which++) {
        double nudge = 1e-5 * (fabs(times[which]) + grid->h), *slope = fitter->slopes[count];
        struct fit near = *fit;

        if (which == DEAD_TIME ? keep_dead_time : times[which] == 0)
            continue;
        if (!move_time(&near.model, grid, which, nudge))
            continue;
        evaluate(fitter, &near, slope);
        for (long i = 0; i < grid->point_count; i++)
            slope[i] = (fitter->residuals[i] - slope[i]) / nudge;
        if (near.squares < fit->squares || move_time(&near.model, grid, which, -2 * nudge))
            moving[count++] = which;
    }
    return count;
}

void fit_improve(struct fitter *fitter, struct fit *fit, bool keep_dead_time)
{
    long length = fitter->grid->point_count;
    double damping = 1e-3, before = INFINITY;

    fit_scale(fitter, fit);
    /* A gain of a fiftieth of one point's share of the squares means nothing. */
    for (int i = 0; i < MOST_ITERATIONS && fit->squares * (1 + 0.02 / length) < before; i++) {
        enum time moving[MOST_UNKNOWNS];
        int count = differentiate(fitter, fit, keep_dead_time, moving);
        struct equations e = normal_equations(fitter->slopes, count, fitter->residuals, length);

        before = fit->squares;
        while (count > 0 && fit->squares == before && damping < 1e4) {
            double changes[MOST_UNKNOWNS] = {0};
            struct fit trial = *fit;

            solve(e, damping, changes);
            for (int j = 0; j < count; j++)
                move_time(&trial.model, fitter->grid, moving[j],
                          isnan(changes[j]) ? 0 : changes[j]);
            evaluate(fitter, &trial, fitter->trial);
            damping = trial.squares < before ? fmax(damping / 10, 1e-9) : damping * 10;
            if (trial.squares < before) {
                *fit = trial;
                memcpy(fitter->residuals, fitter->trial, (size_t)length * sizeof(double));
            }
        }
    }
}
