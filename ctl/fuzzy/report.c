/* SPDX-License-Identifier: MIT */
/* Prints what a rule base leaves open. */
#include "ctl/fuzzy/report.h"

#include "base/text.h"
#include "blocks/fuzzy/inference.h"
#include "ctl/common/print.h"

#include <math.h>

#define GAPS_SHOWN 12

struct rule_report rule_report_make(struct pool *pool, const struct fuzzy_system *system)
{
    struct rule_report report = {pool, system,
                                 POOL_NEW(pool, struct coverage, system->outputs.count)};

    for (size_t i = 0; i < system->outputs.count; i++) {
        report.coverage[i] = coverage_find(pool, system, system->outputs.items[i]);
        report.has_findings |= report.coverage[i].gaps.count || report.coverage[i].unfinished;
    }
    ARRAY_FOR_EACH (term, system->terms)
        if (system->rules.count &&
            ((*term)->variable->is_output ? !(*term)->conclusions.count : !(*term)->first_reader))
            ARRAY_PUSH(pool, report.unused, *term);
    report.has_findings |= report.unused.count > 0;
    return report;
}

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static const char *describe_gap(struct pool *pool, const struct gap *gap)
{
    struct text text = {pool};

    ARRAY_FOR_EACH (bounds, gap->bounds) {
        text_printf(&text, "%s", text.length ? " and " : "");
        if (bounds->low == bounds->high)
            text_printf(&text, "%s = %.10g", bounds->input->name, bounds->low + 0.0);
        else
            text_printf(&text, "%.10g %s %s %s %.10g", bounds->low + 0.0,
                        bounds->includes_low ? "<=" : "<", bounds->input->name,
                        bounds->includes_high ? "<=" : "<", bounds->high + 0.0);
    }
    return text.length ? text.chars : "everywhere";
}

static const char *describe_fallback(struct pool *pool, const struct fuzzy_variable *output)
{
    if (output->keeps_value)
        return "keeps its last value";
    return isnan(output->fallback) ? "is bad" : pool_printf(pool, "is %.10g", output->fallback);
}

static void print_coverage(struct pool *pool, const struct fuzzy_variable *output,
                           const struct coverage *coverage)
{
    size_t count = coverage->gaps.count;

    if (count)
        print_line(pool, "No rule fires for %s %s, where it %s:", output->name,
                   coverage->share > 0 ? pool_printf(pool, "in %.3g %% of the inputs' ranges",
                                                     100 * coverage->share)
                                       : "at single points or edges",
                   describe_fallback(pool, output));
    else if (!coverage->unfinished)
        print_line(pool, "A rule fires for %s throughout the inputs' ranges.", output->name);
    for (size_t i = 0; i < count && i < GAPS_SHOWN; i++)
        print_line(pool, "  %s", describe_gap(pool, &coverage->gaps.items[i]));
    if (count > GAPS_SHOWN)
        print_line(pool, "  and %zu more, which --json lists", count - GAPS_SHOWN);
    if (coverage->unfinished)
        print_line(pool, "The search for gaps in the rules for %s was too long to finish.",
                   output->name);
    else if (coverage->steps)
        print_line(pool, "  (Each input was tried in %zu steps, and at its terms' corners.)",
                   coverage->steps);
}

/* RANGE does not limit an input, and sensors do leave it. */
static void print_open_ends(struct pool *pool, const struct fuzzy_variable *input)
{
    bool covered[2] = {false, false};

    ARRAY_FOR_EACH (term, input->terms)
        for (int side = 0; side < 2; side++)
            covered[side] |=
                fuzzy_term_grade(*term, (side ? 2 : -2) * FUZZY_LARGEST) > FUZZY_FAINTEST;
    if (input->terms.count && !(covered[0] && covered[1]))
        print_line(pool, "%s has no term for values far %s its range.", input->name,
                   covered[0]   ? "above"
                   : covered[1] ? "below"
                                : "below or above");
}

void rule_report_print(const struct rule_report *report, const char *path)
{
    const struct fuzzy_system *system = report->system;
    struct pool *pool = report->pool;

    print_line(pool, "%s: %zu input%s, %zu output%s, %zu rule%s", path, system->inputs.count,
               plural(system->inputs.count), system->outputs.count, plural(system->outputs.count),
               system->rules.count, plural(system->rules.count));
    for (size_t i = 0; i < system->outputs.count; i++)
        print_coverage(pool, system->outputs.items[i], &report->coverage[i]);
    ARRAY_FOR_EACH (input, system->inputs)
        print_open_ends(pool, *input);
    if (system->rules.count)
        print_line(pool, "%s", report->unused.count ? "Unused terms:" : "Every term is used.");
    ARRAY_FOR_EACH (term, report->unused)
        print_line(pool, "  %s IS %s (line %d)", (*term)->variable->name, (*term)->name,
                   (*term)->line);
}

static json_t *gaps_to_json(const struct coverage *coverage)
{
    json_t *gaps = json_array();

    ARRAY_FOR_EACH (gap, coverage->gaps) {
        json_t *inputs = json_object();

        ARRAY_FOR_EACH (bounds, gap->bounds)
            json_object_set_new(inputs, bounds->input->name,
                                json_pack("{s:f, s:f, s:b, s:b}", "low", bounds->low, "high",
                                          bounds->high, "includes_low", bounds->includes_low,
                                          "includes_high", bounds->includes_high));
        json_array_append_new(gaps, inputs);
    }
    return gaps;
}

void rule_report_print_json(const struct rule_report *report)
{
    json_t *outputs = json_array(), *unused = json_array();

    ARRAY_FOR_EACH (output, report->system->outputs) {
        const struct coverage *coverage = &report->coverage[(*output)->index];

        json_array_append_new(
            outputs, json_pack("{s:s, s:o, s:f, s:b, s:b}", "name", (*output)->name, "uncovered",
                               gaps_to_json(coverage), "uncovered_share", coverage->share, "exact",
                               coverage->steps == 0, "complete", !coverage->unfinished));
    }
    ARRAY_FOR_EACH (term, report->unused)
        json_array_append_new(unused,
                              json_pack("{s:s, s:s, s:i}", "variable", (*term)->variable->name,
                                        "term", (*term)->name, "line", (*term)->line));
    print_json(
        json_pack("{s:b, s:o, s:o}", "ok", true, "outputs", outputs, "unused_terms", unused));
}
