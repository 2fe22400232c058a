/* SPDX-License-Identifier: MIT */
/* From a model to gains, by one of several rules, and what to expect of them. */
#include "engine/tuning/design.h"

#include <math.h>

/* Models at the edge of what the record allows may have a peak this much higher. */
#define RIVALS_ALLOWANCE 1.07

/* However clean a record is, no process is trusted to have less dead time than this. */
#define LEAST_DELAY_IN_PERIODS 1
#define LEAST_DELAY_IN_LAGS 0.01

/* td over tf, and the least that it may fall to where noise asks for a heavier filter. */
#define FILTER_RATIO 10
#define LEAST_FILTER_RATIO 2

/*
 * By default the deviation of out's noise stays within these shares of its range and of its moves
 * in the test. After a small step, the last share of the range is allowed, up to that step.
 */
#define NOISE_IN_RANGE 0.05
#define NOISE_IN_TEST 0.5
#define HARMLESS_NOISE 0.01

#define MOST_OVERSHOOT 0.05
#define MOST_MODELS (MOST_RIVALS + 2)

const char *const tuning_rules[] = {
    "optimal", "ziegler-nichols", "chr",    "chr-20", "chr-setpoint", "chr-setpoint-20",
    "simc",    "amigo",           "lambda", NULL};
const char *const tuning_terms[] = {"p", "pi", "pid", NULL};

struct optimiser {
    struct loop_study *study;
    const struct design_request *request;
    double peaks[MOST_MODELS];
    double most_noise_gain;
    struct gains best;
    double least_error;
};

bool gains_to_series(struct gains *gains)
{
    if (gains->td == 0)
        return true;
    if (gains->ti == 0) {
        gains->td += gains->tf;
        return true;
    }

    /* The two zeros' times have this sum and product. */
    double sum = gains->ti + gains->tf, product = gains->ti * (gains->td + gains->tf);
    double room = sum * sum - 4 * product;

    if (room < 0)
        return false;

    double ti = (sum + sqrt(room)) / 2;

    *gains = (struct gains){gains->kp * ti / gains->ti, ti, product / ti, gains->tf, gains->b};
    return true;
}

static double filter_time(double td, double ratio, double period)
{
    return td > 0 ? fmax(td / ratio, period / 2) : 0;
}

/* The deviation of out over that of white noise in pv, with a kp of 1. The I part adds little. */
static double noise_gain(const struct gains *gains, double period)
{
    if (gains->td == 0)
        return 1;

    double kick = gains->td / (gains->tf + period / 2);

    return sqrt(pow(1 + kick, 2) + kick * kick * period / (2 * gains->tf));
}

/* To a number of significant digits that a person can copy. */
static double rounded(double value, double (*direction)(double))
{
    double exponent = value != 0 ? 3 - floor(log10(fabs(value))) : 0,
           power = pow(10, fabs(exponent));

    return exponent >= 0 ? direction(value * power) / power : direction(value / power) * power;
}

/* A lower gain than the largest may be less robust, where the process is like an integrator. */
static double largest_gain(const struct optimiser *o, const struct gains *gains)
{
    double quiet = o->most_noise_gain / noise_gain(gains, o->request->controller.period);

    return rounded(loop_largest_gain(o->study, gains, o->peaks, quiet), trunc);
}

/* The shortest tf with which a kp of that size keeps the noise in bounds, or else the longest. */
static double quiet_filter(const struct optimiser *o, struct gains gains, double size)
{
    double period = o->request->controller.period;
    double loud = filter_time(gains.td, FILTER_RATIO, period),
           quiet = filter_time(gains.td, LEAST_FILTER_RATIO, period);

    gains.tf = loud;
    if (size * noise_gain(&gains, period) <= o->most_noise_gain)
        return loud;
    for (int i = 0; i < 12; i++) {
        gains.tf = sqrt(loud * quiet);
        *(size * noise_gain(&gains, period) > o->most_noise_gain ? &loud : &quiet) = gains.tf;
    }
    return rounded(quiet, round);
}

/* A heavier filter buys more gain than it costs, until the margin bounds that as the noise does. */
static double best_filter(const struct optimiser *o, struct gains gains)
{
    const struct controller_traits *controller = &o->request->controller;

    gains.tf = filter_time(gains.td, FILTER_RATIO, controller->period);
    for (int i = 0; i < 2 && gains.td > 0 && !controller->tied_filter; i++) {
        double robust = fabs(loop_largest_gain(o->study, &gains, o->peaks, INFINITY));
        double before = gains.tf;

        gains.tf = quiet_filter(o, gains, robust);
        if (gains.tf == before)
            break;
    }
    return gains.tf;
}

/* Returns whether these times are the best so far. */
static bool try_times(struct optimiser *o, double ti, double td)
{
    const struct controller_traits *controller = &o->request->controller;
    struct gains gains = {0, rounded(ti, round), rounded(td, round), .b = 1};

    gains.tf = best_filter(o, gains);
    if (controller->series && !gains_to_series(&(struct gains){1, gains.ti, gains.td, gains.tf}))
        return false;
    gains.kp = largest_gain(o, &gains);

    /* The error is at least ti / kp. */
    if (!(gains.ti / fabs(gains.kp) < o->least_error))
        return false;

    double error = loop_load_error(o->study, &gains);

    if (!(error < o->least_error))
        return false;
    o->best = gains;
    o->least_error = error;
    return true;
}

