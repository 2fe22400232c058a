/* SPDX-License-Identifier: MIT */
/* Fits every form of model to a record, with each baseline that it may have. */
#include "engine/tuning/search.h"

#include "blocks/arithmetic.h"

/* No process is linear to better than this share of its response, however clean its readings. */
#define FINEST_DETAIL 5e-4

#define FEWEST_REST_POINTS 10
#define FEWEST_INDEPENDENT_POINTS 20

/* Errors that last for more points than this are not the sensor's noise. */
#define LONGEST_RUN_OF_NOISE 2

/*
 * Where steps come at even intervals, a model that answers each one an interval late, and the other
 * way, fits as well if its baseline may stand in for the first.
 */
static double longest_dead_time(const struct search *search, enum baseline baseline, double span)
{
    if (baseline < BASELINE_SETTLING)
        return 0.9 * span;
    return clamp(1.5 * search->fits[ONE_LAG].model.dead_time,
                 span / (2 * (double)search->grid.moves.large_count), 0.9 * span);
}

/* Tries a shape at many sizes and dead times, and returns the best. */
static struct fit scan(const struct search *search, enum baseline baseline,
                       struct process_model shape, double size_ratio)
{
    const struct grid *grid = &search->grid;
    double span = grid->start + grid->h * (double)grid->node_count - grid->moves.first_time;
    struct fit best = {shape, baseline, INFINITY};

    for (int i = 0; span / pow(size_ratio, i) > grid->h; i++) {
        double size = span / pow(size_ratio, i), delay = 0;

        while (delay < longest_dead_time(search, baseline, span)) {
            struct fit fit = {shape, baseline};

            fit.model.a1 *= size;
            fit.model.a2 *= size * size;
            fit.model.lead *= size;
            fit.model.dead_time = delay;
            fit_scale(search->fitter, &fit);
            if (fit.squares < best.squares)
                best = fit;
            delay += fmax(size, 0.6 * delay + span / 100);
        }
    }
    return best;
}

/* These make a start for a richer form, by giving some of the dead time to the new term. */
static double spare_time(const struct search *search, struct fit *fit)
{
    double time = fmax(0.4 * fit->model.dead_time, search->grid.h / 2);

    fit->model.dead_time *= 0.6;
    return time;
}

static struct fit with_lag(const struct search *search, struct fit fit)
{
    double lag = spare_time(search, &fit);

    if (fit.model.a2 > 0) {
        fit.model.lag = lag;
    } else {
        fit.model.a2 = fit.model.a1 * lag;
        fit.model.a1 += lag;
    }
    return fit;
}

static struct fit with_lead(const struct search *search, struct fit fit)
{
    fit.model.lead = -spare_time(search, &fit);
    return fit;
}

static struct fit improved(const struct search *search, struct fit fit)
{
    fit_improve(search->fitter, &fit, false);
    return fit;
}

static struct fit better(const struct search *search, struct fit a, struct fit b)
{
    a = improved(search, a);
    b = improved(search, b);
    return a.squares <= b.squares ? a : b;
}

static void fit_all_forms(struct search *search, enum baseline baseline)
{
    static const struct process_model lag = {.a1 = 1}, swing = {.a1 = 0.25, .a2 = 0.25},
                                      inverse = {.a1 = 1, .a2 = 0.2, .lead = -0.5},
                                      ramp = {.integrating = true},
                                      inverse_ramp = {.a1 = 0.3, .lead = -1, .integrating = true};
    struct fit *fits = &search->fits[search->fit_count];

    fits[ONE_LAG] = improved(search, scan(search, baseline, lag, 3));
    fits[TWO_LAGS] =
        better(search, with_lag(search, fits[ONE_LAG]), scan(search, baseline, swing, 1.6));
    fits[THREE_LAGS] = improved(search, with_lag(search, fits[TWO_LAGS]));
    fits[TWO_LAGS_AND_LEAD] =
        better(search, with_lead(search, fits[TWO_LAGS]), scan(search, baseline, inverse, 3));
    fits[THREE_LAGS_AND_LEAD] = improved(search, with_lag(search, fits[TWO_LAGS_AND_LEAD]));
    fits[RAMP] = improved(search, scan(search, baseline, ramp, 20));
    fits[RAMP_AND_LAG] = improved(search, with_lag(search, fits[RAMP]));
    fits[RAMP_AND_TWO_LAGS] = improved(search, with_lag(search, fits[RAMP_AND_LAG]));
    fits[RAMP_LAG_AND_LEAD] = better(search, with_lead(search, fits[RAMP_AND_LAG]),
                                     scan(search, baseline, inverse_ramp, 4));
    search->fit_count += FORM_COUNT;
}

