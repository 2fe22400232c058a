/* SPDX-License-Identifier: MIT */
/* FUNCTION_BLOCK, and the checks that need all of it. */
#include "blocks/fuzzy/fcl.h"

#include "base/text.h"
#include "blocks/arithmetic.h"
#include "blocks/fuzzy/fcl_parser.h"

#include <math.h>
#include <string.h>

static bool is_sound(const struct fcl_parser *parser)
{
    return parser->lexer.errors->count == parser->errors_before;
}

static const struct fcl_statement sections[] = {
    {"VAR_INPUT", fcl_read_inputs, .repeats = true},
    {"VAR_OUTPUT", fcl_read_outputs, .repeats = true},
    {"FUZZIFY", fcl_read_fuzzify, .repeats = true},
    {"DEFUZZIFY", fcl_read_defuzzify, .repeats = true},
    {"RULEBLOCK", fcl_read_rule_block, .repeats = true},
    {"END_FUNCTION_BLOCK"},
};

static void skip_function_block(struct fcl_lexer *lexer)
{
    while (lexer->token.kind != FCL_END && !fcl_accept(lexer, "END_FUNCTION_BLOCK"))
        fcl_advance(lexer);
    fcl_accept(lexer, ";");
}

/* Leaves the lexer behind the title of the wanted one. What the others hold is not looked at. */
static bool find_function_block(struct fcl_parser *parser, const char *wanted)
{
    struct fcl_lexer *lexer = &parser->lexer, scout = *lexer;
    struct text titles = {&lexer->errors->pool};
    int second_line = 0;

    if (!fcl_at(lexer, "FUNCTION_BLOCK"))
        return fcl_expected(lexer, "FUNCTION_BLOCK");
    for (; fcl_accept(&scout, "FUNCTION_BLOCK"); skip_function_block(&scout)) {
        int line = scout.previous.line;
        const char *title = fcl_read_title(&scout, sections);

        text_printf(&titles, "%s'%s'", titles.length ? ", " : "", title);
        if (wanted && !name_equal(title, wanted))
            continue;
        if (!parser->system->name) {
            parser->system->name = title;
            *lexer = scout;
        } else if (!second_line) {
            second_line = line;
        }
    }
    if (!parser->system->name)
        return fcl_refuse(lexer, 0, pool_printf(titles.pool, "the file has %s", titles.chars),
                          "there is no FUNCTION_BLOCK '%s'", wanted);
    if (second_line && wanted)
        return fcl_refuse(lexer, second_line, NULL, "a second FUNCTION_BLOCK is called '%s'",
                          wanted);
    return !second_line ||
           fcl_refuse(lexer, second_line,
                      pool_printf(titles.pool,
                                  "name one of %s behind the file, as in plant.fcl#NAME",
                                  titles.chars),
                      "with a second FUNCTION_BLOCK it is not clear which is meant");
}

static void read_function_block(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;
    const struct fuzzy_system *system = parser->system;

    if (!fcl_read_section(parser, sections))
        return;

    /* With no output, the inputs' grades are the result. */
    bool is_fuzzifier = system->outputs.count == 0 && system->terms.count > 0;

    fcl_accept(lexer, ";");
    if (lexer->token.kind != FCL_END && !fcl_at(lexer, "FUNCTION_BLOCK"))
        fcl_expected(lexer, "the end of the file");
    else if (is_sound(parser) && system->rules.count == 0 && !is_fuzzifier)
        fcl_refuse(lexer, lexer->previous.line, NULL, "there is no RULE");
}

/* Where RANGE is missing or open, and for singletons, the outermost points bound the output. */
static void settle_range(struct fuzzy_variable *output)
{
    double low = INFINITY, high = -INFINITY;
    bool is_open = output->has_formulas || output->method == FUZZY_WEIGHTED_SUM;

    ARRAY_FOR_EACH (term, output->terms) {
        ARRAY_FOR_EACH (point, (*term)->points) {
            low = fmin(low, point->x);
            high = fmax(high, point->x);
        }
    }
    if (output->is_locked_in_range)
        output->fallback = clamp(output->fallback, output->low, output->high);
    if (output->has_singletons && output->is_locked_in_range)
        return;
    if (output->has_singletons || isinf(output->low))
        output->low = is_open ? -INFINITY : low;
    if (output->has_singletons || isinf(output->high))
        output->high = is_open ? INFINITY : high;
}

static size_t count_conclusions(const struct fuzzy_variable *output)
{
    size_t count = 0;

    ARRAY_FOR_EACH (term, output->terms)
        count += (*term)->conclusions.count;
    return count;
}

static void settle_output(struct fcl_lexer *lexer, struct fuzzy_variable *output)
{
    /* A file from fuzzylite has no ACCU where singletons add up. */
    if (!output->accumulation)
        output->accumulation = output->has_singletons ? FUZZY_SUM : FUZZY_MAX;
    if (!output->activation)
        output->activation = FUZZY_MIN;
    if (output->keeps_value && !isnan(output->initial))
        output->fallback = output->initial;
    settle_range(output);

    if (output->terms.count == 0)
        fcl_refuse(lexer, output->line, "add a DEFUZZIFY section", "%s has no terms", output->name);
    else if (!output->has_singletons && !(output->low < output->high))
        fcl_refuse(lexer, output->line, NULL, "the terms of %s have no width within its RANGE",
                   output->name);
    else if (!output->has_singletons && output->accumulation != FUZZY_MAX &&
             count_conclusions(output) > FUZZY_MAX_BLENDED)
        fcl_refuse(lexer, output->line, "ACCU : MAX has no such limit",
                   "more than %d conclusions about %s", FUZZY_MAX_BLENDED, output->name);
}

static void warn_of_empty_terms(struct fcl_lexer *lexer, const struct fuzzy_variable *output)
{
    ARRAY_FOR_EACH (term, output->terms)
        if (isnan((*term)->centroid))
            errors_warn(lexer->errors, (struct place){lexer->path, (*term)->line},
                        "TERM %s has no area within the RANGE, so its rules do not move %s",
                        (*term)->name, output->name);
}

/* Elsewhere in a path, a '#' is part of a name. */
struct fcl_address fcl_address(struct pool *pool, const char *text)
{
    const char *base = strrchr(text, '/') ? strrchr(text, '/') : text;
    const char *mark = strcasestr(base, ".fcl#");

    if (!mark)
        return (struct fcl_address){text};
    mark += strlen(".fcl");
    return (struct fcl_address){pool_strndup(pool, text, (size_t)(mark - text)), mark + 1};
}

const struct fuzzy_system *fcl_read(struct pool *pool, const char *path, const char *text,
                                    const char *function_block, struct errors *errors)
{
    struct fuzzy_system *system = POOL_NEW(pool, struct fuzzy_system, 1);
    struct fcl_parser parser = {{pool, errors, path}, system, .errors_before = errors->count};

    if (strnlen(text, FCL_MAX_BYTES + 1) > FCL_MAX_BYTES) {
        fcl_refuse(&parser.lexer, 1, NULL, "more than %d MiB of text", FCL_MAX_BYTES >> 20);
        return NULL;
    }
    fcl_start(&parser.lexer, text);
    if (find_function_block(&parser, function_block))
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
