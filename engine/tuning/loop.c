/* SPDX-License-Identifier: MIT */
/* How a PID controller and a model behave together. */
#include "engine/tuning/loop.h"

#include "blocks/tustin.h"

#include <math.h>

#define FREQUENCIES_PER_DECADE 70
#define MOST_FREQUENCIES 1000

/* A simulation takes this many steps to each time scale of the loop, and at most so many in all. */
#define STEPS_PER_TIME_SCALE 16
#define LOAD_STEPS 1500
#define SETPOINT_STEPS 20000

struct spectrum {
    double complex *response; /* for each frequency, with the sign of the gain taken off */
    int resolved;             /* from here on the dead time turns it too fast to follow */
};

struct band {
    double low, high;
};

struct loop_study {
    const struct process_model *models;
    struct spectrum *spectra;
    int model_count, count;
    double *omega, time_scale, sign;
    double complex *controller; /* for each frequency, with a kp of 1 */
    struct band *forbidden;     /* gains, for each frequency of each model */
    struct sampled_model sampled;
    double h, *outputs;
};

static void choose_frequencies(struct loop_study *study, struct pool *pool, double period)
{
    const struct process_model *model = study->models;
    double delay = model->dead_time + period / 2;
    double slowest = delay + model->a1 + sqrt(model->a2) + model->lag + fabs(model->lead);
    double lowest = 0.002 / slowest, decades = log10(fmin(300 / delay, M_PI / period) / lowest);

    study->count = (int)fmin(decades * FREQUENCIES_PER_DECADE, MOST_FREQUENCIES);
    study->omega = POOL_NEW(pool, double, study->count);
    for (int i = 0; i < study->count; i++)
        study->omega[i] = lowest * pow(10, decades * i / (study->count - 1));
}

struct loop_study *loop_study_new(struct pool *pool, const struct process_model *models, int count,
                                  double period)
{
    struct loop_study *study = POOL_NEW(pool, struct loop_study, 1);
    int ultimate = 0;

    *study = (struct loop_study){models, POOL_NEW(pool, struct spectrum, count), count};
    study->sign = copysign(1, models->gain);
    choose_frequencies(study, pool, period);
    for (int m = 0; m < count; m++) {
        struct spectrum *spectrum = &study->spectra[m];
        struct process_model model = models[m];

        model.dead_time += period / 2;
        spectrum->response = POOL_NEW(pool, double complex, study->count);
        for (int i = 0; i < study->count; i++) {
            spectrum->response[i] = study->sign * model_frequency_response(&model, study->omega[i]);
            spectrum->resolved += study->omega[i] * model.dead_time < 2 * M_PI;
        }
    }
    while (ultimate < study->count - 1 && !(cimag(study->spectra->response[ultimate]) > 0 &&
                                            creal(study->spectra->response[ultimate]) < 0))
        ultimate++;
    study->time_scale = 1 / study->omega[ultimate];
    study->controller = POOL_NEW(pool, double complex, study->count);
    study->forbidden = POOL_NEW(pool, struct band, (size_t)count * (size_t)study->count);

    /* Sampling at h has a delay of its own. */
    struct process_model simulated = *models;

    study->h = study->time_scale / STEPS_PER_TIME_SCALE;
    simulated.dead_time = fmax(simulated.dead_time + (period - study->h) / 2, 0);
    study->sampled = model_sample(&simulated, study->h);
    study->outputs = POOL_NEW(pool, double, SETPOINT_STEPS);
    return study;
}

double loop_time_scale(const struct loop_study *study)
{
    return study->time_scale;
}

static void shape_controller(const struct loop_study *study, const struct gains *gains)
{
    for (int i = 0; i < study->count; i++) {
        double omega = study->omega[i], x = omega * gains->tf;
        double derivative = omega * gains->td / (1 + x * x);

        study->controller[i] =
            1 + derivative * x + I * (derivative - (gains->ti > 0 ? 1 / (omega * gains->ti) : 0));
    }
}

