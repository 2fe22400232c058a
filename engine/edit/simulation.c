/* SPDX-License-Identifier: MIT */
/* Runs all tasks of a program in one thread, in virtual time. */
#include "engine/edit/simulation.h"

#include "base/nanoseconds.h"
#include "base/time_zone.h"
#include "engine/model/signals.h"

void simulation_set_origin(struct program *program, int64_t origin, int64_t now)
{
    struct calendar calendar = time_zone_calendar(origin, now);

    for (size_t i = 0; i < program->task_count; i++)
        program->tasks[i].calendar = calendar;
    program->calendar_expiry = now + TIME_ZONE_VALID_SECONDS * NS_PER_S;
}

bool simulation_start_at(struct program *program, const char *local_time, struct place place,
                         struct errors *errors)
{
    int64_t origin;

    if (!time_zone_read(local_time, &origin, place, errors))
        return false;
    simulation_set_origin(program, origin, 0);
    return true;
}

static void renew_calendar(struct program *program, int64_t now)
{
    struct errors ignored = {0};

    if (!program->calendar_expiry)
        simulation_start_at(program, SIMULATION_DEFAULT_START, NOWHERE, &ignored);
    errors_free(&ignored);
    if (now >= program->calendar_expiry)
        simulation_set_origin(program, program->tasks[0].calendar.origin, now);
}

int64_t simulation_next(const struct program *program)
{
    int64_t next = INT64_MAX;

    for (size_t i = 0; i < program->task_count; i++)
        if (program->tasks[i].clock.next < next)
            next = program->tasks[i].clock.next;
    return next;
}

void simulation_tick_at(struct program *program, int64_t now)
{
    if (UNLIKELY(now >= program->calendar_expiry))
        renew_calendar(program, now);
    for (struct task *task = program->tasks; task < program->tasks + program->task_count; task++)
        if (task->clock.next == now || (task->clock.next < now && now % task->cycle == 0))
            task_tick(task, now);
}

void simulation_tick(struct program *program)
{
    simulation_tick_at(program, simulation_next(program));
}

void simulation_drive(struct edit *edit, struct signal signal, struct sample sample)
{
    signal = edit_target(edit->program, signal);
    if (sample.quality != QUALITY_GOOD || edit_obstacle(edit->program, signal)) {
        edit_force_signal(edit, signal, sample);
        return;
    }
    if (signal_force(edit->program, signal))
        edit_unforce_signal(edit, signal);
    edit_set_signal(edit, signal, sample.value);
}

bool simulation_apply(struct edit *edit)
{
    if (!edit_finish(edit))
        return false;
    for (size_t first = 0, end; first < edit->changes.count; first = end) {
        const struct change *changes = edit->changes.items;

        for (end = first + 1;
             end < edit->changes.count && changes[end].task == changes[first].task;)
            end++;
        task_apply(&edit->program->tasks[changes[first].task], &changes[first], end - first);
    }
    return true;
}
