/* SPDX-License-Identifier: MIT */
/* TERM: every shape becomes a list of points. */
#include "blocks/fuzzy/fcl_parser.h"

#include <math.h>
#include <string.h>

#define MAX_PARAMETERS 4

/* Each is a trapezoid, except the ramp. */
static const struct shape {
    const char *name;
    size_t parameter_count;
    size_t corners[4]; /* the parameter that gives each */
    bool takes_height; /* fuzzylite's do, as one more parameter */
} shapes[] = {
    {"Triangle", 3, {0, 1, 1, 2}, true},  {"TRIAN", 3, {0, 1, 1, 2}},
    {"Trapezoid", 4, {0, 1, 2, 3}, true}, {"TRAPE", 4, {0, 1, 2, 3}},
    {"Rectangle", 2, {0, 0, 1, 1}, true}, {"Ramp", 2, {0}, true},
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

static bool read_points(struct fcl_parser *parser, struct fuzzy_term *term)
{
    struct fcl_lexer *lexer = &parser->lexer;

    while (fcl_accept(lexer, "(")) {
        double x = 0, grade = 0;

        if (!read_coordinate(parser, term, &x) || !fcl_expect(lexer, ",") ||
            !read_coordinate(parser, term, &grade) || !fcl_expect(lexer, ")") ||
            !add_point(parser, term, x, grade))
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

static bool read_shape(struct fcl_parser *parser, struct fuzzy_term *term,
                       const struct shape *shape)
{
    struct fcl_lexer *lexer = &parser->lexer;
    double parameters[MAX_PARAMETERS] = {0}, height = 1, corners[4];

    for (size_t i = 0; i < shape->parameter_count; i++)
        if (!(fcl_at_number(lexer) ? fcl_any_number(lexer, &parameters[i])
                                   : read_coordinate(parser, term, &parameters[i])))
            return false;
    if (shape->takes_height && fcl_at_number(lexer) && !fcl_number(lexer, &height))
        return false;
    if (fcl_at_number(lexer) || height < 0 || height > 1)
        return fcl_refuse(lexer, term->line, NULL, "TERM %s: %s takes %zu numbers%s", term->name,
                          shape->name, shape->parameter_count,
                          shape->takes_height ? ", and perhaps a height from 0 to 1" : "");
    if (strcmp(shape->name, "Ramp") == 0)
        return add_ramp(parser, term, parameters[0], parameters[1], height);
    for (int i = 0; i < 4; i++)
        corners[i] = parameters[shape->corners[i]];
    return add_trapezoid(parser, term, corners, height);
}

static bool read_singleton(struct fcl_parser *parser, struct fuzzy_term *term)
{
    double x = 0;

    /* jFuzzyLogic takes the number as a position there, and fuzzylite as a grade. */
    if (!parser->variable->is_output)
        return refuse_term(parser, term, "a singleton is not supported for an input",
                           "Rectangle 3 3 is true at exactly 3");
    return read_coordinate(parser, term, &x) && add_point(parser, term, x, 1);
}

static bool read_membership(struct fcl_parser *parser, struct fuzzy_term *term)
{
    struct fcl_lexer *lexer = &parser->lexer;

    if (fcl_at(lexer, "("))
        return read_points(parser, term);
    if (fcl_at_number(lexer))
        return read_singleton(parser, term);
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        if (fcl_accept(lexer, shapes[i].name))
            return read_shape(parser, term, &shapes[i]);
    if (lexer->token.kind != FCL_WORD)
        return fcl_expected(lexer, "points, a shape or a number");
    return fcl_refuse(lexer, lexer->token.line,
                      "use points such as (0, 0) (5, 1), Triangle, Trapezoid, Ramp, Rectangle, or "
                      "a number for a singleton",
                      "TERM %s: %s is not supported", term->name, fcl_spelling(lexer));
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
    return false;
}
