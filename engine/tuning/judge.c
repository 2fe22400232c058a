/* SPDX-License-Identifier: MIT */
/* Whether a fitted record is good enough for gains, and how good. */
#include "engine/tuning/judge.h"

#include "engine/tuning/least_squares.h"

#define LEAST_RESPONSE_TO_NOISE 5
#define LEAST_FIT_IN_NOISE 0.3

/* Where the error is more than noise: a disturbance, or a process that is not linear. */
#define LEAST_RESPONSE_TO_ERROR 9
#define LEAST_FIT 0.7

/* The model's error, as a share of the response. */
#define GOOD_ERROR 0.02
#define FAIR_ERROR 0.05

/* pv may settle by this many times its response. */
#define MOST_SETTLING 1.5

#define OWN_MOTION_FAULT                                                                           \
    "pv moves mostly by itself, and little by out: wait for rest, and take a larger step"

#define OPEN_DIRECTION_FAULT                                                                       \
    "something else moves pv too, and the record leaves open which way out moves it: wait for "    \
    "rest, or step out up and down"

/* A controller accounts for out if it leaves less than this share of out's deviation. */
#define MOST_BESIDE_FEEDBACK 0.1

double judge_longest_doubt(const struct identification *found)
{
    return fmax(found->model.dead_time, 2 * found->interval);
}

/* A few rows before the step can show it, but allow for no more than a steady drift. */
static bool was_on_its_way(const struct search *search, const struct identification *found)
{
    return found->rest_unseen && search->was_on_its_way &&
           (found->baseline != BASELINE_DRIFTING || found->model.lead != 0);
}

/* Over a dead time longer than the rest, the baseline is a guess, and with it what out has done. */
static bool doubts_direction(const struct choice *choice)
{
    const struct grid *grid = &choice->search->grid;
    double rest = grid->moves.first_time - grid->start;

    return choice_has_opposite(choice) ||
           (choice->search->has_one_step && choice->chosen->model.dead_time > 0.75 * rest);
}

/* A pv that never comes to rest, and that no plain fit explains, may be a drift that out slows. */
static bool may_only_drift(const struct choice *choice, const struct identification *found)
{
    const struct search *search = choice->search;
    bool never_rests = found->model.integrating || found->observed < found->features.t63;

    return search->has_one_step && !search->rest_unseen && search->errors_wander && never_rests &&
           !choice->still_will_do && choice_has_opposite(choice);
}

bool judge_out_follows_pv(const struct grid *grid, struct pool *pool)
{
    enum {
        CONSTANT,
        TIME,
        PV,
        INTEGRAL,
        COLUMN_COUNT
    };
    long count = grid->point_count;
    double *columns[COLUMN_COUNT], factors[MOST_UNKNOWNS];
    double *out = POOL_NEW(pool, double, count), *rest = POOL_NEW(pool, double, count);

    for (int j = 0; j < COLUMN_COUNT; j++)
        columns[j] = POOL_NEW(pool, double, count);
    for (long i = 0; i < count; i++) {
        const struct grid_point *point = &grid->points[i];

        columns[CONSTANT][i] = 1;
        columns[TIME][i] = (double)point->node;
        columns[PV][i] = point->pv;
        if (i > 0)
            columns[INTEGRAL][i] =
                columns[INTEGRAL][i - 1] + point->pv * (double)(point->node - point[-1].node);
        out[i] = grid->out[point->node];
    }
    least_squares_fit(columns, 1, out, count, factors, rest);

    double spread = least_squares_dot(rest, rest, count);

    least_squares_fit(columns, COLUMN_COUNT, out, count, factors, rest);
    return least_squares_dot(rest, rest, count) < pow(MOST_BESIDE_FEEDBACK, 2) * spread;
}

/*
 * With no step in out to pin it down, a fit can follow a disturbance: by a lead, as the inverse of
 * the controller has, by ringing with it, or by a baseline. A loop that only comes to rest has
 * none.
 */
static bool shows_only_feedback(const struct grid *grid, const struct identification *found,
                                struct pool *pool)
{
    const struct process_model *model = &found->model;
    bool is_suspect = model->lead != 0 || model_damping(model) < 0.5 ||
                      (found->baseline >= BASELINE_SETTLING &&
                       grid_out_span(grid, 0.6, 1) > MOST_BESIDE_FEEDBACK);

    return grid->moves.main_size < grid->out_range / 4 && is_suspect &&
           judge_out_follows_pv(grid, pool);
}

static bool pv_returns(const struct identification *found)
{
    return found->features.peak > 5 ||
           (found->model.integrating && found->model.lead > found->observed);
}

