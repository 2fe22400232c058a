/* SPDX-License-Identifier: MIT */
/* From the configuration to a chart. docs/sequences.md describes the syntax. */
#include "base/options.h"
#include "base/spelling.h"
#include "base/text.h"
#include "blocks/rows.h"
#include "blocks/sequences/chart.h"

#include <string.h>

#define MAX_NAME_LENGTH 63

struct reader {
    struct chart *chart;
    struct rows *rows;
    struct pool *pool, *scratch;
    struct errors *errors;
    size_t parts;
};

/* A branch is a transition and nothing else. */
struct step_keys {
    union {
        struct node *until, *when;
    };
    struct node *after, *join, *next;
    struct node *actions, *branches, *timeout, *on_timeout;
    const char *description;
};

#define KEY(...) OPTION(struct step_keys, __VA_ARGS__)
#define TRANSITION_KEYS                                                                            \
    KEY(after, ANY, "the least time in the step"),                                                 \
        KEY(join, ANY, "parallel steps that must be active too, and end with this one"),           \
        KEY(next, ANY, "the step that follows, or a list of parallel steps")

static const struct key_option step_options[] = {
    KEY(description, TEXT, "what it is for"),
    KEY(actions, ANY, "what it switches"),
    KEY(until, ANY, "the condition that ends it"),
    TRANSITION_KEYS,
    KEY(branches, LIST, "other ways out, which are tried first"),
    KEY(timeout, ANY, "the longest that it should take"),
    KEY(on_timeout, ANY, "the step that follows a timeout"),
    {0},
};

static const struct key_option branch_options[] = {
    KEY(when, ANY, "the condition for taking it"),
    TRANSITION_KEYS,
    {0},
};

/* In the order of enum qualifier. */
static const char *const qualifiers[] = {"N", "S", "R", "P", "L", "D", "SD", "DS", "SL", NULL};

static const char *dotted(const struct reader *reader, const char *owner, const char *member)
{
    return pool_printf(reader->pool, "%s.%s", owner, member);
}

static void add_row(struct reader *reader, struct pin pin, uint32_t *cell)
{
    pin.named_by_user = true;
    rows_add(reader->rows, pin, cell);
}

static void add_state(struct reader *reader, const char *owner, const char *name, uint32_t *cell)
{
    add_row(reader, (struct pin){dotted(reader, owner, name), .role = PIN_STATE}, cell);
}

static void add_flag(struct reader *reader, const char *name, const char *doc, uint32_t *cell)
{
    add_row(reader, (struct pin){name, doc, .role = PIN_OUTPUT, BOOLEAN}, cell);
}

/* Steps and actions become signals of the block, beside its other pins. */
static void check_name(struct reader *reader, const char *name, const char *what,
                       struct place place)
{
    size_t length = 0;

    while (is_name_character(name[length]))
        length++;

    bool is_word = is_letter(*name) && !name[length] && length <= MAX_NAME_LENGTH;

    if (is_word && rows_free_name(reader->rows, name))
        return;
    errors_add(reader->errors, place, "'%.80s' cannot be the name of %s", name, what);
    errors_hint(reader->errors, "%s",
                is_word
                    ? "the sequence already has a step, an action or a pin of that name"
                    : "a name begins with a letter, and has at most 63 letters, digits and '_'");
}

static bool count_part(struct reader *reader, struct place place)
{
    if (++reader->parts == CHART_MAX_PARTS + 1) {
        errors_add(reader->errors, place, "a sequence has at most %d transitions and actions",
                   CHART_MAX_PARTS);
        errors_hint(reader->errors, "split it into sequences that wait for each other");
    }
    return reader->parts <= CHART_MAX_PARTS;
}

static struct chart_step *find_step(struct reader *reader, const struct node *name)
{
    struct spelling spelling = {.word = name->text};

