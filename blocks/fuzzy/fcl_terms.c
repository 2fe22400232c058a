/* SPDX-License-Identifier: MIT */
/* TERM: polygons, curves and singletons. */
#include "base/spelling.h"
#include "blocks/arithmetic.h"
#include "blocks/fuzzy/fcl_parser.h"

#include <math.h>
#include <string.h>

/* Each is a trapezoid, except the ramp and the step that fuzzylite calls Binary. */
static const struct shape {
    const char *name;
    size_t parameter_count;
    size_t corners[4]; /* the parameter that gives each */
    bool takes_height; /* fuzzylite's do, as one more parameter */
} shapes[] = {
    {"Triangle", 3, {0, 1, 1, 2}, true},
    {"TRIAN", 3, {0, 1, 1, 2}},
    {"Trapezoid", 4, {0, 1, 2, 3}, true},
    {"TRAPE", 4, {0, 1, 2, 3}},
    {"Rectangle", 2, {0, 0, 1, 1}, true},
    {"Ramp", 2, {0}, true},
    {"Binary", 2, {0}, true},
};

static bool refuse_term(struct fcl_parser *parser, const struct fuzzy_term *term, const char *fault,
                        const char *hint)
{
    return fcl_refuse(&parser->lexer, term->line, hint, "TERM %s: %s", term->name, fault);
}

static bool add_point(struct fcl_parser *parser, struct fuzzy_term *term, double x, double grade)
{
    if (!(grade >= 0 && grade <= 1))
        return refuse_term(parser, term, "a grade must be from 0 to 1", NULL);
    if (term->points.count && x < term->points.items[term->points.count - 1].x)
        return refuse_term(parser, term, "the points must go from left to right", NULL);
    ARRAY_PUSH(parser->lexer.pool, term->points, (struct fuzzy_point){x, grade});
    return fcl_within_limit(parser, ++parser->point_count, FCL_MAX_POINTS, "points");
}

static bool read_coordinate(struct fcl_parser *parser, const struct fuzzy_term *term, double *value)
{
    const struct fcl_token *token = &parser->lexer.token;

    if (name_table_find(&parser->names, NULL, token->text, (size_t)token->length))
        return refuse_term(parser, term, "a variable as a point is not supported",
                           "write a number, and scale the signal outside");
    return fcl_number(&parser->lexer, value);
}

/* An input's singleton is true at exactly one value. */
static bool add_spike(struct fcl_parser *parser, struct fuzzy_term *term, double x, double grade)
{
    return add_point(parser, term, x, 0) && add_point(parser, term, x, grade) &&
           add_point(parser, term, x, 0);
}

static bool read_points(struct fcl_parser *parser, struct fuzzy_term *term, bool are_singletons)
{
    struct fcl_lexer *lexer = &parser->lexer;

    while (fcl_accept(lexer, "(")) {
        double x = 0, grade = 0;

        if (!read_coordinate(parser, term, &x) || !fcl_expect(lexer, ",") ||
            !read_coordinate(parser, term, &grade) || !fcl_expect(lexer, ")") ||
            !(are_singletons ? add_spike : add_point)(parser, term, x, grade))
            return false;
        fcl_accept(lexer, ",");
    }
    return term->points.count > 1 || refuse_term(parser, term, "a list needs two points or more",
                                                 "a singleton is a number alone");
}

static bool add_ramp(struct fcl_parser *parser, struct fuzzy_term *term, double foot, double top,
                     double height)
{
    if (!isfinite(foot) || !isfinite(top) || foot == top)
        return refuse_term(parser, term, "a ramp needs two different finite ends", NULL);
    return add_point(parser, term, fmin(foot, top), foot < top ? 0 : height) &&
           add_point(parser, term, fmax(foot, top), foot < top ? height : 0);
}

/* A side that begins at infinity is left open. */
static bool add_trapezoid(struct fcl_parser *parser, struct fuzzy_term *term, const double x[4],
                          double height)
{
    if (!(x[0] <= x[1] && x[1] <= x[2] && x[2] <= x[3]))
        return refuse_term(parser, term, "the corners must go from left to right", NULL);
    if (x[1] == INFINITY || x[2] == -INFINITY || (isinf(x[0]) && isinf(x[3])))
        return refuse_term(parser, term, "one side must have finite corners", NULL);
    for (int i = 0; i < 4; i++)
        if (isfinite(x[i]) && !add_point(parser, term, x[i], i == 1 || i == 2 ? height : 0))
            return false;
    return term->points.count > 1 ||
           refuse_term(parser, term, "one side must have finite corners", NULL);
}

