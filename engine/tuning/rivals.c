/* SPDX-License-Identifier: MIT */
/* The other models that a record allows. Gains must suit them all. */
#include "engine/tuning/rivals.h"

/* A plain model comes near a record if it has this fit, and at most this many times the squares. */
#define NEAR_FIT 0.7
#define NEAR_SQUARES 50

#define WANDER_DEVIATIONS 1.5

/* A baseline that moves pv by more than this share of the response may only cancel that. */
#define MOST_OWN_MOTION 0.7

/* The gain may be this much more than it seems, where a load may have worked against out. */
#define HIDDEN_GAIN 1.2

/* The longest dead time whose squares stay within `limit`, with the other times fitted to it. */
static struct fit stretch_dead_time(const struct search *search, struct fit fit, double limit,
                                    double longest)
{
    double stride = fmax(search->grid.h / 2, fit.model.dead_time / 25);
    int halvings = 0;

    for (int i = 0; i < 16 && halvings < 3 && fit.model.dead_time < longest; i++) {
        struct fit trial = fit;

        trial.model.dead_time = fmin(fit.model.dead_time + stride, longest);
        fit_improve(search->fitter, &trial, true);
        /* A lead that turns round to cancel a lag leaves what looks like a second integrator. */
        if (trial.squares <= limit && (trial.model.lead <= 0 || fit.model.lead > 0))
            fit = trial;
        else
            halvings++;
        stride *= halvings ? 0.5 : 2;
    }
    return fit;
}

static void add_rival(struct rivals *rivals, struct process_model model, double later_by)
{
    model.dead_time += later_by;
    if (rivals->count < MOST_RIVALS)
        rivals->models[rivals->count++] = model;
}

/*
 * Statistics cannot choose among models that are all wrong: the terms that a richer one adds may
 * stand for a disturbance, or for a process that is not linear.
 */
void rivals_add_plain(struct rivals *rivals, const struct choice *choice)
{
    const struct search *search = choice->search;
    const struct fit *chosen = choice->chosen;

    for (int i = ONE_LAG; i < search->fit_count && search->errors_wander; i += FORM_COUNT) {
        struct fit fit = search_two_real_lags(search, search->fits[i]);
        double share = search_fit_share(search, &fit);
        bool is_near = (share >= NEAR_FIT && fit.squares <= NEAR_SQUARES * chosen->squares) ||
                       (share >= GOOD_FIT && fit.baseline < chosen->baseline);

        if (is_near && fits_agree_in_sign(&fit, chosen) && choice_believes_baseline(choice, &fit))
            add_rival(rivals, fit.model, search->grid.moves.doubt);
    }
}

void rivals_add_late(struct rivals *rivals, const struct choice *choice, double wander,
                     double slope)
{
    const struct grid *grid = &choice->search->grid;
    double rate = fabs(slope) * grid->out_range * sqrt((double)grid->moves.large_count);

    if (choice->search->errors_wander)
        add_rival(rivals, choice->chosen->model, WANDER_DEVIATIONS * wander / rate);
}

/* A baseline that fits better may be true, even if it is not believed. It changes the dead time. */
static void add_other_baselines(struct rivals *rivals, const struct choice *choice)
{
    const struct search *search = choice->search;
    const struct fit *chosen = choice->chosen;

    for (int i = ONE_LAG; i < search->fit_count; i += FORM_COUNT) {
        struct fit fit = {chosen->model, search->fits[i].baseline};

        if (fit.baseline == chosen->baseline || fit.baseline == BASELINE_STEPPED)
            continue;
        fit.model.lead = fmin(fit.model.lead, 0);
        fit_improve(search->fitter, &fit, false);
        if (fit.squares < chosen->squares - search->variance && fits_agree_in_sign(&fit, chosen) &&
            fit_own_motion(search->fitter, &fit) < MOST_OWN_MOTION)
            add_rival(rivals, fit.model, search->grid.moves.doubt);
    }
}

/*
 * A plain fit gives up the dead time and the first slope, on which the gains depend, to follow a
 * load over the whole record. A whitened one does not.
 */
void rivals_add_whitened(struct rivals *rivals, const struct choice *choice,
                         const struct search *whitened)
{
    const struct fit *best = NULL;

    FOR_EACH_FIT (fit, whitened)
        if (fits_agree_in_sign(fit, choice->chosen) && fit->model.lead <= 0 &&
            (!best || search_cost(whitened, fit) < search_cost(whitened, best)))
            best = fit;
    if (!best)
        return;

    /* Whitened, a noisy ramp hardly shows when it begins. The plain fit does, within its Tu. */
    double longest = best->model.dead_time + model_step_features(&choice->chosen->model).tu +
                     2 * whitened->grid.h;
    struct fit late =
        stretch_dead_time(whitened, *best, best->squares + PLAUSIBLE * whitened->variance, longest);

    add_rival(rivals, best->model, 0);
    if (fits_agree_in_sign(&late, best))
        add_rival(rivals, late.model, whitened->grid.moves.doubt);
}

void rivals_add_close(struct rivals *rivals, const struct choice *choice)
{
    const struct search *search = choice->search;
    const struct fit *chosen = choice->chosen;
    double limit = choice_plausible_squares(choice);

    FOR_EACH_FIT (fit, search) {
        /* A lead that cancels a lag fits any record, and says nothing. */
        if (fit->baseline != chosen->baseline || fit->squares > limit ||
            (fit->model.lead > 0 && chosen->model.lead <= 0) ||
            fit_parameter_count(fit) > fit_parameter_count(chosen) + 1 ||
            !fits_agree_in_sign(fit, chosen))
            continue;

        struct fit late = stretch_dead_time(search, *fit, limit, INFINITY);

        add_rival(rivals, fit->model, 0);
        add_rival(rivals, fits_agree_in_sign(&late, chosen) ? late.model : fit->model,
                  search->grid.moves.doubt);
    }
    add_other_baselines(rivals, choice);
}

void rivals_allow_for_load(struct rivals *rivals, const struct choice *choice)
{
    add_rival(rivals, choice->chosen->model, 0);
    for (int i = 0; i < rivals->count; i++)
        rivals->models[i].gain *= HIDDEN_GAIN;
}