    if (!node_expect(name, NODE_TEXT, reader->errors))
        return NULL;
    ARRAY_FOR_EACH (step, reader->chart->steps)
        if (name_equal(step->name, name->text))
            return step;
    ARRAY_FOR_EACH (step, reader->chart->steps)
        spelling_offer(&spelling, step->name);
    errors_add(reader->errors, name->place, "unknown step '%.80s' in '%s'", name->text, name->name);
    spelling_hint(&spelling, reader->errors, NULL);
    return NULL;
}

static void read_step_list(struct reader *reader, struct node *names, struct step_list *list)
{
    if (names && names->kind == NODE_LIST && !names->first)
        errors_add(reader->errors, names->place, "'%s' names no step", names->name);
    NODE_FOR_EACH_ITEM (name, names) {
        const struct chart_step *step = find_step(reader, name);

        if (!step)
            continue;
        if (step_list_has(list, step))
            errors_add(reader->errors, name->place, "step '%s' is in this transition twice",
                       step->name);
        else
            ARRAY_PUSH(reader->pool, *list, step);
    }
}

static struct chart_transition *add_transition(struct reader *reader, struct chart_step *step,
                                               struct node *join, struct node *next)
{
    struct chart_transition *transition = POOL_NEW(reader->pool, struct chart_transition, 1);

    transition->place = (join ? join : next)->place;
    ARRAY_PUSH(reader->pool, transition->from, step);
    read_step_list(reader, join, &transition->from);
    read_step_list(reader, next, &transition->to);
    for (size_t i = 1; i < transition->from.count; i++)
        reader->chart->steps.items[transition->from.items[i]->index].is_joined = true;
    rows_add_derived(reader->rows, &transition->quality);
    ARRAY_PUSH(reader->pool, step->transitions, transition);
    return transition;
}

/* `branch` counts from 1, and is 0 for the transition that stands in the step itself. */
static void read_transition(struct reader *reader, struct chart_step *step,
                            const struct node *group, const struct step_keys *keys, int branch)
{
    const char *condition = branch ? pool_printf(reader->scratch, "when%d", branch) : "until",
               *after = branch ? pool_printf(reader->scratch, "after%d", branch) : "after";

    if (!keys->next) {
        node_report_missing(group, "next", "the step that follows", reader->errors);
        return;
    }
    if (!keys->when && !keys->after && !keys->join) {
        errors_add(reader->errors, keys->next->place, "step '%s' does not say when to go on",
                   step->name);
        errors_hint(reader->errors,
                    "add after = \"10s\", or %s = \"a condition\"; true goes at once",
                    branch ? "when" : "until");
    }
    if (!count_part(reader, group->place))
        return;

    struct chart_transition *transition = add_transition(reader, step, keys->join, keys->next);

    if (keys->when) {
        transition->condition = pool_strdup(reader->pool, keys->when->text);
        rows_add_input(reader->rows,
                       (struct pin){dotted(reader, step->name, condition),
                                    "the condition for going on", BOOLEAN},
                       keys->when, &transition->when);
    }
    if (keys->after)
        rows_add_input(
            reader->rows,
            (struct pin){dotted(reader, step->name, after), "the least time in the step", SECONDS},
            keys->after, &transition->after);
}

/* Works on a copy, since each use of a template reads the same nodes. */
static bool read_keys(struct reader *reader, const struct node *group,
                      const struct key_option *table, const char *owner, struct step_keys *keys)
{
    if (!node_expect(group, NODE_GROUP, reader->errors))
        return false;

    struct node *copy = node_copy(reader->scratch, group);
    size_t errors_before = reader->errors->count;

    options_read(copy, table, keys, reader->errors);
    node_reject_untaken(copy, owner, "a step ends on 'until', and a branch is taken on 'when'",
                        reader->errors);
    return reader->errors->count == errors_before;
}

