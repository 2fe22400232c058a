/* SPDX-License-Identifier: MIT */
/*
 * Which of a record's fits to believe.
 *
 * The closest is not always the best. A real record has draughts and disturbances, and a baseline
 * or a lead that follows them leaves any gain and dead time to the rest of the model. So an
 * unlikely fit must beat the likely ones by far, and not only by more than chance.
 */
#include "engine/tuning/choice.h"

/* By far: it cuts the squares by this factor. */
#define DECISIVE 3

/* A calm baseline moves pv by less than this share of the response. */
#define MOST_CALM_MOTION 0.3

#define LEAST_PLAIN_DAMPING 0.7
#define LEAST_SETTLING_DAMPING 0.3

/* Whether its lead makes pv shoot ahead of where it ends, or of its final slope. */
static bool falls_back(const struct process_model *model)
{
    return model->lead > model->a1 + model->lag;
}

static bool is_calm(const struct search *search, const struct fit *fit)
{
    return fit->baseline == BASELINE_STILL ||
           fit_own_motion(search->fitter, fit) < MOST_CALM_MOTION;
}

/* Unless pv is seen before the step, its settling cannot be told from the response. */
static bool is_guess(const struct search *search, const struct fit *fit)
{
    return search->rest_unseen && fit->baseline >= BASELINE_SETTLING;
}

bool choice_believes_baseline(const struct choice *choice, const struct fit *fit)
{
    const struct search *search = choice->search;
    bool is_rich = fit->model.lead != 0 || model_damping(&fit->model) < LEAST_PLAIN_DAMPING;

    if (is_guess(search, fit))
        return false;
    if (is_calm(search, fit))
        return true;
    /* Two swings of any size can be made to cancel, and leave what looks like one step's answer. */
    if (search->has_one_step && fit->baseline >= BASELINE_SETTLING &&
        model_damping(&fit->model) < LEAST_SETTLING_DAMPING)
        return false;
    if (search->was_on_its_way)
        return true;
    /* Noise alone, or a long rest, cannot feign a drift. */
    if (fit->baseline == BASELINE_DRIFTING && !is_rich &&
        (!search->errors_wander || search->grid.rest_points > search->grid.point_count / 4))
        return true;
    return !(is_rich && choice->still_will_do) && fit->squares * DECISIVE < choice->calm_squares;
}

/* A slow part that undoes the fast one can give the gain any sign. */
static bool believes_model(const struct choice *choice, const struct fit *fit)
{
    bool is_decisive = fit->squares * DECISIVE < choice->that_way_squares;

    if (fits_agree_in_sign(fit, choice->plain))
        return !falls_back(&fit->model) || is_decisive;
    return is_decisive && (!choice->still_will_do || is_calm(choice->search, fit));
}

static void find_still(struct choice *choice)
{
    const struct search *search = choice->search;

    FOR_EACH_FIT (fit, search) {
        if (fit->baseline == BASELINE_STILL && fit->model.lead == 0 &&
            fit->squares < choice->still->squares)
            choice->still = fit;
        if (fit->squares < choice->calm_squares && !is_guess(search, fit) && is_calm(search, fit))
            choice->calm_squares = fit->squares;
    }
    choice->still_will_do = search->errors_wander && !search->was_on_its_way &&
                            search_fit_share(search, choice->still) >= GOOD_FIT;
}

static void find_plain(struct choice *choice)
{
    const struct search *search = choice->search;
    double stills_way = choice->still->squares;

    choice->plain = choice->still;
    FOR_EACH_FIT (fit, search) {
        if (fit->model.lead != 0 || (search->rest_unseen && !search->was_on_its_way))
            continue;
        if (fits_agree_in_sign(fit, choice->still))
            stills_way = fmin(stills_way, fit->squares);
        if (fit->squares < choice->plain->squares && choice_believes_baseline(choice, fit))
            choice->plain = fit;
    }
    if (choice->still_will_do && !fits_agree_in_sign(choice->plain, choice->still) &&
        choice->plain->squares * DECISIVE > stills_way)
        choice->plain = choice->still;
    choice->that_way_squares = choice->plain->squares;
    FOR_EACH_FIT (fit, search)
        if (fit->squares < choice->that_way_squares && fits_agree_in_sign(fit, choice->plain) &&
            !falls_back(&fit->model) && choice_believes_baseline(choice, fit))
            choice->that_way_squares = fit->squares;
}

struct choice choice_make(const struct search *search)
{
    struct choice choice = {search, .still = search->fits, .calm_squares = INFINITY};

    find_still(&choice);
    find_plain(&choice);
    choice.chosen = choice.plain;
    FOR_EACH_FIT (fit, search)
        if (search_cost(search, fit) < search_cost(search, choice.chosen) &&
            believes_model(&choice, fit) && choice_believes_baseline(&choice, fit))
            choice.chosen = fit;
    return choice;
}

bool choice_settle_for_less(struct choice *choice)
{
    const struct search *search = choice->search;
    const struct fit *next = choice->chosen != choice->plain ? choice->plain : choice->still;

    if (next == choice->chosen || search_fit_share(search, next) < GOOD_FIT ||
        (!search->errors_wander && is_calm(search, choice->chosen)) ||
        (next == choice->still && search->was_on_its_way))
        return false;
    choice->chosen = choice->plain = next;
    return true;
}

double choice_plausible_squares(const struct choice *choice)
{
    const struct fit *chosen = choice->chosen;
    double least = chosen->squares, variance = choice->search->variance;

    FOR_EACH_FIT (fit, choice->search)
        if (fit->baseline == chosen->baseline && believes_model(choice, fit))
            least = fmin(least, fit->squares);
    return fmax(least + PLAUSIBLE * variance, chosen->squares + variance);
}

bool choice_has_opposite(const struct choice *choice)
{
    double limit = choice->chosen->squares + 2 * PLAUSIBLE * choice->search->variance;

    FOR_EACH_FIT (fit, choice->search)
        if ((fit->model.lead == 0 || choice->chosen->model.lead < 0) && fit->squares < limit &&
            !fits_agree_in_sign(fit, choice->chosen))
            return true;
    return false;
}

bool choice_may_turn_back(const struct choice *choice)
{
    const struct fit *chosen = choice->chosen;
    double limit = choice_plausible_squares(choice);

    if (!falls_back(&chosen->model) && fits_agree_in_sign(chosen, choice->plain))
        return false;
    FOR_EACH_FIT (fit, choice->search)
        if (fit->baseline == chosen->baseline && fit->squares <= limit &&
            !fits_agree_in_sign(fit, chosen))
            return true;
    return false;
}