static bool ends_early(const struct identification *found)
{
    return found->observed < 1.5 * found->features.inflection &&
           found->observed < 1.2 * found->features.settled;
}

/* A single step cannot be told from a far larger swing of which no model is exact. */
static bool moves_by_itself(const struct choice *choice, const struct identification *found)
{
    const struct search *search = choice->search;

    if (found->baseline == BASELINE_STILL)
        return false;

    double own = fit_own_motion(search->fitter, choice->chosen);

    if (found->response < LEAST_RESPONSE_TO_ERROR * found->error || ends_early(found))
        return own > 1;
    return search->has_one_step && search->errors_wander && found->baseline >= BASELINE_SETTLING &&
           own > MOST_SETTLING;
}

static const char *judge_error(const struct choice *choice, const struct identification *found,
                               struct pool *pool)
{
    bool is_noise = found->error < 1.5 * found->noise;

    if (is_noise && (found->fit < LEAST_FIT_IN_NOISE ||
                     found->response < LEAST_RESPONSE_TO_NOISE * found->noise))
        return pool_printf(
            pool, "pv moves by %.2g, which is lost in its noise of %.2g: take a larger step",
            found->response, found->noise);
    if (!is_noise && found->fit >= LEAST_FIT && moves_by_itself(choice, found))
        return OWN_MOTION_FAULT;
    if (!is_noise &&
        (found->fit < LEAST_FIT || found->response < LEAST_RESPONSE_TO_ERROR * found->error))
        return pool_printf(pool,
                           "no model explains pv: the best fits to %.0f %%, and is off by about "
                           "%.2g. Something else moves pv, or the process is far from linear; "
                           "repeat the test undisturbed, with one step in manual mode",
                           100 * found->fit, 2 * found->error);
    return NULL;
}

const char *judge_record(const struct choice *choice, const struct identification *found,
                         struct pool *pool)
{
    const struct search *search = choice->search;
    const struct grid *grid = &search->grid;
    const struct step_features *features = &found->features;
    const char *fault = judge_error(choice, found, pool);

    if (fault)
        return fault;
    if (was_on_its_way(search, found))
        return "pv was on its way already: record at least 10 rows before the step";
    if (grid->moves.least_doubt > judge_longest_doubt(found))
        return pool_printf(pool,
                           "out changes somewhere in a gap of %.3g s, which hides the dead time: "
                           "repeat the test, or if you know the time, add rows there",
                           grid->moves.least_doubt + grid->interval);
    if (shows_only_feedback(grid, found, pool))
        return "out only follows pv, as when a closed loop answers disturbances: step out in "
               "manual mode, or step the setpoint";
    if (search->was_on_its_way && doubts_direction(choice))
        return "pv was on its way already, and the record leaves open which way out moves it: wait "
               "for rest, or step out up and down";
    if (may_only_drift(choice, found))
        return OPEN_DIRECTION_FAULT;
    if (pv_returns(found))
        return "pv does not stay where out has moved it, as when a closed loop only answers "
               "disturbances: step out in manual mode, or step the setpoint";
    if (!found->model.integrating && features->settled < 3 * found->interval)
        return "pv follows out within three samples: sample faster, or if the loop was closed, "
               "step out in manual mode";
    if (ends_early(found))
        return moves_by_itself(choice, found)
                   ? OWN_MOTION_FAULT
                   : "the record ends before pv is past its steepest rise: record for longer";
    if (choice_may_turn_back(choice))
        return "pv turns back, and the record leaves open which way it goes in the end: record "
               "for longer";
    return NULL;
}

const char *judge_direction(const struct choice *choice, const struct search *whitened)
{
    double for_it = INFINITY, against = INFINITY;

    if (fits_agree_in_sign(choice->chosen, choice->still))
        return NULL;
    FOR_EACH_FIT (fit, whitened) {
        if (fits_agree_in_sign(fit, choice->chosen))
            for_it = fmin(for_it, search_cost(whitened, fit));
        else if (fit->model.lead == 0)
            against = fmin(against, search_cost(whitened, fit));
    }
    return against < for_it ? OPEN_DIRECTION_FAULT : NULL;
}

enum model_quality judge_model_quality(const struct identification *found)
{
    double share = found->error / found->response;

    if (share > FAIR_ERROR || found->is_second_choice)
        return MODEL_POOR;
    return share > GOOD_ERROR || found->rest_unseen || found->has_hidden_move ? MODEL_FAIR
                                                                              : MODEL_GOOD;
}