static void read_timeout(struct reader *reader, struct chart_step *step, const struct node *group,
                         const struct step_keys *keys)
{
    if (!keys->timeout) {
        if (keys->on_timeout)
            node_report_missing(group, "timeout", "the time after which on_timeout is taken",
                                reader->errors);
        return;
    }
    if (keys->timeout->kind == NODE_NUMBER)
        node_read_duration(keys->timeout, &(int64_t){0}, reader->errors);
    rows_add_input(reader->rows,
                   (struct pin){dotted(reader, step->name, "timeout"),
                                "the longest that the step should take", POSITIVE_SECONDS},
                   keys->timeout, &step->timeout);
    add_flag(reader, dotted(reader, step->name, "timed_out"),
             "the step took too long when it was last active", &step->timed_out);
    if (keys->on_timeout && count_part(reader, keys->on_timeout->place))
        add_transition(reader, step, NULL, keys->on_timeout)->on_timeout = true;
}

static struct chart_action *find_action(struct reader *reader, const char *name, struct place place)
{
    ARRAY_FOR_EACH (known, reader->chart->actions)
        if (name_equal((*known)->name, name))
            return *known;

    struct chart_action *action = POOL_NEW(reader->pool, struct chart_action, 1);

    *action = (struct chart_action){pool_strdup(reader->pool, name), place};
    check_name(reader, name, "an action", place);
    add_flag(reader, action->name, "the action is on", &action->out);
    ARRAY_PUSH(reader->pool, reader->chart->actions, action);
    return action;
}

static char *trimmed(char *text)
{
    for (size_t length = strlen(text); length && is_blank(text[length - 1]);)
        text[--length] = '\0';
    while (is_blank(*text))
        text++;
    return text;
}

/* Takes "name", "name(Q)" or "name(Q, time)" apart. Returns the qualifier, or -1. */
static int split_action(char *text, const char **name, const char **time)
{
    char *rest = trimmed(text);

    *name = trimmed(strsep(&rest, "("));
    *time = NULL;
    if (!rest)
        return strpbrk(*name, " ,") ? -1 : QUALIFIER_N;
    if (!*rest || rest[strlen(rest) - 1] != ')')
        return -1;
    rest[strlen(rest) - 1] = '\0';

    int qualifier = word_index(qualifiers, trimmed(strsep(&rest, ",")));

    *time = rest ? trimmed(rest) : NULL;
    return (qualifier >= QUALIFIER_L) == (*time != NULL) ? qualifier : -1;
}

/* A cell is only given at the end, so until then it is marked as asked for. */
static void add_state_once(struct reader *reader, const char *owner, const char *name,
                           uint32_t *cell)
{
    if (*cell == NO_CELL)
        add_state(reader, owner, name, cell);
    *cell = UINT32_MAX;
}

static void add_memory(struct reader *reader, struct chart_step *step, const struct action_use *use)
{
    struct chart_action *action = use->action;
    bool is_delay = use->qualifier == QUALIFIER_SD;

    if (use->qualifier == QUALIFIER_P) {
        add_state_once(reader, step->name, "pulse_due", &step->pulse_due);
    } else if (use->qualifier == QUALIFIER_S || use->qualifier == QUALIFIER_DS) {
        add_state_once(reader, action->name, "stored", &action->stored);
    } else if (is_delay || use->qualifier == QUALIFIER_SL) {
        struct action_timer *timer = &action->timers[is_delay ? TIMER_DELAY : TIMER_LIMIT];

        add_state_once(reader, action->name, is_delay ? "delayed" : "limited", &timer->is_set);
        add_state_once(reader, action->name, is_delay ? "delay_ns" : "limit_ns", &timer->left_ns);
    }
}

