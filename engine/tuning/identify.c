/* SPDX-License-Identifier: MIT */
/* From a recorded test to a model of the process, and to the others that the record also allows. */
#include "engine/tuning/identify.h"

#include "base/denormals.h"

/* A response is real if it takes this many variances off the squares. */
#define BEYOND_CHANCE 50

/* An output that gets this high is not in volts or milliamperes. */
#define LEAST_PERCENT 25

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

static void trace_model(const struct choice *choice, struct identification *result,
                        struct pool *pool)
{
    const struct search *search = choice->search;
    const struct grid *grid = &search->grid;
    const double *residuals = fit_residuals(search->fitter, choice->chosen);

    result->curve_count = grid->point_count;
    result->curve_time = POOL_NEW(pool, double, grid->point_count);
    result->curve_pv = POOL_NEW(pool, double, grid->point_count);
    for (long i = 0; i < grid->point_count; i++) {
        const struct grid_point *point = &grid->points[i];

        result->curve_time[i] = grid->start + grid->h * ((double)point->node + point->fraction);
        result->curve_pv[i] =
            grid->pv_first + grid->pv_range * (point->pv - residuals[i] / sqrt(point->weight));
    }
}

static void describe(const struct choice *choice, struct identification *result, struct pool *pool)
{
    const struct search *search = choice->search;
    const struct grid *grid = &search->grid;

    result->model = choice->chosen->model;
    result->baseline = choice->chosen->baseline;
    result->features = model_step_features(&result->model);
    trace_model(choice, result, pool);
    result->fit = search_fit_share(search, choice->chosen);
    /* What the means of a coarse grid have averaged away is noise. */
    result->error =
        hypot(grid->pv_range * sqrt(choice->chosen->squares / (double)grid->readings),
              result->noise * sqrt(1 - (double)grid->point_count / (double)grid->readings));
    /* A pv that is quick beside its rows has bends that are no noise. */
    result->noise = fmin(result->noise, result->error);
    result->response = response_size(grid, &result->model);
    result->observed = result->curve_time[grid->point_count - 1] - grid->moves.first_time;
    result->interval = grid->interval;
    result->rest_unseen = search->rest_unseen;
    result->has_lone_step_in_drift = search->has_one_step && result->baseline != BASELINE_STILL;
    result->is_real = search->spread - choice->chosen->squares > BEYOND_CHANCE * search->variance;
}

/* One try at a stretch of the record. */
struct attempt {
    struct record rows;
    struct search search;
    struct search whitened; /* it has no fits unless something else seems to move pv */
    struct choice choice;
    struct identification found;
    const char *fault;
};

static bool is_disturbed(const struct choice *choice)
{
    return choice->search->errors_wander || choice->chosen->baseline != BASELINE_STILL;
}

/* One step cannot be told from a load that comes with it. A tank's steady drift is no load. */
static bool may_hide_load(const struct choice *choice)
{
    const struct fit *fit = choice->chosen;
    bool only_drains = fit->model.integrating && fit->baseline == BASELINE_DRIFTING &&
                       !choice->search->errors_wander;

    return choice->search->has_one_step && is_disturbed(choice) && !only_drains;
}

/* The closest model may be useless only because it follows a disturbance. */
static void try_second_choice(struct attempt *attempt, struct pool *pool)
{
    struct choice choice = attempt->choice;
    struct identification found = attempt->found;

    if (judge_out_follows_pv(&attempt->search.grid, pool))
        return;
    /* A worse fit settles no doubt of the direction. */
    if (attempt->search.was_on_its_way && choice.chosen->model.lead < 0 &&
        choice_has_opposite(&choice))
        return;
    found.is_second_choice = true;
    while (attempt->fault && choice_settle_for_less(&choice)) {
        describe(&choice, &found, pool);
        if (!judge_record(&choice, &found, pool) && !judge_direction(&choice, &attempt->whitened)) {
            attempt->choice = choice;
            attempt->found = found;
            attempt->fault = NULL;
        }
    }
}

static struct attempt *fit_rows(struct pool *pool, struct record rows)
{
    struct attempt *attempt = POOL_NEW(pool, struct attempt, 1);

