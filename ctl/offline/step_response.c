/* SPDX-License-Identifier: MIT */
/* Measures how a simulated signal answers a step. */
#include "ctl/offline/step_response.h"

#include "base/nanoseconds.h"
#include "base/varlink.h"
#include "engine/model/display.h"
#include "engine/model/signals.h"

#include <string.h>

#define RISE_FROM 0.1
#define RISE_TO 0.9
#define SETTLING_BAND 0.02

/* A signal must stay in the band for this share of the time to count as settled. */
#define QUIET_SHARE 0.2

/* One that ends this near its start, as a share of its excursion, has answered a disturbance. */
#define RETURN_SHARE 0.1

/* A figure that does not apply is NaN. Times are seconds since the step. */
struct figures {
    double initial, final;
    double rise_time, reach_time, settling_time, overshoot;
    double peak, peak_time;
    double iae, ise, itae, final_error;
};

static struct signal find_setpoint(const struct program *program, struct signal signal)
{
    ARRAY_FOR_EACH (block, program->blocks) {
        struct signal pv = block_signal(*block, "pv"), sp = block_signal(*block, "sp");

        if (pv.pin && sp.pin && signal_equal(signal_upstream(pv), signal_upstream(signal)))
            return sp;
    }
    return (struct signal){0};
}

bool step_response_begin(struct step_response *step, struct invocation *invocation,
                         const struct program *program, const char *text, int64_t usual_start)
{
    const char *colon = strchr(text, ':');

    *step = (struct step_response){&invocation->pool, colon ? colon + 1 : text,
                                   .start = usual_start, .initial = NAN};

    if ((colon && !command_read_time(invocation, pool_strndup(step->pool, text, colon - text),
                                     &step->start)) ||
        !signal_find(program, step->name, &step->signal, &invocation->errors))
        return false;
    step->setpoint = find_setpoint(program, step->signal);
    return true;
}

void step_response_sample(struct step_response *step, int64_t now)
{
    const struct block *block = step->signal.block;

    if (!block || loop_clock(block->loop)->last != now)
        return;

    struct step_sample sample = {
        ns_to_seconds(now - step->start), sample_or_nan(signal_read(step->signal)),
        step->setpoint.pin ? sample_or_nan(signal_read(step->setpoint)) : 0};

    if (isnan(sample.value) || isnan(sample.setpoint))
        step->bad_samples += now >= step->start;
    else if (now < step->start)
        step->initial = sample.value;
    else
        ARRAY_PUSH(step->pool, step->samples, sample);
}

/* When the line from the sample before to this one passes the level. */
static double crossing(const struct step_sample *sample, double level)
{
    const struct step_sample *before = sample - 1;

    return before->time + (sample->time - before->time) * (level - before->value) /
                              (sample->value - before->value);
}

static double time_to_reach(const struct step_response *step, const struct figures *figures,
                            double share)
{
    double change = figures->final - figures->initial, level = figures->initial + share * change;

    ARRAY_FOR_EACH (sample, step->samples)
        if (change > 0 ? sample->value >= level : sample->value <= level)
            return sample == step->samples.items ? sample->time : crossing(sample, level);
    return NAN;
}

/* The setpoint may move too, so this is when the error first changes its sign. */
static double time_to_setpoint(const struct step_response *step, double change)
{
    bool is_behind = false;

    ARRAY_FOR_EACH (sample, step->samples) {
        double error = sample->setpoint - sample->value;

        /* Behind a ramp the error begins at 0, give or take the noise. */
        is_behind |= error / change > SETTLING_BAND;
        if (!is_behind || error / change > 0)
            continue;

        double before = sample[-1].setpoint - sample[-1].value;

        return sample[-1].time + (sample->time - sample[-1].time) * before / (before - error);
    }
    return NAN;
}

static double time_to_settle(const struct step_response *step, double band)
{
    const struct step_sample *last = &step->samples.items[step->samples.count - 1];

    for (const struct step_sample *sample = last; sample > step->samples.items; sample--) {
        double distance = sample[-1].value - last->value;

        if (fabs(distance) > band) {
            double time = crossing(sample, last->value + copysign(band, distance));

            return time <= (1 - QUIET_SHARE) * last->time ? time : NAN;
        }
    }
    return 0;
}

/* The sample that lies furthest in that direction from the value, or with 0 in either. */
static const struct step_sample *find_peak(const struct step_response *step, double from,
                                           double direction)
{
    const struct step_sample *peak = step->samples.items;

    ARRAY_FOR_EACH (sample, step->samples)
        if (direction != 0 ? (sample->value - peak->value) * direction > 0
                           : fabs(sample->value - from) > fabs(peak->value - from))
            peak = sample;
    return peak;
}