static void read_action(struct reader *reader, struct chart_step *step, const struct node *node)
{
    struct node time = *node;
    const char *name;
    int qualifier = split_action(pool_strdup(reader->scratch, node->text), &name, &time.text);

    if (qualifier < 0) {
        errors_add(reader->errors, node->place, "cannot read the action \"%.80s\"", node->text);
        errors_hint(reader->errors,
                    "write a list such as [\"a\", \"b(S)\", \"c(R)\", \"d(L, 5s)\", \"e(D, 5s)\"]; "
                    "P takes no time either, and SD, DS and SL take one");
        return;
    }

    struct chart_action *action = find_action(reader, name, node->place);
    struct action_use *use = POOL_NEW(reader->pool, struct action_use, 1);

    ARRAY_FOR_EACH (other, step->uses)
        if ((*other)->action == action)
            errors_add(reader->errors, node->place, "step '%s' has the action '%s' twice",
                       step->name, name);
    *use = (struct action_use){action, qualifier};
    ARRAY_PUSH(reader->pool, step->uses, use);
    action->is_driven |= qualifier != QUALIFIER_R;
    action->is_reset |= qualifier == QUALIFIER_R;
    add_memory(reader, step, use);
    if (time.text)
        rows_add_input(reader->rows,
                       (struct pin){pool_printf(reader->pool, "%s.%s.t", step->name, name),
                                    "the action's limit or delay", SECONDS},
                       &time, &use->t);
}

static void read_step(struct reader *reader, struct chart_step *step, const struct node *group)
{
    const char *owner = pool_printf(reader->scratch, "step '%s'", step->name);
    struct step_keys keys, branch_keys;
    int branch = 0;

    if (!read_keys(reader, group, step_options, owner, &keys))
        return;
    step->description = pool_strdup(reader->pool, keys.description);
    NODE_FOR_EACH_ITEM (action, keys.actions)
        if (node_expect(action, NODE_TEXT, reader->errors) && count_part(reader, action->place))
            read_action(reader, step, action);
    NODE_FOR_EACH (item, keys.branches)
        if (read_keys(reader, item, branch_options, "a branch", &branch_keys))
            read_transition(reader, step, item, &branch_keys, ++branch);
    if (keys.until || keys.after || keys.join || keys.next)
        read_transition(reader, step, group, &keys, 0);
    read_timeout(reader, step, group, &keys);
}

/* The flag is only a copy of the state, so nothing else that had its name can become a step. */
static void declare_step(struct reader *reader, struct chart_step *step, const struct node *group)
{
    step->name = pool_strdup(reader->pool, group->name);
    step->place = group->place;
    check_name(reader, step->name, "a step", group->place);
    add_flag(reader, step->name, "the step is active", &step->flag);
    add_row(reader,
            (struct pin){dotted(reader, step->name, "time"),
                         "how long the step is, or last was, active", .role = PIN_OUTPUT, SECONDS,
                         .has_forecast = true},
            &step->time);
    add_state(reader, step->name, "next_time", &step->next_time);
    add_row(reader,
            (struct pin){dotted(reader, step->name, "active"), .role = PIN_STATE, SAVED_AT_ONCE},
            &step->active);
    add_state(reader, step->name, "elapsed_ns", &step->elapsed_ns);
}

bool chart_read(struct chart *chart, const struct node *steps, struct rows *rows)
{
    struct errors *errors = rows->errors;
    struct reader reader = {chart, rows, rows->pool, &errors->pool, errors};
    size_t count = node_count(steps), errors_before = errors->count;

    if (count == 0 || count > CHART_MAX_STEPS) {
        errors_add(errors, steps->place, "a sequence has from 1 to %d steps", CHART_MAX_STEPS);
        return false;
    }
    chart->steps.items = POOL_NEW(reader.pool, struct chart_step, count);
    NODE_FOR_EACH (group, steps) {
        struct chart_step *step = &chart->steps.items[chart->steps.count];

        step->index = (uint32_t)chart->steps.count++;
        declare_step(&reader, step, group);
    }

    struct chart_step *step = chart->steps.items;

    NODE_FOR_EACH (group, steps)
        read_step(&reader, step++, group);
    return errors->count == errors_before;
}
