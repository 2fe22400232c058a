/* SPDX-License-Identifier: MIT */
/* A linear model of a process, and its responses. */
#include "engine/tuning/model.h"

#include <math.h>
#include <string.h>

#define SIZE (MODEL_MAX_ORDER + 1)
#define FEATURE_SAMPLES 4000

double complex model_frequency_response(const struct process_model *model, double omega)
{
    double complex s = I * omega, last = model->integrating ? s : 1 + model->lag * s;

    return model->gain * (1 + model->lead * s) * cexp(-model->dead_time * s) /
           ((1 + model->a1 * s + model->a2 * s * s) * last);
}

double model_damping(const struct process_model *model)
{
    return model->a2 > 0 ? model->a1 / (2 * sqrt(model->a2)) : INFINITY;
}

int model_lags(const struct process_model *model, double lags[MODEL_MAX_ORDER])
{
    int count = 0;

    if (model->a1 > 0 && model_damping(model) >= 1) {
        lags[count++] = (model->a1 + sqrt(fmax(model->a1 * model->a1 - 4 * model->a2, 0))) / 2;
        if (model->a2 > 0)
            lags[count++] = model->a2 / lags[0];
    }
    if (model->lag > 0) {
        int place = count++;

        for (; place > 0 && lags[place - 1] < model->lag; place--)
            lags[place] = lags[place - 1];
        lags[place] = model->lag;
    }
    return count;
}

struct matrix {
    double at[SIZE][SIZE];
};

static struct matrix multiply(const struct matrix *a, const struct matrix *b, double factor)
{
    struct matrix product = {0};

    for (int i = 0; i < SIZE; i++)
        for (int k = 0; k < SIZE; k++)
            for (int j = 0; j < SIZE; j++)
                product.at[i][j] += factor * a->at[i][k] * b->at[k][j];
    return product;
}

/* e^(a t), by Taylor's series for a small fraction of t, and squaring. */
static struct matrix exponential(const struct matrix *a, double t)
{
    struct matrix result = {0};
    double norm = 0;
    int squarings;

    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < SIZE; j++)
            norm += fabs(a->at[i][j] * t);
    frexp(fmax(2 * norm, 1), &squarings);
    for (int term = 9; term >= 0; term--) {
        result = multiply(a, &result, ldexp(t, -squarings) / (term + 1));
        for (int i = 0; i < SIZE; i++)
            result.at[i][i] += 1;
    }
    while (squarings-- > 0)
        result = multiply(&result, &result, 1);
    return result;
}

/*
 * The state is a value and its derivatives, with h as the unit of time. The last row is the input.
 */
static struct matrix companion_form(const struct process_model *model, double h)
{
    double a1 = model->a1 / h, a2 = model->a2 / (h * h);
    double c0 = !model->integrating, c1 = (model->integrating ? 1 : model->lag) / h;
    double denominator[SIZE] = {c0, c0 * a1 + c1, c0 * a2 + c1 * a1, c1 * a2};
    struct matrix a = {0};
    int order = MODEL_MAX_ORDER;

    while (order > 1 && denominator[order] == 0)
        order--;
    for (int i = 0; i < order; i++) {
        a.at[i][i + 1] = i + 1 < order;
        a.at[order - 1][i] = -denominator[i] / denominator[order];
    }
    a.at[order - 1][MODEL_MAX_ORDER] = 1 / denominator[order];
    return a;
}

struct sampled_model model_sample(const struct process_model *model, double h)
{
    double delay, fraction = modf(fmin(model->dead_time / h, 1e9), &delay);
    struct matrix a = companion_form(model, h), whole = exponential(&a, 1),
                  late = exponential(&a, 1 - fraction);
    struct sampled_model m = {.gain = model->gain, .lead = model->lead / h, .delay = (long)delay};

    for (int i = 0; i < MODEL_MAX_ORDER; i++) {
        memcpy(m.transition[i], whole.at[i], sizeof m.transition[i]);
        m.newer[i] = late.at[i][MODEL_MAX_ORDER];
        m.older[i] = whole.at[i][MODEL_MAX_ORDER] - m.newer[i];
    }
    return m;
}

static struct step_features ramp_features(const struct process_model *model)
{
    double tu = fmax(model->dead_time + model->a1 - model->lead, 0);
    double steady = model->dead_time + 3 * fmax(model->a1, sqrt(model->a2)) + fabs(model->lead);

    return (struct step_features){model->gain, tu, INFINITY, steady, INFINITY, steady, 1};
}

struct step_features model_step_features(const struct process_model *model)
{
    if (model->integrating)
        return ramp_features(model);

    struct process_model shape = {1, 0, model->a1, model->a2, model->lag, model->lead};
    double h = 8 * (model->a1 + sqrt(model->a2) + model->lag) / FEATURE_SAMPLES, last = 0;
    double swing = model_damping(model) < 0.5 ? 2 * M_PI * sqrt(model->a2) : 0;
    struct sampled_model m = model_sample(&shape, h);
    struct step_features f = {0};

    for (int k = 0; k < FEATURE_SAMPLES; k++) {
        double time = model->dead_time + k * h, y;

        sampled_advance(&m, 1, 1);
        y = sampled_output(&m);
        if ((y - last) / h > f.slope) {
            f.slope = (y - last) / h;
            f.inflection = time;
            f.tu = fmax(time - last / f.slope, 0);
        }
        if (f.t63 == 0 && y >= 1 - exp(-1))
            f.t63 = time + h / 2;
        if (f.settled == 0 && y >= 0.95)
            f.settled = fmax(time + h, model->dead_time + swing);
        f.peak = fmax(f.peak, fabs(y));
        last = y;
    }
    f.tg = 1 / f.slope;
    f.slope *= model->gain;
    return f;
}