static bool add_step(struct fcl_parser *parser, struct fuzzy_term *term, double edge,
                     double direction, double height)
{
    if (!isfinite(edge) || !(direction < edge || direction > edge))
        return refuse_term(parser, term, "a step needs a finite edge, then -inf or inf", NULL);
    return add_point(parser, term, edge, direction < edge ? height : 0) &&
           add_point(parser, term, edge, direction < edge ? 0 : height);
}

/* Reads what may follow the parameters. `takes` describes them. */
static bool read_height(struct fcl_parser *parser, const struct fuzzy_term *term, const char *takes,
                        bool takes_height, double *height)
{
    struct fcl_lexer *lexer = &parser->lexer;

    *height = 1;
    if (takes_height && fcl_at_number(lexer) && !fcl_number(lexer, height))
        return false;
    return (!fcl_at_number(lexer) && *height >= 0 && *height <= 1) ||
           fcl_refuse(lexer, term->line, NULL, "TERM %s: %s%s", term->name, takes,
                      takes_height ? ", and perhaps a height from 0 to 1" : "");
}

static bool read_shape(struct fcl_parser *parser, struct fuzzy_term *term,
                       const struct shape *shape)
{
    struct fcl_lexer *lexer = &parser->lexer;
    double parameters[FUZZY_MAX_PARAMETERS] = {0}, height, corners[4];

    for (size_t i = 0; i < shape->parameter_count; i++)
        if (!(fcl_at_number(lexer) ? fcl_any_number(lexer, &parameters[i])
                                   : read_coordinate(parser, term, &parameters[i])))
            return false;
    if (!read_height(parser, term,
                     pool_printf(&lexer->errors->pool, "%s takes %zu numbers", shape->name,
                                 shape->parameter_count),
                     shape->takes_height, &height))
        return false;
    if (strcmp(shape->name, "Ramp") == 0)
        return add_ramp(parser, term, parameters[0], parameters[1], height);
    if (strcmp(shape->name, "Binary") == 0)
        return add_step(parser, term, parameters[0], parameters[1], height);
    for (int i = 0; i < 4; i++)
        corners[i] = parameters[shape->corners[i]];
    return add_trapezoid(parser, term, corners, height);
}

static bool add_landmarks(struct fcl_parser *parser, struct fuzzy_term *term, double *places)
{
    for (int i = 0; i < FUZZY_LANDMARKS; i++) {
        double *leftmost = &places[i];

        for (double *place = leftmost + 1; place < places + FUZZY_LANDMARKS; place++)
            leftmost = *place < *leftmost ? place : leftmost;

        double x = clamp(*leftmost, -FUZZY_LARGEST, FUZZY_LARGEST);

        *leftmost = places[i];
        if (!add_point(parser, term, x, fuzzy_curve_grade(term->curve, x)))
            return false;
    }
    return true;
}

static bool read_curve(struct fcl_parser *parser, struct fuzzy_term *term,
                       const struct fuzzy_curve_name *kind)
{
    struct fcl_lexer *lexer = &parser->lexer;
    struct fuzzy_curve *curve = POOL_NEW(lexer->pool, struct fuzzy_curve, 1);
    const char *takes =
        pool_printf(&lexer->errors->pool, "%s takes %s", kind->name, kind->parameters);
    double written[FUZZY_MAX_PARAMETERS] = {0}, *next = written, places[FUZZY_LANDMARKS];

    for (const char *name = kind->parameters; name; name = strchr(name + 1, ',')) {
        if (!read_coordinate(parser, term, next++)) {
            errors_hint(lexer->errors, "%s, as numbers", takes);
            return false;
        }
    }
    if (!read_height(parser, term, takes, kind->takes_height, &curve->height))
        return false;
    curve->shape = kind->shape;
    for (int i = 0; i < FUZZY_MAX_PARAMETERS; i++)
        curve->parameters[i] = written[kind->order[i]];
    term->curve = curve;

    const char *fault = curve->shape->mark(curve->parameters, places);

    return fault ? refuse_term(parser, term, fault, takes) : add_landmarks(parser, term, places);
}