/* A coarse grid, then steps in sixteen directions that grow shorter: the best lies on a ridge. */
static struct optimiser optimise(struct optimiser start, bool derivative)
{
    struct optimiser *o = &start;
    double scale = loop_time_scale(o->study);
    bool gained = true;

    /* A gain that noise or a rival keeps low may need a far longer ti. */
    for (int i = -6; i <= 12 || (gained && i <= 30); i++) {
        gained = o->best.kp == 0;
        for (int j = derivative ? -7 : 0; j <= (derivative ? 4 : 0); j++)
            gained |= try_times(o, scale * pow(1.5, i), derivative * scale * pow(1.5, j));
    }
    for (int halvings = 0, rounds = 0; halvings < 5 && rounds < 40; rounds++) {
        double stride = ldexp(0.2, -halvings), ti = o->best.ti, td = o->best.td;
        bool moved = false;

        for (int i = 0; i < 16 && ti > 0; i += derivative ? 1 : 8)
            moved |= try_times(o, ti * exp(stride * cos(i * M_PI / 8)),
                               td * exp(stride * sin(i * M_PI / 8)));
        halvings += !moved;
    }
    return start;
}

static struct gains best_gains(struct optimiser start)
{
    struct optimiser pi = optimise(start, false);
    struct optimiser pid = start.request->terms == TERMS_PID ? optimise(start, true) : pi;

    /* A D part must be worth the noise that it brings. */
    return pid.least_error < 0.97 * pi.least_error ? pid.best : pi.best;
}

static const char *optimal_gains(struct gains *gains, struct loop_study *study,
                                 const struct design_request *request, double most_noise_gain)
{
    struct optimiser o = {
        study, request, {request->peak}, most_noise_gain, .least_error = INFINITY};

    for (int i = 1; i < MOST_MODELS; i++)
        o.peaks[i] = request->peak * RIVALS_ALLOWANCE;
    if (request->terms == TERMS_P) {
        *gains = (struct gains){.b = 1};
        gains->kp = largest_gain(&o, gains);
        return NULL;
    }
    *gains = best_gains(o);
    if (gains->kp == 0)
        return "no gains are robust enough for this process";
    for (int tenths = 9; tenths >= 0 && !request->controller.unweighted &&
                         loop_overshoot(study, gains, request->controller.c) > MOST_OVERSHOOT;
         tenths--)
        gains->b = tenths / 10.0;
    return NULL;
}

static int list_models(struct process_model *models, const struct identification *found,
                       double period)
{
    const struct process_model *model = &found->model;
    double lag = model->integrating ? model->a1 : found->features.tg;

    models[0] = models[1] = *model;
    models[1].dead_time =
        fmax(model->dead_time, fmax(LEAST_DELAY_IN_PERIODS * period,
                                    LEAST_DELAY_IN_LAGS * fmin(lag, found->observed)));
    for (int i = 0; i < found->rivals.count; i++)
        models[2 + i] = found->rivals.models[i];
    return 2 + found->rivals.count;
}

static double noise_bound(const struct identification *found, const struct design_request *request)
{
    double range = request->controller.range > 0 ? request->controller.range : found->out_reach;
    double harmless = fmin(HARMLESS_NOISE * range, found->out_moved);

    if (request->most_noise > 0)
        return request->most_noise;
    return fmin(NOISE_IN_RANGE * range, fmax(NOISE_IN_TEST * found->out_moved, harmless));
}

const char *design_gains(struct design *design, struct pool *pool,
                         const struct identification *found, const struct design_request *request)
{
    struct process_model *models = POOL_NEW(pool, struct process_model, MOST_MODELS);
    double period = request->controller.period;
    int count = list_models(models, found, period);
    struct loop_study *study = loop_study_new(pool, models, count, period);
    struct gains *gains = &design->gains;
    double pv_noise = fmax(request->pv_noise, found->noise);

    design->most_noise = noise_bound(found, request);

    const char *fault = request->rule == RULE_OPTIMAL
                            ? optimal_gains(gains, study, request, design->most_noise / pv_noise)
                            : rule_gains(gains, found, request);

    if (fault)
        return fault;
    *gains = (struct gains){rounded(gains->kp, round), rounded(gains->ti, round),
                            rounded(gains->td, round), gains->tf,
                            .b = request->controller.unweighted ? 1 : gains->b};
    if (request->rule != RULE_OPTIMAL)
        gains->tf = filter_time(gains->td, FILTER_RATIO, period);
    design->margins = loop_margins(study, 0, gains);
    design->worst_peak = 0;
    for (int i = 0; i < count; i++)
        design->worst_peak = fmax(design->worst_peak, loop_margins(study, i, gains).peak);
    design->overshoot =
        isinf(design->margins.peak) ? NAN : loop_overshoot(study, gains, request->controller.c);
    design->noise = fabs(gains->kp) * noise_gain(gains, period) * pv_noise;
    return NULL;
}