static double square_of(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* With a kp of 1. Where the phase cannot be followed, it is taken at its worst. */
static double complex open_loop(const struct loop_study *study, int model, int i)
{
    double complex l = study->controller[i] * study->spectra[model].response[i];

    return i < study->spectra[model].resolved ? l : -sqrt(square_of(l));
}

/* Every kp below this gives a stable loop. */
static double ultimate_gain(const struct loop_study *study, int model)
{
    double complex last = open_loop(study, model, 0);
    double farthest = cimag(last) > 0 && creal(last) < 0 ? INFINITY : 0;

    for (int i = 1; i < study->count; i++) {
        double complex l = open_loop(study, model, i);
        double share = cimag(l) == 0 ? 1 : cimag(last) / (cimag(last) - cimag(l));

        if (cimag(l) * cimag(last) <= 0)
            farthest = fmax(farthest, -creal(last) - share * (creal(l) - creal(last)));
        last = l;
    }
    return 1 / fmax(farthest, sqrt(square_of(last)));
}

/* At each frequency the gains that bring the Nyquist curve too near -1 lie between two roots. */
double loop_largest_gain(const struct loop_study *study, const struct gains *gains,
                         const double *peaks, double most)
{
    struct band *end = study->forbidden;
    double gain = most, before;

    shape_controller(study, gains);
    for (int m = 0; m < study->model_count; m++) {
        double rest = 1 - 1 / (peaks[m] * peaks[m]);

        gain = fmin(gain, 0.99 * ultimate_gain(study, m));
        for (int i = 0; i < study->count; i++) {
            double complex l = open_loop(study, m, i);
            double square = square_of(l), room = creal(l) * creal(l) - square * rest;

            /* A band of the lowest frequency is only the first of more, down to a gain of 0. */
            if (creal(l) < 0 && room > 0)
                *end++ = (struct band){i == 0 ? 0 : (-creal(l) - sqrt(room)) / square,
                                       (-creal(l) + sqrt(room)) / square};
        }
    }
    do {
        before = gain;
        for (const struct band *band = end; band-- > study->forbidden;)
            if (band->low < gain && gain < band->high)
                gain = band->low;
    } while (gain < before);
    return study->sign * gain;
}

/* By Nyquist's criterion, the loop is stable if 1 + L ends at the angle 0 with no whole turn. */
struct margins loop_margins(const struct loop_study *study, int model, const struct gains *gains)
{
    double kp = fabs(gains->kp), nearest = 1, angle = 0;
    struct margins margins = {.phase_margin = INFINITY};
    double complex last = 1;

    shape_controller(study, gains);
    margins.gain_margin = ultimate_gain(study, model) / kp;
    for (int i = 0; i < study->count; i++) {
        double complex l = kp * open_loop(study, model, i);

        angle += carg((1 + l) / (1 + last));
        if (i == 0 && angle > M_PI / 2)
            angle -= 2 * M_PI;
        nearest = fmin(nearest, i < study->spectra[model].resolved ? cabs(1 + l) : 1 + creal(l));
        if (i > 0 && (cabs(l) < 1) != (cabs(last) < 1))
            margins.phase_margin = fmin(margins.phase_margin, 180 - fabs(carg(l)) * 180 / M_PI);
        last = l;
    }
    margins.peak = fabs(angle) < M_PI && nearest > 0 ? 1 / nearest : INFINITY;
    return margins;
}

struct course {
    double above, below; /* the integrals of pv where it is positive, and negative */
    double highest, last;
};

static struct course respond(struct loop_study *study, const struct gains *gains, double sp,
                             double c, double load, int steps)
{
    struct sampled_model m = study->sampled;
    double h = study->h, rate = tustin_rate(gains->tf, h),
           repeats = gains->ti > 0 ? 1 / gains->ti : 0;
    double integral = 0, derivative = 0, seen = 0, last_error = 0;
    struct course course = {0};

    for (int k = 0; k < steps; k++) {
        double pv = sampled_output(&m);

        integral += repeats * tustin_area(sp - pv, last_error, h);
        derivative = tustin_derivative(derivative, gains->td * (c * sp - pv - seen), rate, h);
        seen = c * sp - pv;
        last_error = sp - pv;
        study->outputs[k] = load + gains->kp * (gains->b * sp - pv + integral + derivative);
        sampled_advance_from(&m, study->outputs, k);
        *(pv > 0 ? &course.above : &course.below) += h * fabs(pv);
        course.highest = pv > course.highest ? pv : course.highest;
        course.last = pv;
    }
    return course;
}

/* The error's plain integral is ti / kp, so only what swings the other way needs simulating. */
double loop_load_error(struct loop_study *study, const struct gains *gains)
{
    struct course course = respond(study, gains, 0, 0, study->sign, LOAD_STEPS);

    return fmax(gains->ti / fabs(gains->kp), course.above - course.below) + 2 * course.below;
}

double loop_overshoot(struct loop_study *study, const struct gains *gains, double c)
{
    int steps = (int)fmin(LOAD_STEPS + 10 * gains->ti / study->h, SETPOINT_STEPS);
    struct course course = respond(study, gains, 1, c, 0, steps);

    return fmax(course.highest / (gains->ti > 0 ? 1 : course.last) - 1, 0);
}