    attempt->rows = rows;
    attempt->fault = search_record(&attempt->search, pool, &rows);
    if (attempt->fault)
        return attempt;
    attempt->found.noise = record_noise(&rows, pool);
    attempt->found.first_time = rows.time[0];
    attempt->found.last_time = rows.time[rows.count - 1];
    attempt->choice = choice_make(&attempt->search);
    describe(&attempt->choice, &attempt->found, pool);
    attempt->fault = judge_record(&attempt->choice, &attempt->found, pool);
    if (is_disturbed(&attempt->choice))
        attempt->whitened = search_whitened(&attempt->search, attempt->choice.chosen, pool);
    if (!attempt->fault)
        attempt->fault = judge_direction(&attempt->choice, &attempt->whitened);
    if (attempt->fault)
        try_second_choice(attempt, pool);
    return attempt;
}

/* Where out has moved in a gap, the stretch that has the most of its other moves. */
static struct attempt *avoid_gaps(struct attempt *whole, struct pool *pool)
{
    struct record rows = record_clearest_stretch(&whole->rows, whole->search.grid.interval,
                                                 judge_longest_doubt(&whole->found));

    if (rows.count == whole->rows.count)
        return whole;

    /* Some piece of any record fits passably. */
    struct attempt *part = fit_rows(pool, rows);
    struct attempt *best = part->fault || part->found.fit < GOOD_FIT ? whole : part;

    best->found.has_hidden_move = true;
    return best;
}

/* In a long log the grid is too coarse for the response, so this takes the part round a move. */
static struct attempt *zoom_in(struct attempt *whole, struct pool *pool)
{
    const struct record *record = &whole->rows;
    const struct grid *grid = &whole->search.grid;
    double reach = 3 * fmax(whole->found.features.settled, 3 * grid->h);

    if (grid->h == grid->interval || reach >= 200 * grid->h)
        return whole;

    /* The move must have some of its response after it. */
    struct record early =
        record_between(record, -INFINITY, record->time[record->count - 1] - reach / 3);
    double move = fmin(record_moves(&early, grid->interval).main_time, grid->moves.main_time);
    double after = fmax(reach, 0.95 * GRID_MOST_NODES * grid->interval - reach / 2);
    struct attempt *part = fit_rows(pool, record_between(record, move - reach / 2, move + after));

    /* A ramp may need the whole record to rise out of the noise. */
    if (part->fault && (whole->found.model.integrating || !whole->fault))
        return whole;
    part->found.has_hidden_move = whole->found.has_hidden_move;
    return part;
}

static double likely_range(struct extent out)
{
    bool is_percent = out.low >= 0 && out.high >= LEAST_PERCENT && out.high <= 100;

    return is_percent ? 100 : fmax(out.high, 0) - fmin(out.low, 0);
}

const char *identify(struct identification *result, struct pool *pool, const struct record *record)
{
    struct record clean = *record;

    flush_denormals();

    size_t spikes = record_drop_spikes(&clean, pool);
    struct attempt *whole = fit_rows(pool, clean), *best = whole;

    if (whole->choice.chosen) {
        whole = avoid_gaps(whole, pool);
        best = zoom_in(whole, pool);
    }
    *result = best->found;
    result->spikes = spikes;
    if (best->fault)
        return best->fault;

    struct extent out = record_out_extent(record);

    result->out_moved = out.high - out.low;
    result->out_reach = likely_range(out);
    result->quality = judge_model_quality(result);
    rivals_add_late(&result->rivals, &best->choice,
                    sqrt(pow(result->error, 2) - pow(result->noise, 2)), result->features.slope);
    rivals_add_plain(&result->rivals, &best->choice);
    if (best != whole && whole->found.model.gain * result->model.gain > 0)
        rivals_add_plain(&result->rivals, &whole->choice);
    rivals_add_whitened(&result->rivals, &best->choice, &best->whitened);
    rivals_add_close(&result->rivals, &best->choice);
    if (result->quality == MODEL_POOR || may_hide_load(&best->choice))
        rivals_allow_for_load(&result->rivals, &best->choice);
    return NULL;
}