static void integrate_error(const struct step_response *step, struct figures *figures)
{
    double time_before = 0, before = 0;

    ARRAY_FOR_EACH (sample, step->samples) {
        double error = (step->setpoint.pin ? sample->setpoint : figures->final) - sample->value;
        double half = sample == step->samples.items ? 0 : (sample->time - time_before) / 2;

        figures->iae += half * (fabs(before) + fabs(error));
        figures->ise += half * (before * before + error * error);
        figures->itae += half * (time_before * fabs(before) + sample->time * fabs(error));
        time_before = sample->time;
        before = error;
    }
    figures->final_error = step->setpoint.pin ? before : NAN;
}

static struct figures measure(const struct step_response *step)
{
    struct figures figures = {isnan(step->initial) ? step->samples.items[0].value : step->initial,
                              step->samples.items[step->samples.count - 1].value, .rise_time = NAN,
                              .reach_time = NAN, .overshoot = NAN};
    const struct step_sample *peak = find_peak(step, figures.initial, 0);
    double change = figures.final - figures.initial, size = fabs(peak->value - figures.initial);

    if (fabs(change) > RETURN_SHARE * size) {
        size = fabs(change);
        peak = find_peak(step, figures.initial, copysign(1, change));
        figures.rise_time =
            time_to_reach(step, &figures, RISE_TO) - time_to_reach(step, &figures, RISE_FROM);
        figures.reach_time = step->setpoint.pin ? time_to_setpoint(step, change) : NAN;
        figures.overshoot = 100 * fabs(peak->value - figures.final) / size;
    }
    figures.peak = peak->value;
    figures.peak_time = peak->time;
    figures.settling_time = time_to_settle(step, SETTLING_BAND * size);
    integrate_error(step, &figures);
    return figures;
}

static void print_figure(const char *name, double value, const char *remark)
{
    if (!isnan(value))
        fprintf(stderr, "  %-17s %.4g%s\n", name, value, remark);
}

static void print(const struct step_response *step, const struct figures *figures)
{
    fprintf(stderr, "%s from %.10g s on: %.6g to %.6g\n", step->name, ns_to_seconds(step->start),
            figures->initial, figures->final);
    print_figure("rise time", figures->rise_time, " s, from 10 to 90 %");
    print_figure("setpoint reached", figures->reach_time, " s, for the first time");
    if (step->setpoint.pin && !isnan(figures->rise_time) && isnan(figures->reach_time))
        fprintf(stderr, "  %-17s never\n", "setpoint reached");
    print_figure("settling time", figures->settling_time, " s, to within 2 %");
    print_figure("overshoot", figures->overshoot, " %");
    print_figure("peak", figures->peak,
                 pool_printf(step->pool, " after %.4g s", figures->peak_time));
    print_figure("integrated error", figures->iae,
                 pool_printf(step->pool, " (IAE), against %s",
                             step->setpoint.pin ? signal_name(step->pool, step->setpoint)
                                                : "the final value"));
    print_figure("final error", figures->final_error, "");
}

json_t *step_response_report(const struct step_response *step, struct invocation *invocation)
{
    struct errors *errors = &invocation->errors;

    if (!step->signal.block || errors->count)
        return NULL;
    if (step->samples.count < 2) {
        errors_add(errors, NOWHERE, "%s has too few good samples after the step", step->name);
        errors_hint(errors, "simulate for longer");
        return NULL;
    }

    struct figures figures = measure(step);

    if (step->bad_samples)
        errors_warn(errors, NOWHERE, "the step's figures leave out %zu bad samples",
                    step->bad_samples);
    if (isnan(figures.settling_time))
        errors_warn(errors, NOWHERE, "%s has not settled, so the step's figures mean little",
                    step->name);
    if (!invocation->json) {
        fflush(stdout);
        print(step, &figures);
    }
    return json_pack(
        "{s:s, s:s?, s:f, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "signal",
        step->name, "setpoint", step->setpoint.pin ? signal_name(step->pool, step->setpoint) : NULL,
        "start", ns_to_seconds(step->start), "initial", json_finite(figures.initial), "final",
        json_finite(figures.final), "rise_time", json_finite(figures.rise_time), "reach_time",
        json_finite(figures.reach_time), "settling_time", json_finite(figures.settling_time),
        "overshoot_percent", json_finite(figures.overshoot), "peak", json_finite(figures.peak),
        "peak_time", json_finite(figures.peak_time), "iae", json_finite(figures.iae), "ise",
        json_finite(figures.ise), "itae", json_finite(figures.itae), "final_error",
        json_finite(figures.final_error));
}
