/* SPDX-License-Identifier: MIT */
/* Reads an interlock's conditions, and makes their pins. */
#include "blocks/equipment/conditions.h"

#include "base/options.h"
#include "base/text.h"
#include "blocks/named_states.h"

struct condition_keys {
    struct node *when, *delay, *max_bypass, *bypass;
    const char *description;
};

#define KEY(...) OPTION(struct condition_keys, __VA_ARGS__)
static const struct key_option options[] = {
    KEY(when, ANY, "the expression that trips it", .required = true),
    KEY(delay, ANY, "how long that must last"),
    KEY(max_bypass, ANY, "how long a bypass lasts; without this it takes none"),
    KEY(bypass, ANY, "a signal whose rising edge begins a bypass, in place of set"),
    KEY(description, TEXT, "what has happened then"),
    {0},
};

static const char *member(const struct rows *rows, const struct condition *condition,
                          const char *name)
{
    return pool_printf(rows->pool, "%s.%s", condition->name, name);
}

static void add_state(struct rows *rows, const char *name, uint32_t *cell)
{
    rows_add(rows, (struct pin){name, .role = PIN_STATE}, cell);
}

static void add_spell(struct rows *rows, const char *name, uint32_t *cell)
{
    add_state(rows, name, cell);
    add_state(rows, pool_printf(rows->pool, "%s_ns", name),
              POOL_NEW(&rows->errors->pool, uint32_t, 1));
}

static void add_bypass(struct rows *rows, struct condition *condition,
                       const struct condition_keys *keys)
{
    const struct node *longest = keys->max_bypass;

    condition->may_be_bypassed = true;
    if (longest->kind == NODE_NUMBER)
        node_read_duration(longest, &(int64_t){0}, rows->errors);
    rows_add_input(
        rows,
        (struct pin){member(rows, condition, "max_bypass"), "how long a bypass lasts", SECONDS},
        longest, &condition->max_bypass);
    rows_add_momentary(rows,
                       (struct pin){member(rows, condition, "bypass"),
                                    "1 begins a bypass, and 0 ends it", ON_DEMAND, NOT_OPERABLE},
                       &condition->bypass, &condition->bypass_presses);
    rows_add(rows,
             (struct pin){member(rows, condition, "remaining"), "the time that its bypass has left",
                          .role = PIN_OUTPUT, SECONDS, .is_bypass = true},
             &condition->remaining);
    add_spell(rows, member(rows, condition, "bypassed"), &condition->bypassed);
    if (keys->bypass)
        rows_wire(rows, member(rows, condition, "bypass"), keys->bypass);
}

/* Works on a copy, since each use of a template reads the same nodes. */
static bool read_keys(const struct node *node, struct condition_keys *keys, struct errors *errors)
{
    struct node *copy = node_copy(&errors->pool, node);

    *keys = (struct condition_keys){.when = copy};
    if (node->kind != NODE_GROUP)
        return true;

    bool valid = options_read(copy, options, keys, errors);

    node_reject_untaken(copy, pool_printf(&errors->pool, "condition '%s'", node->name), NULL,
                        errors);
    return valid;
}

static void read_condition(struct rows *rows, struct condition *condition, const struct node *node)
{
    struct condition_keys keys;

    if (name_equal(condition->name, "none") || !rows_free_name(rows, condition->name)) {
        errors_add(rows->errors, node->place, "'%s' cannot be the name of a condition", node->name);
        errors_hint(rows->errors, "the interlock itself uses that name");
    }
    if (!read_keys(node, &keys, rows->errors))
        return;
    condition->description = pool_strdup(rows->pool, keys.description);
    rows_add_input(rows, (struct pin){member(rows, condition, "when"), "the condition", BOOLEAN},
                   keys.when, &condition->when);
    rows_add_input(
        rows, (struct pin){member(rows, condition, "delay"), "how long it must last", SECONDS},
        keys.delay ? keys.delay : &(struct node){.place = node->place}, &condition->delay);
    rows_add(rows,
             (struct pin){condition->name, "it has tripped since the last reset",
                          .role = PIN_OUTPUT, BOOLEAN},
             &condition->tripped);
    add_spell(rows, member(rows, condition, "present"), &condition->presence);
    add_state(rows, member(rows, condition, "bad_reason"), &condition->bad_reason);
    if (keys.max_bypass)
        add_bypass(rows, condition, &keys);
    else if (keys.bypass)
        node_report_missing(node, "max_bypass", "how long a bypass lasts", rows->errors);
}

bool conditions_read(struct conditions *conditions, const struct node *group, struct rows *rows)
{
    size_t errors_before = rows->errors->count;
    const char **names = named_states_read(group, "a condition", rows->pool, rows->errors);

    if (!names)
        return false;
    conditions->items = POOL_NEW(rows->pool, struct condition, node_count(group));
    conditions->firsts = POOL_NEW(rows->pool, const char *, node_count(group) + 2);
    conditions->firsts[0] = "none";
    NODE_FOR_EACH (node, group) {
        struct condition *condition = &conditions->items[conditions->count];

        condition->name = names[conditions->count++];
        conditions->firsts[conditions->count] = condition->name;
        read_condition(rows, condition, node);
    }
    return rows->errors->count == errors_before;
}
