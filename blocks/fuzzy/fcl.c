/* SPDX-License-Identifier: MIT */
/* FUNCTION_BLOCK, and the checks that need all of it. */
#include "blocks/fuzzy/fcl.h"

#include "blocks/fuzzy/fcl_parser.h"

#include <math.h>
#include <string.h>

static bool is_sound(const struct fcl_parser *parser)
{
    return parser->lexer.errors->count == parser->errors_before;
}

static void read_function_block(struct fcl_parser *parser)
{
    static const struct fcl_statement sections[] = {
        {"VAR_INPUT", fcl_read_inputs, .repeats = true},
        {"VAR_OUTPUT", fcl_read_outputs, .repeats = true},
        {"FUZZIFY", fcl_read_fuzzify, .repeats = true},
        {"DEFUZZIFY", fcl_read_defuzzify, .repeats = true},
        {"RULEBLOCK", fcl_read_rule_block, .repeats = true},
        {"END_FUNCTION_BLOCK"},
    };
    struct fcl_lexer *lexer = &parser->lexer;

    if (!fcl_expect(lexer, "FUNCTION_BLOCK"))
        return;
    fcl_skip_title(parser, sections);
    if (!fcl_read_section(parser, sections))
        return;
    fcl_accept(lexer, ";");
    if (fcl_at(lexer, "FUNCTION_BLOCK"))
        fcl_refuse(lexer, lexer->token.line, "give each its own file",
                   "a second FUNCTION_BLOCK is not supported");
    else if (lexer->token.kind != FCL_END)
        fcl_expected(lexer, "the end of the file");
    else if (is_sound(parser) && parser->system->rules.count == 0)
        fcl_refuse(lexer, lexer->token.line, NULL, "there is no RULE");
}

/* Where RANGE is missing or open, and for singletons, the outermost points bound the output. */
static void settle_range(struct fuzzy_variable *output)
{
    double low = INFINITY, high = -INFINITY;

    ARRAY_FOR_EACH (term, output->terms) {
        ARRAY_FOR_EACH (point, (*term)->points) {
            low = fmin(low, point->x);
            high = fmax(high, point->x);
        }
    }
    if (output->has_singletons || isinf(output->low))
        output->low = low;
    if (output->has_singletons || isinf(output->high))
        output->high = high;
}

static void settle_output(struct fcl_lexer *lexer, struct fuzzy_variable *output)
{
    settle_range(output);
    /* A file from fuzzylite has no ACCU where singletons add up. */
    if (!output->accumulation)
        output->accumulation = output->has_singletons ? FUZZY_SUM : FUZZY_MAX;
    if (output->keeps_value && !isnan(output->initial))
        output->fallback = output->initial;

    if (output->terms.count == 0)
        fcl_refuse(lexer, output->line, "add a DEFUZZIFY section", "%s has no terms", output->name);
    else if (!output->has_singletons && !(output->low < output->high))
        fcl_refuse(lexer, output->line, NULL, "the terms of %s have no width within its RANGE",
                   output->name);
    else if (!output->has_singletons && output->accumulation != FUZZY_MAX)
        fcl_refuse(lexer, output->line, "shapes take ACCU : MAX",
                   "%s: ACCU : %s is supported only for singletons", output->name,
                   output->accumulation == FUZZY_SUM ? "SUM" : "BSUM");
}

static void warn_of_empty_terms(struct fcl_lexer *lexer, const struct fuzzy_variable *output)
{
    ARRAY_FOR_EACH (term, output->terms)
        if (isnan((*term)->centroid))
            errors_warn(lexer->errors, (struct place){lexer->path, (*term)->line},
                        "TERM %s has no area within the RANGE, so its rules do not move %s",
                        (*term)->name, output->name);
}

const struct fuzzy_system *fcl_read(struct pool *pool, const char *path, const char *text,
                                    struct errors *errors)
{
    struct fuzzy_system *system = POOL_NEW(pool, struct fuzzy_system, 1);
    struct fcl_parser parser = {{pool, errors, path}, system, .errors_before = errors->count};

    if (strnlen(text, FCL_MAX_BYTES + 1) > FCL_MAX_BYTES) {
        fcl_refuse(&parser.lexer, 1, NULL, "more than %d MiB of text", FCL_MAX_BYTES >> 20);
        return NULL;
    }
    fcl_start(&parser.lexer, text);
    read_function_block(&parser);
    if (!is_sound(&parser))
        return NULL;
    ARRAY_FOR_EACH (output, system->outputs)
        settle_output(&parser.lexer, *output);
    if (!is_sound(&parser))
        return NULL;
    fuzzy_tabulate(system, pool);
    ARRAY_FOR_EACH (output, system->outputs)
        warn_of_empty_terms(&parser.lexer, *output);
    return system;
}
