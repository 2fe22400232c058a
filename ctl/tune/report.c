/* SPDX-License-Identifier: MIT */
/* What regelctl tune shows: text, JSON and a plot. */
#include "ctl/tune/report.h"
#include "base/text.h"
#include "base/varlink.h"
#include "ctl/common/print.h"
#include "ctl/plot/plot.h"

#include "ctl/common/table.h"

static const char *const baselines[] = {"still", "drifting", "settling", "settling"};
static const char *const qualities[] = {"good", "fair", "poor"};

const char *tune_time_text(struct pool *pool, double seconds)
{
    if (seconds >= 6000)
        return pool_printf(pool, "%.3g h", seconds / 3600);
    return seconds >= 600 ? pool_printf(pool, "%.3g min", seconds / 60)
                          : pool_printf(pool, "%.3g s", seconds);
}

/* The usual grades of Tu / Tg. */
static const char *controllability(const struct step_features *features)
{
    double ratio = features->tu / features->tg;

    return isinf(features->tg) ? NULL : ratio < 0.1 ? "good" : ratio <= 1.0 / 3 ? "fair" : "poor";
}

/* A record that was thinned shows less noise than the controller sees. */
static double pv_noise(const struct tune *tune)
{
    return fmax(tune->request.pv_noise, tune->found.noise);
}

static double longest_dead_time(const struct identification *found)
{
    double longest = found->model.dead_time;

    for (int i = 0; i < found->rivals.count; i++)
        longest = fmax(longest, found->rivals.models[i].dead_time);
    return longest;
}

static json_t *source_to_json(const struct tune_source *source)
{
    if (!source->out_column)
        return NULL;
    return json_pack("{s:o?, s:i, s:i, s:i, s:i, s:s}", "time_column",
                     source->time_column ? json_integer(source->time_column) : NULL, "out_column",
                     source->out_column, "pv_column", source->pv_column, "first_line",
                     source->first_line, "last_line", source->last_line, "time_form",
                     source->time_form);
}

static json_t *model_to_json(const struct tune *tune)
{
    const struct identification *found = &tune->found;
    const struct process_model *model = &found->model;
    const struct step_features *features = &found->features;
    json_t *lags = json_array(), *oscillation = NULL;
    double times[MODEL_MAX_ORDER];

    for (int i = 0, count = model_lags(model, times); i < count; i++)
        json_array_append_new(lags, json_real(times[i]));
    if (model_damping(model) < 1)
        oscillation =
            json_pack("{s:f, s:f}", "t", sqrt(model->a2), "damping", model_damping(model));
    return json_pack(
        "{s:f, s:b, s:o, s:o?, s:f, s:f, s:f, s:o, s:s?, s:f, s:f, s:f, s:s, s:s, s:f}", "gain",
        model->gain, "integrating", model->integrating, "lags", lags, "oscillation", oscillation,
        "lead", model->lead, "dead_time", model->dead_time, "tu", features->tu, "tg",
        json_finite(features->tg), "controllability", controllability(features), "fit_percent",
        100 * found->fit, "error", found->error, "noise", pv_noise(tune), "baseline",
        baselines[found->baseline], "quality", qualities[found->quality], "longest_dead_time",
        longest_dead_time(found));
}

json_t *tune_to_json(const struct tune *tune)
{
    const struct design *d = &tune->design;

    return json_pack(
        "{s:s*, s:o, s:s, s:f, s:f, s:f, s:f, s:f, s:{s:o, s:o, s:o, s:o, s:o, s:o, s:o}, s:o*, "
        "s:o*}",
        "block", tune->block, "model", model_to_json(tune), "rule",
        tuning_rules[tune->request.rule], "kp", d->gains.kp, "ti", d->gains.ti, "td", d->gains.td,
        "tf", d->gains.tf, "b", d->gains.b, "predicted", "overshoot_percent",
        json_finite(100 * d->overshoot), "sensitivity_peak", json_finite(d->margins.peak),
        "worst_sensitivity_peak", json_finite(d->worst_peak), "gain_margin",
        json_finite(d->margins.gain_margin), "phase_margin", json_finite(d->margins.phase_margin),
        "out_noise", json_finite(d->noise), "max_out_noise", json_finite(d->most_noise), "lambda",
        tune->request.rule == RULE_LAMBDA ? json_finite(rule_lambda(&tune->found, &tune->request))
                                          : NULL,
        "record", source_to_json(&tune->source));
}

static void add_dynamics(struct table *table, const struct process_model *model)
{
    struct pool *pool = table->pool;
    struct text lags = {pool};
    double times[MODEL_MAX_ORDER], damping = model_damping(model);

    for (int i = 0, count = model_lags(model, times); i < count; i++)
        text_printf(&lags, "%s%s", i ? ", " : "", tune_time_text(pool, times[i]));
    if (lags.length)
        TABLE_ROW(table, "lags", text_string(&lags));
    if (damping < 1)
        TABLE_ROW(table, "second order",
                  pool_printf(pool, "%s, with a damping of %.2f",
                              tune_time_text(pool, sqrt(model->a2)), damping));
    if (model->lead != 0)
        TABLE_ROW(table, model->lead < 0 ? "inverse response" : "lead",
                  tune_time_text(pool, fabs(model->lead)));
    TABLE_ROW(table, "dead time", tune_time_text(pool, model->dead_time));
}

