/* SPDX-License-Identifier: MIT */
/* The daemon's tuning experiments. */
#include "daemon/tuning/tuning.h"

#include "base/log.h"
#include "daemon/daemon.h"
#include "daemon/tuning/tuner_monitor.h"
#include "os/clock.h"
#include "os/thread.h"

#include <stdlib.h>
#include <string.h>

#define MOST_RUNNING (TASK_MAX_BORROWED / 2)

struct beginning {
    struct daemon *daemon;
    struct trial *trial;
    struct block *pid;
    struct experiment_plan plan;
    bool by_pin;
};

static bool sample(struct probe *probe, struct task *task, int64_t now)
{
    return session_sample(((struct trial *)probe)->session, task, now);
}

static void on_job_done(void *trial)
{
    ((struct trial *)trial)->errands--;
}

static void send_job(struct trial *trial, struct request *request)
{
    trial->errands++;
    request_send(request);
}

/* All that a trial will need is allocated here, so that ending it cannot fail. */
static void equip(void *context)
{
    const struct beginning *b = context;
    const struct plant *plant = b->daemon->plant;
    struct trial *trial = b->trial;
    size_t task = (size_t)(b->pid->loop->task - plant->program->tasks);

    trial->probe.sample = sample;
    trial->name = pool_strdup(&trial->pool, b->pid->name);
    trial->user = pool_strdup(&trial->pool, trial->user);
    trial->session = session_new(&trial->pool, plant->program, b->pid, b->plan, b->by_pin);
    trial->attach = request_new(&trial->pool, plant, on_job_done, trial);
    trial->detach = request_new(&trial->pool, plant, on_job_done, trial);
    trial->attach->jobs[task].attach = trial->detach->jobs[task].detach = &trial->probe;
}

static void free_trial(struct trial *trial)
{
    if (trial)
        pool_free(&trial->pool);
    free(trial);
}

struct trial *tuning_find(const struct daemon *daemon, const char *name)
{
    for (struct trial *trial = daemon->tuning.trials; trial; trial = trial->next)
        if (strcmp(trial->name, name) == 0)
            return trial;
    return NULL;
}

static bool is_running(const struct trial *trial)
{
    return trial->attached && tuning_is_under_way(trial->session->phase);
}

static bool has_room(const struct daemon *daemon, const struct block *pid, struct errors *errors)
{
    const struct trial *latest = tuning_find(daemon, pid->name);
    int running = 0;

    if (latest && is_running(latest)) {
        errors_add(errors, NOWHERE, "%s is being tuned already, by %s", pid->name, latest->user);
        errors_hint(errors, "tune --last follows that, and tune --abort ends it");
        return false;
    }
    for (const struct trial *trial = daemon->tuning.trials; trial; trial = trial->next)
        running += is_running(trial);
    if (running == MOST_RUNNING)
        errors_add(errors, NOWHERE, "at most %d controllers can be tuned at a time", MOST_RUNNING);
    return running < MOST_RUNNING;
}

struct trial *tuning_begin(struct daemon *daemon, struct block *pid, struct experiment_plan plan,
                           const struct tuner_command *call, const char *user,
                           struct errors *errors)
{
    if (!has_room(daemon, pid, errors))
        return NULL;

    struct trial *trial = calloc(1, sizeof *trial);

    if (trial)
        trial->user = user;
    if (!trial || !pool_try(equip, &(struct beginning){daemon, trial, pid, plan, call})) {
        free_trial(trial);
        errors_out_of_memory(errors);
        return NULL;
    }
    if (call)
        trial->start = *call;
    trial->next = daemon->tuning.trials;
    daemon->tuning.trials = trial;
    trial->attached = true;
    send_job(trial, trial->attach);
    log_event(LOG_NOTICE,
              LOG_FIELDS("REGEL_ACTION", "tuning", "REGEL_USER", user, "REGEL_SIGNAL", pid->name),
              "%s began to tune %s", user, pid->name);
    return trial;
}

struct review {
    struct reviewer *reviewer;
    struct pool pool;
};

static void review(void *context)
{
    struct review *r = context;

    if (r->reviewer->whole_record)
        session_fit_record(r->reviewer->trial->session, &r->pool);
    else
        session_fit_interim(r->reviewer->trial->session, &r->pool);
}

static void give_up_review(struct reviewer *reviewer, const char *why)
{
    struct session *session = reviewer->trial->session;

    snprintf(session->reason, sizeof session->reason, "the record cannot be reviewed: %s", why);
    if (reviewer->whole_record)
        session->fault = TUNING_POOR_DATA;
}

