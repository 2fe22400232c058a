/* SPDX-License-Identifier: MIT */
/* Loads and ticks the program of a case; sets, fails, reloads and restarts it. */
#include "ctl/test/rig.h"

#include "base/name_pattern.h"
#include "base/nanoseconds.h"
#include "base/spelling.h"
#include "base/text_file.h"
#include "engine/edit/carry_over.h"
#include "engine/edit/downtime.h"
#include "engine/edit/restore.h"
#include "engine/edit/simulation.h"
#include "engine/model/signals.h"

static struct block *scope_of(const struct rig *rig)
{
    return rig->source.config || !rig->program->blocks.count ? NULL : rig->program->blocks.items[0];
}

bool rig_find(struct rig *rig, const char *name, struct signal *signal, struct place place)
{
    return signal_resolve(rig->program, scope_of(rig), name, signal, NULL, place, &rig->mistakes) &&
           signal_check_item(*signal, place, &rig->mistakes);
}

static struct program *load(struct rig *rig, struct errors *errors)
{
    const char *path = rig->source.config;

    if (!path)
        return case_load(&rig->source, errors);

    struct program *program = rig->load ? rig->load(path, &rig->devices, errors)
                                        : program_load(path, PROGRAM_SIMULATED, NULL, errors);

    if (!program || case_set_clock(&rig->source, program, errors))
        return program;
    program_free(program);
    return NULL;
}

static void drop_program(struct rig *rig)
{
    simulated_tuners_free(&rig->tuners);
    rig->tuners = (struct simulated_tuners){0};
    program_free(rig->program);
    rig->program = NULL;
}

static void take_program(struct rig *rig, struct program *program)
{
    drop_program(rig);
    rig->program = program;
    rig->loads++;
    rig->alarms = alarm_watch_make(&program->pool, program, rig->devices);
    simulated_tuners_find(&rig->tuners, &program->pool, program);
}

bool rig_begin(struct rig *rig, struct errors *errors)
{
    struct program *program = load(rig, errors);

    if (program)
        take_program(rig, program);
    return program;
}

void rig_free(struct rig *rig)
{
    drop_program(rig);
    errors_free(&rig->mistakes);
    errors_free(&rig->failures);
}

void rig_tick_at(struct rig *rig, int64_t time)
{
    struct errors warnings = {0};

    simulation_tick_at(rig->program, time);
    simulated_tuners_serve(&rig->tuners, time, &warnings);
    errors_free(&warnings);
    ARRAY_FOR_EACH (alarm, rig->alarms.list)
        alarm_watch_update(alarm);
    rig->now = time;
}

static void edit_signals(struct rig *rig, const struct step *step)
{
    struct errors refusals = {0};
    struct edit edit = {rig->program, &refusals};
    struct signal signal;

    for (size_t i = 0; i < step->words.count; i += step->kind == STEP_UNFORCE ? 1 : 2) {
        const char *name = step->words.items[i];

        /* A slip of the pen must not pass for a refusal. */
        if (scope_of(rig) || step->must_be_refused)
            name =
                rig_find(rig, name, &signal, step->place) ? signal_name(rig->pool, signal) : NULL;
        if (name && step->kind == STEP_UNFORCE)
            edit_unforce(&edit, name);
        else if (name)
            (step->kind == STEP_SET ? edit_set : edit_force)(&edit, name, step->words.items[i + 1]);
    }

    bool applied = simulation_apply(&edit);

    rig->checks += step->must_be_refused;
    if (step->must_be_refused && applied)
        errors_add(&rig->failures, step->place, "it was not refused");
    if (!step->must_be_refused)
        errors_pass_on(&rig->mistakes, &refusals, step->place);
    errors_free(&refusals);
}

/*
 * A fault of the plant is a force that only the task knows of. So outputs do not take what follows
 * from it for a force's doing, and a save keeps it. A real force hides it, as it would in the
 * plant.
 */