/* One start has a short second lag, and one a long. */
struct fit search_two_real_lags(const struct search *search, struct fit one_lag)
{
    struct fit unequal = one_lag, alike = one_lag;

    unequal.model.lag = spare_time(search, &unequal);
    alike.model.lag = 0.3 * one_lag.model.a1;
    alike.model.a1 *= 0.7;
    alike.model.dead_time *= 0.3;
    return better(search, unequal, alike);
}

/* Errors that wander count as fewer points, each with more weight. */
static void measure_chance(struct search *search)
{
    const struct fit *closest = search->fits;

    FOR_EACH_FIT (fit, search)
        if (fit->squares < closest->squares)
            closest = fit;

    const double *residuals = fit_residuals(search->fitter, closest);
    long count = search->grid.point_count;
    double finest = FINEST_DETAIL * FINEST_DETAIL * (double)search->grid.readings, run = 1;

    for (long shift = 1; run < (double)count / FEWEST_INDEPENDENT_POINTS; shift++) {
        double sum = 0;

        for (long i = shift; i < count; i++)
            sum += residuals[i] * residuals[i - shift];
        if (!(sum > 0.05 * closest->squares))
            break;
        run += 2 * sum / closest->squares;
    }
    search->variance =
        (closest->squares * run + finest) / (double)(count - fit_parameter_count(closest));
    search->errors_wander = run > LONGEST_RUN_OF_NOISE;
}

/* A baseline that the record rules out would only take up the errors of the model. */
static enum baseline last_baseline(const struct search *search)
{
    const struct grid *grid = &search->grid;
    struct trend trend = grid_rest_trend(grid);

    if (search->rest_unseen)
        return BASELINE_SETTLING;
    return grid->rest_points < FEWEST_REST_POINTS || trend_is_real(&trend) ? BASELINE_STEPPED
                                                                           : BASELINE_DRIFTING;
}

const char *search_record(struct search *search, struct pool *pool, const struct record *record)
{
    const struct grid *grid = &search->grid;
    const char *fault = grid_make(&search->grid, pool, record);

    if (fault)
        return fault;

    search->spread = grid_spread(grid);
    search->has_one_step =
        grid->moves.main_time == grid->moves.first_time && !grid_moves_again(grid);
    search->rest_unseen = search->has_one_step && grid->rest_points < FEWEST_REST_POINTS;
    search->was_on_its_way = grid_was_on_its_way(grid);
    search->fitter = fitter_new(pool, grid);
    for (enum baseline baseline = 0, last = last_baseline(search); baseline <= last; baseline++)
        fit_all_forms(search, baseline);
    measure_chance(search);
    return NULL;
}

struct search search_whitened(const struct search *search, const struct fit *chosen,
                              struct pool *pool)
{
    struct search whitened = *search;
    bool may_drift =
        !search->rest_unseen && (chosen->baseline == BASELINE_STILL || chosen->model.integrating);

    whitened.fitter =
        fitter_new_whitened(pool, &search->grid, fit_residuals(search->fitter, chosen));
    whitened.fit_count = 0;
    fit_all_forms(&whitened, may_drift ? BASELINE_DRIFTING : chosen->baseline);
    measure_chance(&whitened);
    return whitened;
}

double search_cost(const struct search *search, const struct fit *fit)
{
    return fit->squares + PLAUSIBLE * search->variance * fit_parameter_count(fit);
}

double search_fit_share(const struct search *search, const struct fit *fit)
{
    return fmax(1 - sqrt(fit->squares / search->spread), 0);
}