static void *run_reviewer(void *context)
{
    struct review r = {context};

    if (!pool_try(review, &r))
        give_up_review(r.reviewer, "out of memory");
    pool_free(&r.pool);
    r.reviewer->done = true;
    wakeup_signal(r.reviewer->news);
    return NULL;
}

static void end_review(struct reviewer *reviewer)
{
    reviewer->trial->session->interim_ready = false;
    reviewer->trial->reviewed = reviewer->whole_record;
    reviewer->trial = NULL;
}

/* A finished experiment goes first, and then the oldest. */
static void begin_review(struct daemon *daemon)
{
    struct reviewer *reviewer = &daemon->tuning.reviewer;

    for (struct trial *trial = daemon->tuning.trials; trial; trial = trial->next) {
        bool whole = trial->session->record_ready;

        if (is_running(trial) && (whole ? !trial->reviewed : trial->session->interim_ready) &&
            (!reviewer->trial || whole || !reviewer->whole_record))
            *reviewer = (struct reviewer){trial, whole, .news = &daemon->courier.bell};
    }

    int failure =
        reviewer->trial ? thread_start(&reviewer->thread, "tuning", run_reviewer, reviewer) : 0;

    if (failure) {
        give_up_review(reviewer, strerror(-failure));
        end_review(reviewer);
        wakeup_signal(reviewer->news);
    }
}

static void word_failure(void *context)
{
    struct trial *trial = context;

    trial->failure = session_failure(trial->session, &trial->pool);
}

static void close_trial(struct trial *trial)
{
    struct session *session = trial->session;

    if (trial->attached)
        send_job(trial, trial->detach);
    if (!trial->attached && tuning_is_under_way(session->phase)) {
        session->fault = TUNING_INTERRUPTED;
        session->phase = TUNING_FAILED;
    }
    trial->attached = false;
    trial->over = true;
    trial->ended = clock_now();
    if (session->phase == TUNING_FAILED && !pool_try(word_failure, trial))
        trial->failure = "out of memory";
    log_event(trial->failure ? LOG_WARNING : LOG_NOTICE,
              LOG_FIELDS("REGEL_ACTION", trial->failure ? "untuned" : "tuned", "REGEL_SIGNAL",
                         trial->name),
              "tuning %s %s%s", trial->name, trial->failure ? "has failed: " : "is done",
              trial->failure ? trial->failure : "");
}

void tuning_poll(struct daemon *daemon)
{
    struct reviewer *reviewer = &daemon->tuning.reviewer;
    struct tuner_command call;

    if (reload_defer(daemon, NULL))
        return;
    if (reviewer->trial && reviewer->done) {
        pthread_join(reviewer->thread, NULL);
        end_review(reviewer);
    }
    for (struct trial **link = &daemon->tuning.trials, *trial; (trial = *link);) {
        bool at_leisure = trial != reviewer->trial && trial->errands == 0;

        if (at_leisure && trial->over && tuning_find(daemon, trial->name) != trial) {
            *link = trial->next;
            free_trial(trial);
            continue;
        }
        if (at_leisure && !trial->over && !is_running(trial))
            close_trial(trial);
        else if (at_leisure && !trial->over && trial->reviewed && !trial->session->concluded)
            tuning_conclude(daemon, trial);
        link = &trial->next;
    }
    while (tuner_watch_next(daemon->plant, &call))
        tuning_obey(daemon, &call);
    if (!reviewer->trial)
        begin_review(daemon);
}

void tuning_after_switch(struct daemon *daemon)
{
    struct tuner_command call;

    for (struct trial *trial = daemon->tuning.trials; trial; trial = trial->next)
        trial->attached = false;
    while (tuner_watch_next(daemon->plant, &call))
        log_message(LOG_WARNING, "an order of %s came during the reload, and is dropped",
                    call.block->name);
    wakeup_signal(&daemon->courier.bell);
}

void tuning_confirm_alarms(struct daemon *daemon)
{
    for (const struct trial *trial = daemon->tuning.trials; trial; trial = trial->next) {
        if (!trial->attached || !tuning_has_output(trial->session->phase))
            continue;

        struct listed_alarm *alarm = alarms_confirm(daemon, "tuning", trial->name, ALARM_LOW,
                                                    "the loop is open for a tuning experiment");

        if (alarm)
            alarm->fleeting = true;
    }
}

void tuning_stop(struct daemon *daemon)
{
    if (daemon->tuning.reviewer.trial)
        pthread_join(daemon->tuning.reviewer.thread, NULL);
    tuning_free_gains(daemon);
    for (struct trial *trial; (trial = daemon->tuning.trials); free_trial(trial))
        daemon->tuning.trials = trial->next;
}