static void fail_signal(struct rig *rig, struct signal signal, bool fails, struct place place)
{
    struct task *task = signal_task(signal);
    struct edit_item item = {fails ? CHANGE_FORCE : CHANGE_UNFORCE, signal, {0, QUALITY_COMM}};
    struct change change = edit_item_change(&item, (uint32_t)(task - rig->program->tasks));

    if (signal_force(rig->program, signal))
        return;
    if (fails && task->force_count >= TASK_MAX_INTERNAL_FORCES + TASK_MAX_FORCES)
        errors_add(&rig->mistakes, place, "at most %d signals of a task can be failed at a time",
                   TASK_MAX_INTERNAL_FORCES + TASK_MAX_FORCES);
    else
        task_apply(task, &change, 1);
}

static struct watched_alarm *find_device(const struct rig *rig, const char *name)
{
    ARRAY_FOR_EACH (alarm, rig->alarms.list)
        if (alarm->device && name_equal(alarm->device, name))
            return alarm;
    return NULL;
}

bool rig_device_is_down(const struct rig *rig, const struct point *point)
{
    const char *name = rig->devices ? rig->devices[point - rig->program->points.items] : NULL;

    return name && find_device(rig, name)->device_is_down;
}

/* What a reload has removed is passed over. */
static void apply_fault(struct rig *rig, const char *name, bool fails, struct place place)
{
    struct program *program = rig->program;
    struct watched_alarm *device = find_device(rig, name);
    struct signal signal;

    if (device)
        device->device_is_down = fails;
    else if (signal_resolve(program, NULL, name, &signal, NULL, place, NULL) &&
             signal.item < block_pin_items(signal.block, signal.pin))
        fail_signal(rig, signal, fails, place);
    for (size_t i = 0; device && i < program->points.count; i++) {
        const struct point *point = &program->points.items[i];

        if (!point->is_output && rig->devices[i] && name_equal(rig->devices[i], name) &&
            signal_resolve(program, NULL, point->block->name, &signal, NULL, place, NULL))
            fail_signal(rig, edit_target(program, signal), fails, place);
    }
}

static void apply_faults(struct rig *rig, struct place place)
{
    ARRAY_FOR_EACH (name, rig->failed)
        apply_fault(rig, *name, true, place);
    alarm_watch_trace_devices(&rig->alarms, rig->program, rig->devices);
}

static void reject_device(struct rig *rig, const char *name, struct place place)
{
    struct spelling spelling = {.word = name};

    ARRAY_FOR_EACH (alarm, rig->alarms.list)
        if (alarm->device)
            spelling_offer(&spelling, alarm->device);
    errors_add(&rig->mistakes, place, "'%s' is neither a signal nor a device in use", name);
    spelling_hint(&spelling, &rig->mistakes, "signals are named loop.block");
}

/* Returns NULL after a mistake. */
static const char *name_in_full(struct rig *rig, const char *name, struct place place)
{
    struct signal signal;

    if (find_device(rig, name))
        return name;
    if (!scope_of(rig) && !strchr(name, '.')) {
        reject_device(rig, name, place);
        return NULL;
    }
    if (!rig_find(rig, name, &signal, place))
        return NULL;
    if (block_is_field_input(signal.block))
        signal = edit_target(rig->program, signal);
    if (!block_is_loop(signal.block) && signal.pin->role != PIN_SETTING)
        return signal_name(rig->pool, signal);
    errors_add(&rig->mistakes, place, "%s is a setting, and cannot fail", name);
    return NULL;
}

static void fail_or_repair(struct rig *rig, const struct step *step)
{
    ARRAY_FOR_EACH (word, step->words) {
        const char *name = name_in_full(rig, *word, step->place);
        size_t i = 0;

        if (!name)
            continue;
        while (i < rig->failed.count && !name_equal(rig->failed.items[i], name))
            i++;
        if ((i < rig->failed.count) == (step->kind == STEP_FAIL)) {
            errors_add(&rig->mistakes, step->place, "%s has %s", *word,
                       step->kind == STEP_FAIL ? "failed already" : "not failed");
        } else if (step->kind == STEP_FAIL) {
            ARRAY_PUSH(rig->pool, rig->failed, name);
        } else {
            rig->failed.items[i] = rig->failed.items[--rig->failed.count];
            apply_fault(rig, name, false, step->place);
        }
    }
    /* All of them, since a signal may have failed both by itself and with its device. */
    apply_faults(rig, step->place);
}

