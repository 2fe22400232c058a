/* SPDX-License-Identifier: MIT */
/*
 * Fits one form of model to a record by least squares.
 *
 * The gain and the baseline enter linearly, so they are solved for at each trial of the times,
 * which Levenberg and Marquardt's method finds within their bounds.
 */
#include "engine/tuning/fit.h"

#include "blocks/arithmetic.h"
#include "engine/tuning/least_squares.h"

#include <string.h>
#include <sys/param.h>

#define MOST_COLUMNS 4
#define MOST_ITERATIONS 40
#define LEAST_DAMPING 0.02
#define FOLLOWINGS_TRIED 12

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
    double *roots;    /* of each point's weight */
    double following; /* see whiten() */

    /* For each point, times its root, and whitened. */
    double *pv, *columns[MOST_COLUMNS], *residuals, *trial, *slopes[MOST_UNKNOWNS];
};

/*
 * Leaves what is new in each value: its distance from a level that goes a share of the way to it.
 * That turns a random walk with noise on it into plain noise.
 */
static void whiten(double *values, long count, double following)
{
    double level = 0;

    for (long i = 0; i < count && following > 0; i++) {
        values[i] -= level;
        level += following * values[i];
    }
}

struct fitter *fitter_new(struct pool *pool, const struct grid *grid)
{
    struct fitter *fitter = POOL_NEW(pool, struct fitter, 1);

    fitter->grid = grid;
    fitter->response = POOL_NEW(pool, double, grid->node_count);
    fitter->roots = POOL_NEW(pool, double, grid->point_count);
    fitter->pv = POOL_NEW(pool, double, grid->point_count);
    fitter->residuals = POOL_NEW(pool, double, grid->point_count);
    fitter->trial = POOL_NEW(pool, double, grid->point_count);
    for (int i = 0; i < MOST_COLUMNS; i++)
        fitter->columns[i] = POOL_NEW(pool, double, grid->point_count);
    for (int i = 0; i < MOST_UNKNOWNS; i++)
        fitter->slopes[i] = POOL_NEW(pool, double, grid->point_count);
    for (long i = 0; i < grid->point_count; i++) {
        fitter->columns[0][i] = fitter->roots[i] = sqrt(grid->points[i].weight);
        fitter->pv[i] = fitter->roots[i] * grid->points[i].pv;
    }
    return fitter;
}

struct fitter *fitter_new_whitened(struct pool *pool, const struct grid *grid, const double *errors)
{
    struct fitter *fitter = fitter_new(pool, grid);
    long count = grid->point_count;
    double least = INFINITY;

    for (int i = 0; i < FOLLOWINGS_TRIED; i++) {
        double following = pow(M_SQRT1_2, i);

        memcpy(fitter->trial, errors, (size_t)count * sizeof *errors);
        whiten(fitter->trial, count, following);

        /* The first few only bring the level to where the errors begin. */
        long first = MIN(lround(2 / following), count / 4);
        double *rest = fitter->trial + first;
        double variance = least_squares_dot(rest, rest, count - first) / (double)(count - first);

        if (variance < least) {
            least = variance;
            fitter->following = following;
        }
    }
    whiten(fitter->pv, count, fitter->following);
    whiten(fitter->columns[0], count, fitter->following);
    return fitter;
}

static void read_response(const struct fitter *fitter, double *column)
{
    for (long i = 0; i < fitter->grid->point_count; i++) {
        const struct grid_point *point = &fitter->grid->points[i];
        const double *y = &fitter->response[point->node];

        column[i] = fitter->roots[i] * (y[0] + point->fraction * (y[1] - y[0]));
    }
    whiten(column, fitter->grid->point_count, fitter->following);
}

static int baseline_terms(enum baseline baseline)
{
    return baseline == BASELINE_SETTLING ? 2 : baseline != BASELINE_STILL;
}

/* The response to an earlier value of out, and its slope, span the ways in which pv can settle. */
static void make_baseline(struct fitter *fitter, enum baseline baseline, struct sampled_model m)
{
    long nodes = fitter->grid->node_count, delay = baseline == BASELINE_STEPPED ? m.delay : -1;
    double *y = fitter->response;

    if (baseline == BASELINE_STILL)
        return;
    if (baseline == BASELINE_SETTLING)
        m.lead = 0;
    for (long k = 0; k < nodes; k++) {
        y[k] = baseline == BASELINE_DRIFTING ? k : sampled_output(&m);
        if (baseline != BASELINE_DRIFTING)
            sampled_advance(&m, k >= delay, k > delay);
    }
    read_response(fitter, fitter->columns[2]);
    if (baseline != BASELINE_SETTLING)
        return;
    for (long k = 0; k < nodes; k++)
        y[k] = (k + 1 < nodes ? y[k + 1] : m.state[0]) - y[k];
    read_response(fitter, fitter->columns[3]);
}

static void evaluate(struct fitter *fitter, struct fit *fit, double *residuals)
{
    const struct grid *grid = fitter->grid;
    int count = 2 + baseline_terms(fit->baseline);
    double factors[MOST_UNKNOWNS] = {0};

    fit->model.gain = 1;

    struct sampled_model m = model_sample(&fit->model, grid->h);

    make_baseline(fitter, fit->baseline, m);
    for (long k = 0; k < grid->node_count; k++) {
        fitter->response[k] = sampled_output(&m);
        sampled_advance_from(&m, grid->out, k);
    }
    read_response(fitter, fitter->columns[1]);
    least_squares_fit(fitter->columns, count, fitter->pv, grid->point_count, factors, residuals);
    fit->model.gain = factors[1] * grid->pv_range / grid->out_range;
    /* A NaN becomes infinite, and so loses to any other fit. */
    fit->squares = fmin(least_squares_dot(residuals, residuals, grid->point_count), INFINITY);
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

double fit_own_motion(struct fitter *fitter, const struct fit *fit)
{
    const struct grid *grid = fitter->grid;
    const double *residuals = fit_residuals(fitter, fit);
    double gain = fit->model.gain * grid->out_range / grid->pv_range;
    struct extent own = {NAN, NAN}, caused = {NAN, NAN};

    for (long i = 0; i < grid->point_count; i++) {
        double root = fitter->roots[i], response = gain * fitter->columns[1][i];

        extent_add(&caused, response / root);
        extent_add(&own, (fitter->pv[i] - residuals[i] - response) / root);
    }
    return (own.high - own.low) / (caused.high - caused.low);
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

    return 3 + baseline_terms(fit->baseline) + (m->a1 > 0) + (m->a2 > 0) + (m->lag > 0) +
           (m->lead != 0);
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
        struct equations e =
            least_squares_equations(fitter->slopes, count, fitter->residuals, length);

        before = fit->squares;
        while (count > 0 && fit->squares == before && damping < 1e4) {
            double changes[MOST_UNKNOWNS] = {0};
            struct fit trial = *fit;

            least_squares_solve(e, damping, changes);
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
