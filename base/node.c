/* SPDX-License-Identifier: MIT */
/* A configuration as a tree. */
#include "base/node.h"

#include "base/spelling.h"
#include "base/text.h"

struct vocabulary {
    const char *rows;
    size_t size;
    struct vocabulary *next;
};

struct node *node_find(const struct node *group, const char *name)
{
    if (!group || group->kind != NODE_GROUP)
        return NULL;
    NODE_FOR_EACH (member, group)
        if (name_equal(member->name, name))
            return member;
    return NULL;
}

struct node *node_take(struct node *group, const char *name)
{
    struct node *member = node_find(group, name);

    if (member)
        member->taken = true;
    return member;
}

size_t node_count(const struct node *parent)
{
    size_t count = 0;

    NODE_FOR_EACH (member, parent)
        count++;
    return count;
}

struct node *node_copy(struct pool *pool, const struct node *parent)
{
    struct node *copy = pool_copy(pool, parent, 1, sizeof *parent);

    for (struct node **link = &copy->first; *link; link = &(*link)->next)
        *link = pool_copy(pool, *link, 1, sizeof **link);
    return copy;
}

static void write_string(const char *string, struct text *text)
{
    text_add(text, "\"", 1);
    for (; *string; string++) {
        if (*string == '"' || *string == '\\' || (unsigned char)*string < ' ')
            text_printf(text, "\\x%02x", *string);
        else
            text_add(text, string, 1);
    }
    text_add(text, "\"", 1);
}

void node_write(const struct node *node, struct text *text)
{
    bool is_group = node->kind == NODE_GROUP;

    if (node->kind == NODE_NUMBER) {
        text_printf(text, "%.17g", node->number);
    } else if (node->kind == NODE_BOOLEAN) {
        text_printf(text, "%s", node->number != 0 ? "true" : "false");
    } else if (node->kind == NODE_TEXT) {
        write_string(node->text, text);
    } else {
        text_printf(text, "%s", is_group ? "{ " : "( ");
        NODE_FOR_EACH (member, node) {
            if (is_group)
                text_printf(text, "%s = ", member->name);
            node_write(member, text);
            text_printf(text, "%s", is_group ? "; " : member->next ? ", " : " ");
        }
        text_printf(text, "%s", is_group ? "}" : ")");
    }
}

bool node_expect(const struct node *node, enum node_kind kind, struct errors *errors)
{
    static const char *const wanted[] = {
        [NODE_NUMBER] = "a number",
        [NODE_BOOLEAN] = "true or false",
        [NODE_TEXT] = "text in double quotes",
        [NODE_LIST] = "a list in [ ]",
        [NODE_GROUP] = "a group in { }",
    };

    if (node->kind == kind || (kind == NODE_NUMBER && node->is_literal))
        return true;
    errors_add(errors, node->place, "'%s' must be %s", node->name, wanted[kind]);
    if (kind == NODE_NUMBER && node->why_no_number)
        errors_hint(errors, "%s", node->why_no_number);
    return false;
}

void node_know_keys(struct node *group, const void *rows, size_t size, struct errors *errors)
{
    struct vocabulary known = {rows, size, group->known};

    group->known = pool_copy(&errors->pool, &known, 1, sizeof known);
}

static void offer_known_keys(const struct node *group, struct spelling *spelling)
{
    for (const struct vocabulary *known = group->known; known; known = known->next)
        for (const char *row = known->rows; *(const char *const *)row; row += known->size)
            spelling_offer(spelling, *(const char *const *)row);
}

void node_reject_untaken(struct node *group, const char *owner, const char *otherwise,
                         struct errors *errors)
{
    NODE_FOR_EACH (member, group) {
        if (member->taken)
            continue;

        struct spelling spelling = {.word = member->name};

        offer_known_keys(group, &spelling);
        errors_add(errors, member->place, "unknown key '%s' in %s", member->name, owner);
        spelling_hint(&spelling, errors, otherwise);
    }
}

void node_report_missing(const struct node *group, const char *key, const char *meaning,
                         struct errors *errors)
{
    errors_add(errors, group->place, "'%s' lacks '%s'", group->name, key);
    errors_hint(errors, "add it: %s", meaning);
}