static void acknowledge(struct rig *rig, const struct step *step)
{
    ARRAY_FOR_EACH (name, step->words) {
        bool all = name_equal(*name, "all"), found = all;

        ARRAY_FOR_EACH (alarm, rig->alarms.list) {
            if (all || name_is_like(*name, alarm->name)) {
                alarm_watch_acknowledge(alarm);
                found = true;
            }
        }
        if (!found)
            errors_add(&rig->mistakes, step->place, "there is no alarm '%s'", *name);
    }
}

static void edit_wiring(struct rig *rig, const char *old, const char *new, struct place place)
{
    const char *rest = text_string(&rig->source.wiring);
    struct text edited = {rig->pool};

    if (!strstr(rest, old))
        errors_add(&rig->mistakes, place, "'%s' cannot be replaced", old);
    for (const char *found; (found = strstr(rest, old)); rest = found + strlen(old))
        text_printf(&edited, "%.*s%s", (int)(found - rest), rest, new);
    text_printf(&edited, "%s", rest);
    rig->source.wiring = edited;
}

static struct program *load_next(struct rig *rig, const struct step *step)
{
    struct errors errors = {0};

    if (step->words.count == 1)
        rig->source.config = path_beside(rig->pool, step->place.file, step->words.items[0]);
    for (size_t i = 0; i + 1 < step->words.count; i += 2)
        edit_wiring(rig, step->words.items[i], step->words.items[i + 1], step->place);

    struct program *next = load(rig, &errors);

    errors_pass_on(&rig->mistakes, &errors, NOWHERE);
    errors_free(&errors);
    return next;
}

static void restart(struct rig *rig, const struct step *step, struct program *next,
                    int64_t downtime)
{
    struct program *stopped = rig->program;
    bool holds = step->kind == STEP_HELD ||
                 (step->kind == STEP_RESTART && stopped->policy.on_stop == ON_STOP_HOLD);

    if (step->is_cold)
        restore_expect_outage(next);
    else
        carry_over_restart(stopped, next, holds,
                           step->kind == STEP_LONG_OUTAGE ? INFINITY : ns_to_seconds(downtime));
    if (!step->words.count)
        downtime_pass(stopped, next, rig->now, rig->now + downtime, holds);
}

static void change_program(struct rig *rig, const struct step *step)
{
    struct program *next = load_next(rig, step);
    int64_t downtime = step->duration > 0 ? step->duration : 0;

    if (!next)
        return;
    if (step->kind == STEP_RELOAD)
        carry_over_reload(rig->program, next);
    else
        restart(rig, step, next, downtime);

    /* The case's time and its calendar go on, whatever the program's does. */
    int64_t first = simulation_next(next) < rig->now ? simulation_next(next) : rig->now;

    rig->zero += rig->now + downtime - first;
    rig->now = rig->acted_at = first;
    if (next->task_count)
        simulation_set_origin(next, next->tasks[0].calendar.origin + rig->zero, first);
    take_program(rig, next);
    apply_faults(rig, step->place);
}

void rig_act(struct rig *rig, const struct step *step)
{
    rig->now = rig->acted_at = simulation_next(rig->program);
    if (step->kind <= STEP_UNFORCE)
        edit_signals(rig, step);
    else if (step->kind <= STEP_REPAIR)
        fail_or_repair(rig, step);
    else if (step->kind == STEP_ACK)
        acknowledge(rig, step);
    else
        change_program(rig, step);
    if (step->kind == STEP_UNFORCE)
        apply_faults(rig, step->place);
}