static void print_process(const struct tune *tune, struct pool *pool)
{
    const struct identification *found = &tune->found;
    const struct step_features *f = &found->features;
    const json_t *outcome = json_object_get(tune->experiment, "outcome");
    struct table table = {pool, .indent = 2};

    if (outcome)
        print_line(pool, "Process, from a step of %+.4g on %s at %.4g%s",
                   member_number(outcome, "step"), tune->block, member_number(outcome, "rest_out"),
                   member_number(outcome, "age_s") < 5
                       ? ""
                       : pool_printf(pool, ", %s ago",
                                     tune_time_text(pool, member_number(outcome, "age_s"))));
    else
        printf("Process\n");
    TABLE_ROW(&table, "gain",
              pool_printf(pool, "%.4g%s", found->model.gain,
                          found->model.integrating ? " per second, integrating" : ""));
    add_dynamics(&table, &found->model);
    TABLE_ROW(&table, "Tu", tune_time_text(pool, f->tu));
    if (controllability(f))
        TABLE_ROW(&table, "Tg",
                  pool_printf(pool, "%s; Tu/Tg is %.2g, so controllability is %s",
                              tune_time_text(pool, f->tg), f->tu / f->tg, controllability(f)));
    TABLE_ROW(&table, "fit",
              pool_printf(pool, "%.1f %%, of a response of %.3g with noise of %.2g",
                          100 * found->fit, found->response, pv_noise(tune)));
    TABLE_ROW(&table, "quality",
              pool_printf(pool, "%s; off by %.1f %% of the response, dead time up to %s",
                          qualities[found->quality], 100 * found->error / found->response,
                          tune_time_text(pool, longest_dead_time(found))));
    if (found->spikes)
        TABLE_ROW(&table, "spikes", pool_printf(pool, "%zu, left out", found->spikes));
    if (found->baseline != BASELINE_STILL)
        TABLE_ROW(
            &table, "baseline",
            pool_printf(pool, "pv was %s, which the fit allows for", baselines[found->baseline]));
    table_print(&table);
}

static void print_prediction(const struct tune *tune, struct pool *pool)
{
    const struct design *d = &tune->design;
    struct table table = {pool, .indent = 2};

    if (isinf(d->margins.peak)) {
        printf("Predicted: the loop is not stable.\n");
        return;
    }
    printf("Predicted\n");
    TABLE_ROW(&table, "overshoot",
              pool_printf(pool, "%.0f %% of a setpoint step", 100 * d->overshoot));
    TABLE_ROW(&table, "sensitivity peak",
              pool_printf(pool, "%.2f, and %.2f at worst for this record", d->margins.peak,
                          d->worst_peak));
    TABLE_ROW(&table, "gain margin", pool_printf(pool, "%.1f", d->margins.gain_margin));
    if (isfinite(d->margins.phase_margin))
        TABLE_ROW(&table, "phase margin", pool_printf(pool, "%.0f°", d->margins.phase_margin));
    TABLE_ROW(&table, "noise in out",
              pool_printf(pool, "%.2g%s", d->noise,
                          tune->request.rule == RULE_OPTIMAL &&
                                  d->noise > NEAR_NOISE_BOUND * d->most_noise
                              ? ", which bounds the gains; --max-noise changes that"
                              : ""));
    table_print(&table);
}

void tune_print(const struct tune *tune)
{
    struct pool *pool = &tune->invocation->pool;
    const struct gains *g = &tune->design.gains;

    print_process(tune, pool);
    printf("\nGains by the rule %s%s, in the standard form\n"
           "  kp = %g; ti = %g; td = %g; tf = %g; b = %g;\n\n",
           tuning_rules[tune->request.rule],
           tune->request.rule == RULE_LAMBDA
               ? pool_printf(pool, " with a lambda of %s",
                             tune_time_text(pool, rule_lambda(&tune->found, &tune->request)))
               : "",
           g->kp, g->ti, g->td, g->tf, g->b);
    print_prediction(tune, pool);
    if (tune->block)
        printf("\n");
}

bool tune_plot(const struct tune *tune, const char *path)
{
    struct pool *pool = &tune->invocation->pool;
    const struct record *record = &tune->record;
    const struct identification *found = &tune->found;
    struct plot plot = {
        pool, pool_printf(pool, "Step test of %s",
                          tune->block ? tune->block : command_flag(tune->invocation, "data"))};
    struct signal_display pv_nature = {tune->pv_unit, "pv"};
    size_t pv = plot_add_series(&plot, "pv", pv_nature);

    if (found->curve_count) {
        size_t model = plot_add_series(
            &plot, pool_printf(pool, "model (fit %.1f %%)", 100 * found->fit), pv_nature);

        for (long i = 0; i < found->curve_count; i++)
            plot_add(&plot, model, found->curve_time[i], found->curve_pv[i]);
    }

    size_t out = plot_add_series(&plot, "out", (struct signal_display){tune->out_unit, "out"});
    double last_out = NAN;

    for (size_t i = 0; i < record->count; i++) {
        /* A row with only a new out is no gap in pv. */
        if (!isnan(record->pv[i]) || record->out[i] == last_out || isnan(record->out[i]))
            plot_add(&plot, pv, record->time[i], record->pv[i]);
        last_out = isnan(record->out[i]) ? last_out : record->out[i];
        plot_add(&plot, out, record->time[i], last_out);
    }
    return plot_write(&plot, path, &tune->invocation->errors);
}
