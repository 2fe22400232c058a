/* SPDX-License-Identifier: MIT */
/* The settings that tuning makes, and the values that they have replaced. */
#include "base/log.h"
#include "daemon/change/commit.h"
#include "daemon/core/report.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

#include <stdlib.h>
#include <string.h>

/* By name, so that they outlast a reload. */
struct old_gains {
    struct old_gains *next;
    struct pool pool;
    const char *name;
    struct settings settings;
};

/* A change that a pin has asked for. */
struct errand {
    struct errand *next;
    struct daemon *daemon;
    struct errors errors;
    struct trial *trial; /* whose gains these are, or NULL */
};

static void free_old_gains(struct old_gains *old)
{
    if (old)
        pool_free(&old->pool);
    free(old);
}

void tuning_forget(struct daemon *daemon, const char *name)
{
    for (struct old_gains **link = &daemon->tuning.old_gains, *old; (old = *link);
         link = &old->next) {
        if (strcmp(old->name, name) == 0) {
            *link = old->next;
            free_old_gains(old);
            return;
        }
    }
}

struct memo {
    struct old_gains *old;
    const struct edit *edit;
    const struct block *pid;
};

static void write_memo(void *context)
{
    const struct memo *memo = context;
    struct pool *pool = &memo->old->pool;

    memo->old->name = pool_strdup(pool, memo->pid->name);
    ARRAY_FOR_EACH (item, memo->edit->items) {
        struct signal signal = item->signal;
        double value = *signal_constant(signal);

        ARRAY_PUSH(pool, memo->old->settings,
                   (struct setting){signal_name(pool, signal),
                                    pool_strdup(pool, pin_value_text(pool, signal.pin, value))});
    }
}

bool tuning_commit(struct daemon *daemon, struct edit *edit, const struct block *pid,
                   const char *user, void (*done)(void *context), void *context)
{
    struct old_gains *old = calloc(1, sizeof *old);
    bool changes = edit->items.count > 0;

    if (!old || !pool_try(write_memo, &(struct memo){old, edit, pid})) {
        free_old_gains(old);
        errors_out_of_memory(edit->errors);
        return false;
    }

    /* Listed meanwhile, since the commit may run out of memory and not return. */
    old->next = daemon->tuning.old_gains;
    daemon->tuning.old_gains = old;

    bool committed = commit_edit(daemon, edit, user, done, context);

    daemon->tuning.old_gains = old->next;
    if (!committed || !changes) {
        free_old_gains(old);
        return committed;
    }
    tuning_forget(daemon, old->name);
    old->next = daemon->tuning.old_gains;
    daemon->tuning.old_gains = old;
    return true;
}

bool tuning_recall(const struct daemon *daemon, struct edit *edit, const struct block *pid)
{
    const struct old_gains *old = daemon->tuning.old_gains;

    while (old && strcmp(old->name, pid->name) != 0)
        old = old->next;
    if (old)
        ARRAY_FOR_EACH (setting, old->settings)
            edit_set(edit, setting->name, setting->value);
    return old;
}

static void end_errand(void *context)
{
    struct errand *errand = context, **link = &errand->daemon->tuning.errands;

    if (errand->trial) {
        errand->trial->session->concluded = true;
        errand->trial->errands--;
        wakeup_signal(&errand->daemon->courier.bell);
    }
    while (*link != errand)
        link = &(*link)->next;
    *link = errand->next;
    errors_free(&errand->errors);
    free(errand);
}

struct attempt {
    struct errand *errand;
    const struct tuner_command *call;
    bool committed;
};

static void commit_errand(void *context)
{
    struct attempt *attempt = context;
    struct errand *errand = attempt->errand;
    struct block *tuner = attempt->call->block;
    struct edit edit = {errand->daemon->plant->program, &errand->errors};

    if (errand->trial)
        tuner_apply(&edit, attempt->call, errand->trial->session);
    else
        tuner_execute(&edit, attempt->call);
    attempt->committed =
        tuning_commit(errand->daemon, &edit, tuner_controller(tuner),
                      pool_strdup(&errand->errors.pool, tuner->name), end_errand, errand);
}

static bool run_errand(struct daemon *daemon, const struct tuner_command *call, struct trial *trial)
{
    struct errand *errand = malloc(sizeof *errand);
    struct attempt attempt = {errand, call};

    if (!errand)
        return false;
    *errand = (struct errand){daemon->tuning.errands, daemon, .trial = trial};
    daemon->tuning.errands = errand;
    if (trial)
        trial->errands++;
    if (pool_try(commit_errand, &attempt) && attempt.committed)
        return true;
    log_errors(&errand->errors);
    if (trial)
        session_not_applied(trial->session, &errand->errors);
    end_errand(errand);
    return true;
}

void tuning_obey(struct daemon *daemon, const struct tuner_command *call)
{
    struct errors errors = {0};

    if ((call->orders & (TUNER_LOAD | TUNER_UNDO)) && !run_errand(daemon, call, NULL))
        errors_out_of_memory(&errors);
    if (call->orders & TUNER_START)
        tuning_begin(daemon, tuner_controller(call->block), tuner_plan(&call->pins), call,
                     call->block->name, &errors);
    log_errors(&errors);
    errors_free(&errors);
}

void tuning_conclude(struct daemon *daemon, struct trial *trial)
{
    if (trial->session->by_pin && run_errand(daemon, &trial->start, trial))
        return;
    if (trial->session->by_pin)
        session_not_applied(trial->session, &(struct errors){0});
    trial->session->concluded = true;
}

void tuning_free_gains(struct daemon *daemon)
{
    for (struct errand *errand; (errand = daemon->tuning.errands); free(errand)) {
        daemon->tuning.errands = errand->next;
        errors_free(&errand->errors);
    }
    while (daemon->tuning.old_gains)
        tuning_forget(daemon, daemon->tuning.old_gains->name);
}
