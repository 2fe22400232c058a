/* SPDX-License-Identifier: MIT */
/* Works out a number or a text from a copy's number and a template's constant inputs. */
#include "engine/load/computation.h"

#include "base/duration.h"
#include "engine/load/mistakes.h"
#include "engine/model/pin_value.h"

#include <string.h>

/* Each level of templates can multiply the work. */
#define MAX_LOOKUPS 2000

struct evaluation {
    struct computation *computation;
    struct argument argument;
};

static bool is_copy_number(struct argument argument, const char *name)
{
    return argument.copy && name_equal(name, "n");
}

static ptrdiff_t find_input(const struct declaration *scope, const char *name)
{
    if (!scope || !scope->block->fixed)
        return -1;

    const struct pin *pins = scope->block->type->pins, *pin = pin_find(pins, name, strlen(name));

    return pin && pin->role == PIN_INPUT && scope->arguments[pin - pins].node ? pin - pins : -1;
}

ptrdiff_t argument_input(struct argument argument)
{
    if (argument.node->kind != NODE_TEXT || is_copy_number(argument, argument.node->text))
        return -1;
    return find_input(argument.scope, argument.node->text);
}

struct argument argument_trace(struct argument argument, bool use_up)
{
    for (ptrdiff_t index; (index = argument_input(argument)) >= 0;) {
        argument.scope->block->fixed[index] |= use_up;
        argument = argument.scope->arguments[index];
    }
    return argument;
}

bool computation_fail(struct computation *computation, struct argument argument, const char *format,
                      ...)
{
    va_list arguments;

    if (computation->fault)
        return false;
    va_start(arguments, format);
    computation->fault = pool_vprintf(computation->loader->scratch, format, arguments);
    computation->faulty = argument.node;
    va_end(arguments);
    return false;
}

bool argument_has_constants(struct argument argument)
{
    return argument.copy || (argument.scope && argument.scope->block->fixed);
}

bool computation_check_n(struct computation *computation, struct argument argument)
{
    const struct declaration *scope = argument.scope;

    computation->used_names = true;
    if (node_find(scope->members, "n"))
        return computation_fail(
            computation, argument,
            "'n' could be the copy's number or the block n; write n.out, or rename it");
    return find_input(scope, "n") < 0 ||
           computation_fail(
               computation, argument,
               "'n' could be the copy's number or the template's input; rename the input");
}

/* What an input of the argument's template was given. */
static bool look_up(struct computation *computation, struct argument argument, ptrdiff_t index,
                    struct argument *given)
{
    struct declaration *scope = argument.scope;

    *given = scope->arguments[index];
    scope->block->fixed[index] |= computation->use == USE_UP;
    scope->uses[index].is_quoted |= computation->use == USE_QUOTE;
    computation->used_names = true;
    /* A default has no scope, and what Regel's own templates say is nobody's mistake. */
    if (given->scope && (!computation->origin || argument.node == computation->origin) &&
        !declaration_is_built_in(given->scope))
        computation->origin = given->node;
    return ++computation->lookups <= MAX_LOOKUPS ||
           computation_fail(computation, argument, "it takes too many steps to work out");
}

static void resolve(void *context, const struct name_use *use, struct operation *operation)
{
    const struct evaluation *evaluation = context;
    struct computation *computation = evaluation->computation;
    struct argument argument = evaluation->argument, given;
    ptrdiff_t input = find_input(argument.scope, use->name);

    if (computation->fault)
        return;
    if (is_copy_number(argument, use->name)) {
        operation->constant = argument.copy;
        computation_check_n(computation, argument);
    } else if (input >= 0) {
        if (look_up(computation, argument, input, &given))
            computation_number(computation, given, &operation->constant);
    } else if (!constant_find(use->name, &operation->constant)) {
        computation_fail(computation, argument, "'%s' is not known at load; %s", use->name,
                         name_equal(use->name, "n")
                             ? "only a block with copies has it"
                             : "only a copy's n and a template's constant inputs are");
    }
}

bool computation_expression(struct computation *computation, struct argument argument,
                            const char *text, double *value)
{
    struct errors *notes = loader_fresh_notes(computation->loader);
    struct evaluation evaluation = {computation, argument};
    struct expression expression;

    if (!expression_compile(&expression, &notes->pool, text,
                            &(struct expression_scope){resolve, &evaluation},
                            pool_printf(&notes->pool, "\"%.80s\"", text), NOWHERE, notes))
        return computation_fail(computation, argument, "%s",
                                notes->list.count ? notes->list.items[0].message
                                                  : "it is no expression");
    return !computation->fault &&
           (expression_evaluate(&expression, NULL, NULL, NULL, value) == QUALITY_GOOD ||
            computation_fail(computation, argument, "\"%.80s\" is not a finite number", text));
}

bool computation_number(struct computation *computation, struct argument argument, double *value)
{
    const struct node *node = argument.node;
    struct text text = {&computation->loader->notes.pool};

    *value = node->number;
    if (node->kind == NODE_TEXT)
        return computation_add_text(computation, argument, &text) &&
               computation_expression(computation, argument, text_string(&text), value);
    return node->kind == NODE_NUMBER || node->kind == NODE_BOOLEAN ||
           computation_fail(computation, argument, "'%s' is not a number", node->name);
}

/* A trial within a computation, which counts towards its work. */
static bool is_number(struct computation *computation, struct argument argument)
{
    struct computation trial = {computation->loader, .lookups = computation->lookups + 1};
    bool has_value =
        trial.lookups <= MAX_LOOKUPS && computation_number(&trial, argument, &(double){0});

    computation->lookups = trial.lookups;
    return has_value;
}

/* What stands between braces. An input that was given words or a time gives those. */
static bool add_field(struct computation *computation, struct argument argument, const char *field,
                      struct text *text)
{
    ptrdiff_t input = is_copy_number(argument, field) ? -1 : find_input(argument.scope, field);
    struct argument given = input < 0 ? argument : argument.scope->arguments[input];
    const struct node *origin = argument_trace(given, false).node;
    double value = 0;

    if (input >= 0 && origin->kind == NODE_TEXT &&
        (duration_parse(origin->text, &(int64_t){0}) || !is_number(computation, given))) {
        for (; input >= 0; input = argument_input(argument)) {
            if (!look_up(computation, argument, input, &given))
                return false;
            argument = given;
        }
        return computation_add_text(computation, argument, text);
    }
    if (strstr(field, ".."))
        return computation_fail(computation, argument,
                                "a range, {%s}, can only make the items of a list", field);
    if (!computation_expression(computation, argument, field, &value))
        return false;
    text_printf(text, "%.15g", value + 0.0);
    return true;
}

bool computation_add_text(struct computation *computation, struct argument argument,
                          struct text *text)
{
    const char *rest = argument.node->text;

    for (const char *opening; argument_has_constants(argument) && (opening = strchr(rest, '{'));) {
        const char *closing = strchr(opening, '}');

        if (!closing)
            return computation_fail(computation, argument, "a { is not closed");
        text_add(text, rest, (size_t)(opening - rest));
        if (!add_field(computation, argument,
                       pool_strndup(&computation->loader->notes.pool, opening + 1,
                                    (size_t)(closing - opening - 1)),
                       text))
            return false;
        if (text->length > EXPRESSION_MAX_LENGTH)
            return computation_fail(computation, argument, "the text grows too long");
        rest = closing + 1;
    }
    text_add(text, rest, strlen(rest));
    return true;
}
