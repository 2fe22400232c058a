/* SPDX-License-Identifier: MIT */
/* Reads and plays what happens to a simulation from outside. */
#include "ctl/offline/scenario.h"

#include "base/duration.h"
#include "engine/edit/simulation.h"
#include "engine/model/display.h"
#include "engine/model/signals.h"

#include <stdlib.h>
#include <string.h>

static void add_event(struct edit *edit, const struct event *event)
{
    if (event->kind == CHANGE_SET)
        edit_set(edit, event->name, event->value);
    else if (event->kind == CHANGE_FORCE)
        edit_force(edit, event->name, event->value);
    else
        edit_unforce(edit, event->name);
}

/* TIME:NAME=VALUE, or NAME=VALUE for time 0. */
static bool read_event(struct invocation *invocation, const struct given_flag *flag,
                       struct event *event)
{
    const char *text = flag->value;
    size_t time_length = strcspn(text, ":=");

    if (text[time_length] == ':') {
        if (!command_read_time(invocation, pool_strndup(&invocation->pool, text, time_length),
                               &event->time))
            return false;
        text += time_length + 1;
    }

    const char *equals = strchr(text, '=');

    if ((event->kind == CHANGE_UNFORCE) != !equals) {
        command_usage_error(invocation, "--%s takes TIME:NAME%s, not '%s'", flag->name,
                            equals ? "" : "=VALUE", flag->value);
        return false;
    }
    event->name = pool_strndup(&invocation->pool, text, strcspn(text, "="));
    event->value = equals ? equals + 1 : NULL;
    return true;
}

static int compare_events(const void *left, const void *right)
{
    const struct event *a = left, *b = right;

    return a->time != b->time ? (a->time < b->time ? -1 : 1) : a->order < b->order ? -1 : 1;
}

static bool read_events(struct scenario *scenario, struct invocation *invocation)
{
    static const char *const flag_names[] = {
        [CHANGE_SET] = "set", [CHANGE_FORCE] = "force", [CHANGE_UNFORCE] = "unforce"};

    ARRAY_FOR_EACH (flag, invocation->flags) {
        for (enum change_kind kind = CHANGE_SET; kind <= CHANGE_UNFORCE; kind++) {
            struct event event = {.kind = kind, .order = scenario->events.count};

            if (strcmp(flag->name, flag_names[kind]) != 0)
                continue;
            if (!read_event(invocation, flag, &event))
                return false;
            ARRAY_PUSH(&invocation->pool, scenario->events, event);
        }
    }
    if (scenario->events.count > 1)
        qsort(scenario->events.items, scenario->events.count, sizeof(struct event), compare_events);
    return true;
}

static bool is_driven(const struct scenario *scenario, const struct edit *events,
                      const struct block *block)
{
    ARRAY_FOR_EACH (item, events->items)
        if (item->signal.block == block)
            return true;
    ARRAY_FOR_EACH (column, scenario->input.columns)
        if (column->signal.block == block)
            return true;
    return false;
}

static void warn_of_dead_inputs(const struct scenario *scenario, const struct edit *events)
{
    ARRAY_FOR_EACH (point, events->program->points) {
        struct block *block = events->program->blocks.items[point->block->index];

        if (point->is_output || is_driven(scenario, events, block) ||
            signal_read(block_signal(block, "simulate")).quality != QUALITY_NO_VALUE)
            continue;
        errors_warn(events->errors, block->place,
                    "%s has nothing to read in a simulation, so it is bad", block->name);
        errors_hint(events->errors,
                    "give it simulate = a number or a model's signal, or use --set or --input");
    }
}

enum exit_status scenario_read(struct scenario *scenario, struct invocation *invocation,
                               struct program *program)
{
    struct edit rehearsal = {program, &invocation->errors};
    struct recording_flags flags;

    if (!read_events(scenario, invocation) ||
        !recording_flags_read(&flags, invocation, "input", false))
        return EXIT_USAGE;
    ARRAY_FOR_EACH (event, scenario->events) {
        if (event->kind == CHANGE_UNFORCE)
            signal_find(program, event->name, &(struct signal){0}, &invocation->errors);
        else
            add_event(&rehearsal, event);
    }
    if (command_flag(invocation, "input"))
        input_read(&scenario->input, invocation, program, flags);
    if (invocation->errors.count)
        return EXIT_REFUSED;
    warn_of_dead_inputs(scenario, &rehearsal);
    return EXIT_DONE;
}

struct refusal {
    struct errors *errors;
    struct place place;
    int64_t time;
};

static void pass_on(const struct error *error, void *context)
{
    const struct refusal *refusal = context;

    errors_add(refusal->errors, refusal->place, "at %s: %s", DURATION_TEXT(refusal->time),
               error->message);
    if (error->hint)
        errors_hint(refusal->errors, "%s", error->hint);
}

/* Each edit has errors of its own, so that a long input does not pile up their memory. */
static bool carry_out(struct edit *edit, struct refusal refusal)
{
    bool applied = simulation_apply(edit);

    errors_visit(edit->errors, pass_on, &refusal);
    errors_free(edit->errors);
    return applied;
}

static bool play_row(struct scenario *scenario, struct program *program, struct errors *errors)
{
    struct errors refusals = {0};
    struct edit edit = {program, &refusals};
    size_t row = scenario->next_row++;

    ARRAY_FOR_EACH (column, scenario->input.columns) {
        double value = column->values[row];

        simulation_drive(&edit, column->signal,
                         isnan(value) ? (struct sample){0, QUALITY_NO_VALUE}
                                      : (struct sample){value});
    }
    return carry_out(&edit, (struct refusal){errors,
                                             {scenario->input.recording.csv.path,
                                              scenario->input.recording.csv.rows.items[row].line},
                                             input_row_time(&scenario->input, row)});
}

/* Events of one time happen together, as in one `set`. */
static bool play_events(struct scenario *scenario, struct program *program, struct errors *errors)
{
    struct errors refusals = {0};
    struct edit edit = {program, &refusals};
    int64_t time = scenario->events.items[scenario->next_event].time;

    while (scenario->next_event < scenario->events.count &&
           scenario->events.items[scenario->next_event].time == time)
        add_event(&edit, &scenario->events.items[scenario->next_event++]);
    return carry_out(&edit, (struct refusal){errors, NOWHERE, time});
}

bool scenario_play(struct scenario *scenario, struct program *program, int64_t now,
                   struct errors *errors)
{
    bool going = true;

    while (going && scenario->next_row < scenario->input.recording.csv.rows.count &&
           input_row_time(&scenario->input, scenario->next_row) <= now)
        going = play_row(scenario, program, errors);
    while (going && scenario->next_event < scenario->events.count &&
           scenario->events.items[scenario->next_event].time <= now)
        going = play_events(scenario, program, errors);
    return going;
}
