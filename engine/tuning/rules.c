/* SPDX-License-Identifier: MIT */
/* The published tuning rules. Half the controller's period counts as dead time in each. */
#include "engine/tuning/design.h"

#include <math.h>

/* kp in units of Tg / (gain Tu); ti in units of Tu or of Tg; td in units of Tu. */
struct tangent_rule {
    double kp, ti_tu, ti_tg, td;
};

static const struct tangent_rule tangent_rules[][TERMS_PID + 1] = {
    [RULE_ZIEGLER_NICHOLS] = {{1}, {0.9, 3.33}, {1.2, 2, 0, 0.5}},
    [RULE_CHR] = {{0.3}, {0.6, 4}, {0.95, 2.4, 0, 0.42}},
    [RULE_CHR_20] = {{0.7}, {0.7, 2.3}, {1.2, 2, 0, 0.42}},
    [RULE_CHR_SETPOINT] = {{0.3}, {0.35, 0, 1.2}, {0.6, 0, 1, 0.5}},
    [RULE_CHR_SETPOINT_20] = {{0.7}, {0.6, 0, 1}, {0.95, 0, 1.35, 0.47}},
};

static const char *by_tangent(struct gains *gains, const struct identification *found,
                              const struct design_request *request, double tu)
{
    const struct tangent_rule *rule = &tangent_rules[request->rule][request->terms];

    if (request->rule != RULE_ZIEGLER_NICHOLS && found->features.peak > 1.1)
        return "Chien, Hrones and Reswick's rules are for processes that do not overshoot";
    if (rule->ti_tg > 0 && found->model.integrating)
        return "this rule needs Tg, which an integrating process does not have";
    *gains = (struct gains){rule->kp / (found->features.slope * tu),
                            rule->ti_tg > 0 ? rule->ti_tg * found->features.tg : rule->ti_tu * tu,
                            rule->td * tu, .b = 1};
    return NULL;
}

/* With a delay of Tu, this lag has the model's time to 63 %. */
static double main_lag(const struct identification *found)
{
    return found->features.t63 - found->features.tu;
}

/* Åström and Hägglund's, from Tu and the time to 63 %. */
static struct gains amigo(const struct identification *found, bool derivative, double l)
{
    double k = found->model.gain, t = main_lag(found), b = l > t;

    if (found->model.integrating)
        return derivative ? (struct gains){0.45 / (k * l), 8 * l, 0.5 * l}
                          : (struct gains){0.35 / (k * l), 13.35 * l};
    if (derivative)
        return (struct gains){(0.2 + 0.45 * t / l) / k, l * (0.4 * l + 0.8 * t) / (l + 0.1 * t),
                              0.5 * l * t / (0.3 * l + t), .b = b};
    return (struct gains){(0.15 + (0.35 - l * t / ((l + t) * (l + t))) * t / l) / k,
                          0.35 * l + 13 * l * t * t / (t * t + 12 * l * t + 7 * l * l), .b = b};
}

/*
 * Skogestad's, with the closed loop as fast as the delay. By the half rule, the longest lag that is
 * dropped is shared between the delay and the last lag that is kept.
 */
static struct gains simc(const struct process_model *model, bool derivative, double period)
{
    double lags[MODEL_MAX_ORDER + 2] = {INFINITY}, *own = lags + model->integrating;
    double delay = model->dead_time + period / 2 + fmax(-model->lead, 0);
    int kept = 1 + derivative;

    if (model_damping(model) >= 1) {
        own[0] = 0;
        model_lags(model, own);
    } else if (derivative && !model->integrating) {
        /* The controller's zeros cancel the pair. */
        return (struct gains){model->a1 / (2 * model->gain * (delay + model->lag)), model->a1,
                              model->a2 / model->a1, .b = 1};
    } else {
        own[0] = own[1] = sqrt(model->a2);
        own[2] = model->lag;
    }
    lags[kept - 1] += lags[kept] / 2;
    delay += lags[kept] / 2 + lags[kept + 1] + lags[kept + 2];

    double kp = (model->integrating ? 1 : lags[0]) / (2 * model->gain * delay);
    double ti = fmin(lags[0], 8 * delay), td = derivative ? lags[1] : 0;

    return (struct gains){kp * (1 + td / ti), ti + td, ti * td / (ti + td), .b = 1};
}

double rule_lambda(const struct identification *found, const struct design_request *request)
{
    double delay = found->features.tu + request->controller.period / 2;

    if (request->lambda > 0)
        return request->lambda;
    return fmax(3 * delay, found->model.integrating ? 0 : main_lag(found));
}

/* Internal model control, for a closed loop that is a lag of lambda behind the delay l. */
static struct gains lambda_gains(const struct identification *found, bool derivative, double l,
                                 double lambda)
{
    double k = found->model.gain, t = main_lag(found), slowed = lambda + (derivative ? l / 2 : l);

    if (found->model.integrating)
        return (struct gains){(2 * lambda + l) / (k * slowed * slowed), 2 * lambda + l,
                              derivative ? (lambda + l / 4) * l / (2 * lambda + l) : 0, .b = 1};

    double ti = derivative ? t + l / 2 : t;

    return (struct gains){ti / (k * slowed), ti, derivative ? t * l / (2 * ti) : 0, .b = 1};
}

const char *rule_gains(struct gains *gains, const struct identification *found,
                       const struct design_request *request)
{
    double period = request->controller.period, tu = found->features.tu + period / 2;
    bool derivative = request->terms == TERMS_PID;

    if (request->rule < RULE_SIMC)
        return by_tangent(gains, found, request, tu);
    if (request->terms == TERMS_P)
        return "this rule has no P controller";
    if (request->rule == RULE_LAMBDA)
        *gains = lambda_gains(found, derivative, tu, rule_lambda(found, request));
    else if (request->rule == RULE_AMIGO)
        *gains = amigo(found, derivative, tu);
    else
        *gains = simc(&found->model, derivative, period);
    return NULL;
}