/* The two tools give one word different parameters. fuzzylite reads it in one letter case only. */
static bool is_fuzzylites_cosine(struct fcl_lexer *lexer)
{
    if (strcmp(fcl_spelling(lexer), "Cosine") == 0)
        return true;
    errors_warn(lexer->errors, (struct place){lexer->path, lexer->token.line},
                "%s is read as in jFuzzyLogic: half the width, then the centre",
                fcl_spelling(lexer));
    errors_hint(lexer->errors, "to leave no doubt write Cosine, the centre, and the whole width");
    return false;
}

static const struct fuzzy_curve_name *accept_curve(struct fcl_lexer *lexer)
{
    for (const struct fuzzy_curve_name *kind = fuzzy_curve_names; kind->name; kind++) {
        if (fcl_at(lexer, kind->name) &&
            (strcmp(kind->name, "Cosine") != 0 || is_fuzzylites_cosine(lexer))) {
            fcl_advance(lexer);
            return kind;
        }
    }
    return NULL;
}

static bool read_singleton(struct fcl_parser *parser, struct fuzzy_term *term)
{
    double x = 0;

    return read_coordinate(parser, term, &x) &&
           (parser->variable->is_output ? add_point : add_spike)(parser, term, x, 1);
}

static bool refuse_membership(struct fcl_parser *parser, const struct fuzzy_term *term)
{
    static const char *const for_outputs[] = {"Linear", "Function", "Constant", NULL};
    struct fcl_lexer *lexer = &parser->lexer;
    struct spelling spelling = {.word = fcl_spelling(lexer), .too_many_to_list = true};

    if (lexer->token.kind != FCL_WORD)
        return fcl_expected(lexer, "points, a shape or a number");
    if (fcl_at_any(lexer, for_outputs) || fcl_at(lexer, "SINGLETONS"))
        return fcl_refuse(lexer, lexer->token.line, NULL, "TERM %s: %s is supported only for %s",
                          term->name, spelling.word,
                          parser->variable->is_output ? "inputs" : "outputs");
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        spelling_offer(&spelling, shapes[i].name);
    for (const struct fuzzy_curve_name *kind = fuzzy_curve_names; kind->name; kind++)
        spelling_offer(&spelling, kind->name);
    spelling_offer_all(&spelling, for_outputs);
    fcl_refuse(lexer, lexer->token.line, NULL, "TERM %s: %s is not supported", term->name,
               spelling.word);
    spelling_hint(&spelling, lexer->errors,
                  "use points such as (0, 0) (5, 1), a shape such as Triangle or Gaussian, or a "
                  "number for a singleton");
    return false;
}

static bool read_membership(struct fcl_parser *parser, struct fuzzy_term *term)
{
    struct fcl_lexer *lexer = &parser->lexer;
    bool is_output = parser->variable->is_output;
    const struct fuzzy_curve_name *curve = accept_curve(lexer);

    if (curve)
        return read_curve(parser, term, curve);
    if (fcl_at(lexer, "("))
        return read_points(parser, term, false);
    if (fcl_at_number(lexer) || (is_output && fcl_accept(lexer, "Constant")))
        return read_singleton(parser, term);
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        if (fcl_accept(lexer, shapes[i].name))
            return read_shape(parser, term, &shapes[i]);
    if (!is_output && fcl_accept(lexer, "SINGLETONS"))
        return read_points(parser, term, true);
    if (is_output && fcl_accept(lexer, "Linear"))
        return fcl_read_linear(parser, term);
    if (is_output && fcl_accept(lexer, "Function"))
        return fcl_read_function(parser, term);
    return refuse_membership(parser, term);
}

bool fcl_read_term(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;
    struct fuzzy_variable *variable = parser->variable;
    struct fuzzy_term *term = POOL_NEW(lexer->pool, struct fuzzy_term, 1);

    term->line = lexer->token.line;
    term->variable = variable;
    term->index = (uint32_t)parser->system->terms.count;
    term->name = fcl_name(lexer, "a term's name");
    if (!term->name)
        return false;
    if (name_table_add(&parser->names, &lexer->errors->pool, variable, term->name, term))
        return fcl_refuse(lexer, term->line, "letter case is ignored", "%s has two terms called %s",
                          variable->name, term->name);
    ARRAY_PUSH(lexer->pool, parser->system->terms, term);
    ARRAY_PUSH(lexer->pool, variable->terms, term);
    if (fcl_within_limit(parser, variable->terms.count, FUZZY_MAX_TERMS, "terms in one variable") &&
        fcl_expect_colon(parser) && read_membership(parser, term))
        return true;
    term->points.count = 0;
    term->formula = NULL;
    return false;
}
