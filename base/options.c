/* SPDX-License-Identifier: MIT */
/* Reads a group's keys by a table, and checks their kinds and ranges. */
#include "base/options.h"

#include "base/duration.h"
#include "base/spelling.h"
#include "base/text.h"

#include <math.h>

bool node_read_duration(const struct node *node, int64_t *ns, struct errors *errors)
{
    if (node->kind == NODE_TEXT && duration_parse(node->text, ns))
        return true;
    /* Zero is the same in any unit. */
    if (node->kind == NODE_NUMBER && node->number == 0) {
        *ns = 0;
        return true;
    }
    if (node->kind == NODE_NUMBER) {
        errors_add(errors, node->place, "'%s' needs a unit", node->name);
        errors_hint(errors, "write \"%.10gms\" or \"%.10gs\"", fabs(node->number),
                    fabs(node->number));
    } else {
        errors_add(errors, node->place, "'%s' must be a duration with a unit", node->name);
        errors_hint(errors, "such as \"200ms\", \"5s\" or \"1h30min\"");
    }
    return false;
}

static bool read_duration(const struct node *node, const struct key_option *option, double *value,
                          struct errors *errors)
{
    int64_t ns;

    if (!node_read_duration(node, &ns, errors))
        return false;
    *value = (double)ns;
    if (*value >= option->min && *value <= option->max)
        return true;
    errors_add(errors, node->place, "%s = %s is out of range", option->name, DURATION_TEXT(ns));
    errors_hint(errors, "it must be from %s to %s", DURATION_TEXT((int64_t)option->min),
                DURATION_TEXT((int64_t)option->max));
    return false;
}

static bool read_number(const struct node *node, const struct key_option *option, double *value,
                        struct errors *errors)
{
    bool whole = option->kind == OPTION_INTEGER;

    if (!node_expect(node, NODE_NUMBER, errors))
        return false;
    *value = node->number;
    if (!whole && option->min == 0 && option->max == 0)
        return true;
    if (*value >= option->min && *value <= option->max && (!whole || *value == floor(*value)))
        return true;
    errors_add(errors, node->place, "%s = %.15g is out of range", option->name, *value);
    errors_hint(errors, "it must be %sfrom %.15g to %.15g", whole ? "a whole number " : "",
                option->min, option->max);
    return false;
}

static bool read_choice(const struct node *node, const struct key_option *option, double *value,
                        struct errors *errors)
{
    struct spelling spelling = {.word = node->kind == NODE_TEXT ? node->text : ""};

    *value = word_index(option->choices, spelling.word);
    if (*value >= 0)
        return true;
    if (node_expect(node, NODE_TEXT, errors))
        errors_add(errors, node->place, "unknown %s '%s'", option->name, node->text);
    spelling_offer_all(&spelling, option->choices);
    spelling_hint(&spelling, errors, NULL);
    return false;
}

static bool read_value(const struct node *node, const struct key_option *option, double *value,
                       struct errors *errors)
{
    switch (option->kind) {
    case OPTION_FLAG:
        *value = node->number;
        return (node->kind == NODE_NUMBER && (*value == 0 || *value == 1)) ||
               node_expect(node, NODE_BOOLEAN, errors);
    case OPTION_INTEGER:
    case OPTION_NUMBER:
        return read_number(node, option, value, errors);
    case OPTION_DURATION:
        return read_duration(node, option, value, errors);
    case OPTION_CHOICE:
        return read_choice(node, option, value, errors);
    case OPTION_TEXT:
        return node_expect(node, NODE_TEXT, errors);
    case OPTION_GROUP:
        return node_expect(node, NODE_GROUP, errors);
    case OPTION_LIST:
        return node_expect(node, NODE_LIST, errors);
    case OPTION_ANY:
        break;
    }
    return true;
}

static void store(const struct key_option *option, void *field, struct node *node, double value)
{
    switch (option->kind) {
    case OPTION_FLAG:
        *(bool *)field = value != 0;
        break;
    case OPTION_INTEGER:
    case OPTION_CHOICE:
        *(int *)field = (int)value;
        break;
    case OPTION_NUMBER:
        *(double *)field = value;
        break;
    case OPTION_DURATION:
        *(int64_t *)field = (int64_t)value;
        break;
    case OPTION_TEXT:
        *(const char **)field = node ? node->text : NULL;
        break;
    case OPTION_GROUP:
    case OPTION_LIST:
    case OPTION_ANY:
        *(struct node **)field = node;
        break;
    }
}

bool options_read(struct node *group, const struct key_option *table, void *target,
                  struct errors *errors)
{
    size_t errors_before = errors->count;

    if (group)
        node_know_keys(group, table, sizeof *table, errors);
    for (const struct key_option *option = table; option->name; option++) {
        struct node *node = node_take(group, option->name);
        double value = 0;

        if (group && !node && option->required)
            node_report_missing(group, option->name, option->doc, errors);
        if (node && !read_value(node, option, &value, errors))
            node = NULL;
        store(option, (char *)target + option->offset, node, node ? value : option->preset);
    }
    return errors->count == errors_before;
}
