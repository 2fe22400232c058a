/* SPDX-License-Identifier: MIT */
/* From a recorded test to a model of the process, and to the others that the record also allows. */
#include "engine/tuning/identify.h"

#include "base/denormals.h"
#include "engine/tuning/trend.h"

/* A fit is as plausible as the best if its squares are greater by less than this many variances. */
#define PLAUSIBLE 9

/* No process is linear to better than this share of its response, however clean the readings are.
 */
#define FINEST_DETAIL 5e-4

#define FEWEST_REST_POINTS 10
#define FEWEST_INDEPENDENT_POINTS 20
#define LEAST_RESPONSE_TO_NOISE 5
#define LEAST_FIT_IN_NOISE 0.3

/* Where the error is more than noise: a disturbance, or a process that is not linear. */
#define LEAST_RESPONSE_TO_ERROR 12
#define LEAST_FIT 0.7

enum form {
    ONE_LAG,
    TWO_LAGS, /* or an oscillation */
    THREE_LAGS,
    TWO_LAGS_AND_LEAD,
    THREE_LAGS_AND_LEAD,
    RAMP,
    RAMP_AND_LAG,
    RAMP_AND_TWO_LAGS,
    RAMP_LAG_AND_LEAD,
    FORM_COUNT,
};

struct search {
    struct grid grid;
    struct fitter *fitter;
    struct fit fits[BASELINE_SETTLING + 1][FORM_COUNT];
    const struct fit *chosen;
    double variance; /* what one more parameter would take off the squares by chance */
};

/* Tries a shape at many sizes and dead times, and returns the best. */
static struct fit scan(const struct search *search, enum baseline baseline,
                       struct process_model shape, double size_ratio)
{
    const struct grid *grid = &search->grid;
    double span = grid->start + grid->h * (double)grid->node_count - grid->moves.first_time;
    struct fit best = {shape, baseline, INFINITY};

