/* SPDX-License-Identifier: MIT */
/* Serves the tuner blocks of a simulation, in which fitting a record takes no time. */
#include "engine/tuning/simulated.h"

#include "base/duration.h"
#include "engine/edit/simulation.h"

struct turn {
    struct program *program;
    struct simulated_tuner *tuner;
    int64_t now;
    struct errors *warnings;
    struct errors scratch;
};

void simulated_tuners_find(struct simulated_tuners *tuners, struct pool *pool,
                           struct program *program)
{
    tuners->program = program;
    ARRAY_FOR_EACH (block, program->blocks)
        if ((*block)->type == &block_tuner)
            ARRAY_PUSH(pool, tuners->list, (struct simulated_tuner){*block});
}

static void warn(const struct turn *turn, const char *what, const char *why)
{
    errors_warn(turn->warnings, NOWHERE, "at %s, %s %s: %s", DURATION_TEXT(turn->now),
                turn->tuner->block->name, what, why);
}

static void execute(struct turn *turn, const struct tuner_command *command)
{
    struct simulated_tuner *tuner = turn->tuner;
    struct edit edit = {turn->program, &turn->scratch};

    tuner_execute(&edit, command);
    if (!simulation_apply(&edit) && turn->scratch.list.count)
        warn(turn, "sets nothing", turn->scratch.list.items[0].message);
    if ((command->orders & TUNER_START) && !tuner->session) {
        tuner->start = *command;
        tuner->session = session_new(&tuner->pool, turn->program, tuner_controller(tuner->block),
                                     tuner_plan(&command->pins), true);
    }
}

static void fit_record(struct turn *turn)
{
    struct simulated_tuner *tuner = turn->tuner;
    struct session *session = tuner->session;
    struct edit edit = {turn->program, &turn->scratch};

    if (session->interim_ready) {
        session_fit_interim(session, &turn->scratch.pool);
        session->interim_ready = false;
    } else if (session->record_ready && !session->concluded) {
        session_fit_record(session, &turn->scratch.pool);
        tuner_apply(&edit, &tuner->start, session);
        if (!simulation_apply(&edit))
            session_not_applied(session, &turn->scratch);
        session->concluded = true;
    } else if (!tuning_is_under_way(session->phase)) {
        if (session->phase == TUNING_FAILED)
            warn(turn, "has failed", session_failure(session, &turn->scratch.pool));
        pool_free(&tuner->pool);
        tuner->session = NULL;
    }
}

void simulated_tuners_serve(struct simulated_tuners *tuners, int64_t now, struct errors *errors)
{
    ARRAY_FOR_EACH (tuner, tuners->list) {
        struct task *task = tuner->block->loop->task;
        struct turn turn = {tuners->program, tuner, now, errors};
        struct tuner_command command;

        if (task->clock.last != now)
            continue;
        if (tuner->session && session_sample(tuner->session, task, now))
            fit_record(&turn);
        if (tuner_take_command(&command, task, tuner->block))
            execute(&turn, &command);
        errors_free(&turn.scratch);
    }
}

void simulated_tuners_free(struct simulated_tuners *tuners)
{
    ARRAY_FOR_EACH (tuner, tuners->list)
        pool_free(&tuner->pool);
}