    for (int i = 0; span / pow(size_ratio, i) > grid->h; i++) {
        double size = span / pow(size_ratio, i), delay = 0;

        while (delay < 0.9 * span) {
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
    struct fit *fits = search->fits[baseline];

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
}

/* Errors that wander count as fewer points, each with more weight. */
static double chance_variance(const struct search *search, const struct fit *fit)
{
    const double *residuals = fit_residuals(search->fitter, fit);
    long count = search->grid.point_count;
    double run = 1, finest = FINEST_DETAIL * FINEST_DETAIL * (double)search->grid.readings;

    for (long shift = 1; run < (double)count / FEWEST_INDEPENDENT_POINTS; shift++) {
        double sum = 0;

        for (long i = shift; i < count; i++)
            sum += residuals[i] * residuals[i - shift];
        if (!(sum > 0.05 * fit->squares))
            break;
        run += 2 * sum / fit->squares;
    }
    return (fit->squares * run + finest) / (double)(count - fit_parameter_count(fit));
}

/* Schwarz's criterion: each parameter must earn its place. */
static void choose(struct search *search, enum baseline last)
{
    const struct fit *first = search->fits[0], *closest = first;
    size_t count = ((size_t)last + 1) * FORM_COUNT;
    double least = INFINITY;

    for (size_t i = 0; i < count; i++)
        if (search->fits[i / FORM_COUNT][i % FORM_COUNT].squares < closest->squares)
            closest = &search->fits[i / FORM_COUNT][i % FORM_COUNT];
    search->variance = chance_variance(search, closest);
    search->chosen = closest;
    for (size_t i = 0; i < count; i++) {
        const struct fit *fit = &search->fits[i / FORM_COUNT][i % FORM_COUNT];
        double cost = fit->squares + PLAUSIBLE * search->variance * fit_parameter_count(fit);

        if (cost < least) {
            least = cost;
            search->chosen = fit;
        }
    }
}

/* The longest dead time that stays within `limit`, with the other times fitted to it. */
static struct fit stretch_dead_time(const struct search *search, struct fit fit, double limit)
{
    double stride = fmax(search->grid.h / 2, fit.model.dead_time / 25);
    int halvings = 0;

    for (int i = 0; i < 16 && halvings < 3; i++) {
        struct fit trial = fit;

        trial.model.dead_time += stride;
        fit_improve(search->fitter, &trial, true);
        if (trial.squares <= limit)
            fit = trial;
        else
            halvings++;
        stride *= halvings ? 0.5 : 2;
    }
    return fit;
}

/* Where rows are missing, out may have moved this much earlier than the record says. */
static double doubt_of_step(const struct grid *grid)
{
    return grid->moves.main_gap > 1.5 * grid->interval ? grid->moves.main_gap - grid->interval : 0;
}

static void find_rivals(const struct search *search, struct identification *result)
{
    const struct fit *chosen = search->chosen, *fits = search->fits[chosen->baseline];
    double least = chosen->squares;

    for (const struct fit *fit = fits; fit < fits + FORM_COUNT; fit++)
        least = fmin(least, fit->squares);

    double limit = fmax(least + PLAUSIBLE * search->variance, chosen->squares + search->variance);

    for (const struct fit *fit = fits; fit < fits + FORM_COUNT; fit++) {
        /* A lead that cancels a lag fits any record, and says nothing. */
        if (fit->squares > limit || (fit->model.lead > 0 && chosen->model.lead <= 0) ||
            fit_parameter_count(fit) > fit_parameter_count(chosen) + 1)
            continue;
        result->rivals[result->rival_count++] = fit->model;
        result->rivals[result->rival_count] = stretch_dead_time(search, *fit, limit).model;
        result->rivals[result->rival_count++].dead_time += doubt_of_step(&search->grid);
    }
}

static double response_size(const struct grid *grid, const struct process_model *model)
{
    struct sampled_model m = model_sample(model, grid->h);
    double low = 0, high = 0;

    for (long k = 0; k < grid->node_count; k++) {
        low = fmin(low, sampled_output(&m));
        high = fmax(high, sampled_output(&m));
        sampled_advance_from(&m, grid->out, k);
    }
    return (high - low) * grid->out_range;
}

static void describe(const struct search *search, struct identification *result, struct pool *pool)
{
    const struct grid *grid = &search->grid;
    const double *residuals = fit_residuals(search->fitter, search->chosen);
    double mean = 0, spread = 0;

    result->model = search->chosen->model;
    result->baseline = search->chosen->baseline;
    result->features = model_step_features(&result->model);
    result->curve_count = grid->point_count;
    result->curve_time = POOL_NEW(pool, double, grid->point_count);
    result->curve_pv = POOL_NEW(pool, double, grid->point_count);
    for (long i = 0; i < grid->point_count; i++) {
        const struct grid_point *point = &grid->points[i];

        mean += point->weight * point->pv / (double)grid->readings;
        result->curve_time[i] = grid->start + grid->h * ((double)point->node + point->fraction);
        result->curve_pv[i] =
            grid->pv_first + grid->pv_range * (point->pv - residuals[i] / sqrt(point->weight));
    }
    for (long i = 0; i < grid->point_count; i++)
        spread += grid->points[i].weight * pow(grid->points[i].pv - mean, 2);
    result->fit = fmax(1 - sqrt(search->chosen->squares / spread), 0);
    /* What the means of a coarse grid have averaged away is noise. */
    result->error =
        hypot(grid->pv_range * sqrt(search->chosen->squares / (double)grid->readings),
              result->noise * sqrt(1 - (double)grid->point_count / (double)grid->readings));
    result->response = response_size(grid, &result->model);
    result->observed = result->curve_time[grid->point_count - 1] - grid->moves.first_time;
    result->interval = grid->interval;
    result->rest_unseen =
        grid->rest_points < FEWEST_REST_POINTS && grid->moves.main_time == grid->moves.first_time;
}

/* A fit explains a motion that out has not caused by a lead, or by a baseline that it has to guess.
 */
static bool was_on_its_way(const struct identification *result)
{
    return result->rest_unseen &&
           (result->model.lead > 0 || result->baseline == BASELINE_SETTLING ||
            (result->baseline == BASELINE_DRIFTING && result->model.lead != 0));
}

/*
 * With no step in out to pin it down, a fit can follow a disturbance: by a lead, as the inverse of
 * the controller has, by ringing with it, or by a baseline.
 */
static bool shows_only_feedback(const struct grid *grid, const struct identification *result)
{
    const struct process_model *model = &result->model;

    if (result->features.peak > 5 || (model->integrating && model->lead > result->observed))
        return true;
    return grid->moves.main_size < grid->out_range / 4 &&
           (model->lead != 0 || model_damping(model) < 0.5 ||
            result->baseline == BASELINE_SETTLING);
}

static const char *judge(const struct grid *grid, const struct identification *result,
                         struct pool *pool)
{
    const struct step_features *features = &result->features;
    const struct process_model *model = &result->model;
    bool is_noise = result->error < 1.5 * result->noise;

    if (is_noise && (result->fit < LEAST_FIT_IN_NOISE ||
                     result->response < LEAST_RESPONSE_TO_NOISE * result->noise))
        return pool_printf(
            pool, "pv moves by %.2g, which is lost in its noise of %.2g: take a larger step",
            result->response, result->noise);
    if (!is_noise &&
        (result->fit < LEAST_FIT || result->response < LEAST_RESPONSE_TO_ERROR * result->error))
        return pool_printf(pool,
                           "no model explains pv: out moves it by %.2g, and something else by "
                           "about %.2g; repeat the test with no disturbance, or a larger step",
                           result->response, 2 * result->error);
    if (doubt_of_step(grid) > fmax(model->dead_time, 2 * grid->interval))
        return pool_printf(pool,
                           "out changes somewhere in a gap of %.3g s, which hides the dead time: "
                           "repeat the test, or if you know the time, add rows there",
                           grid->moves.main_gap);
    if (was_on_its_way(result))
        return "pv seems to have been on its way already: record at least 10 rows before the step";
    if (shows_only_feedback(grid, result))
        return "pv does not stay where out has moved it, as when a closed loop only answers "
               "disturbances: step out in manual mode, or step the setpoint";
    if (!model->integrating && features->settled < 3 * result->interval)
        return "pv follows out within three samples: sample faster, or if the loop was closed, "
               "step out in manual mode";
    if (result->observed < 1.5 * features->inflection && result->observed < features->settled * 1.2)
        return "the record ends before pv is past its steepest rise: record for longer";
    for (int i = 0; i < result->rival_count; i++)
        if (!(result->rivals[i].gain * model->gain > 0))
            return "the record leaves open which way pv goes in the end: record for longer";
    return NULL;
}

/* A baseline that the record rules out would only take up the errors of the model. */
static enum baseline richest_baseline(const struct grid *grid)
{
    struct trend trend = {0};

    if (grid->rest_points < FEWEST_REST_POINTS)
        return BASELINE_SETTLING;
    for (const struct grid_point *p = grid->points; p < grid->points + grid->rest_points; p++)
        trend_add(&trend, (double)p->node + p->fraction, p->pv);
    return trend_is_real(&trend) ? BASELINE_SETTLING : BASELINE_DRIFTING;
}

static const char *search_record(struct search *search, struct identification *result,
                                 struct pool *pool, const struct record *record)
{
    const char *fault = grid_make(&search->grid, pool, record);

    if (fault)
        return fault;

    enum baseline last = richest_baseline(&search->grid);

    search->fitter = fitter_new(pool, &search->grid);
    for (enum baseline baseline = 0; baseline <= last; baseline++)
        fit_all_forms(search, baseline);
    choose(search, last);
    result->noise = record_noise(record, pool);
    describe(search, result, pool);
    return NULL;
}

static const char *conclude(const struct search *search, struct identification *result,
                            struct pool *pool)
{
    find_rivals(search, result);
    return judge(&search->grid, result, pool);
}

/* The part around the largest move that has some of its response after it. */
static struct record zoom_in(const struct record *record, const struct grid *grid, double reach)
{
    struct record early =
        record_between(record, -INFINITY, record->time[record->count - 1] - reach / 3);
    double move = fmin(record_moves(&early).main_time, grid->moves.main_time);

    return record_between(record, move - reach / 2, move + reach);
}

const char *identify(struct identification *result, struct pool *pool, const struct record *record)
{
    struct search *whole = POOL_NEW(pool, struct search, 1),
                  *part = POOL_NEW(pool, struct search, 1);
    struct record clean = *record;

    flush_denormals();
    *result = (struct identification){.spikes = record_drop_spikes(&clean, pool)};

    const char *fault = search_record(whole, result, pool, &clean);

    if (fault)
        return fault;

    /* In a long log the grid is too coarse for the response. */
    const struct grid *grid = &whole->grid;
    double reach = 3 * fmax(result->features.settled, 3 * grid->h);

    if (grid->h == grid->interval || reach >= 200 * grid->h)
        return conclude(whole, result, pool);

    struct identification closer = *result;
    struct record rows = zoom_in(&clean, grid, reach);

    fault = search_record(part, &closer, pool, &rows);
    if (!fault)
        fault = conclude(part, &closer, pool);
    /* A ramp may need the whole record to rise out of the noise. */
    if (fault && result->model.integrating)
        return conclude(whole, result, pool);
    *result = closer;
    return fault;
}
