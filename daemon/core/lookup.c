/* SPDX-License-Identifier: MIT */
/* Asks the name service in threads that can be left behind. */
#include "daemon/core/lookup.h"

#include "os/accounts.h"
#include "os/clock.h"
#include "os/thread.h"
#include "os/wakeup.h"

#include <stdlib.h>
#include <string.h>

#define TIMEOUT (500 * NS_PER_MS)

/* The wake-up hands over `answer`. Whichever of the two threads lets go last frees it. */
struct lookup_job {
    atomic_int users;
    struct wakeup done;
    int64_t deadline;
    struct account question, answer;
};

static void release(struct lookup_job *job)
{
    if (job && atomic_fetch_sub(&job->users, 1) == 1)
        free(job);
}

static void *run(void *context)
{
    struct lookup_job *job = context;
    struct account *account = &job->answer;

    account->exists = account->is_group
                          ? accounts_find_group(account->name, &account->id)
                          : accounts_find_user(account->id, account->name, sizeof account->name);
    wakeup_signal(&job->done);
    release(job);
    return NULL;
}

static bool is_about(const struct account *account, const struct account *question)
{
    return question->is_group ? strcmp(account->name, question->name) == 0
                              : account->id == question->id;
}

void lookup_free(struct lookup *lookup)
{
    release(lookup->pending);
    lookup->pending = NULL;
}

static void collect(struct lookup *lookup, bool may_wait)
{
    struct lookup_job *job = lookup->pending;

    if (!job || !wakeup_wait(&job->done, may_wait ? job->deadline : 0))
        return;
    lookup->answer = job->answer;
    lookup->has_answer = true;
    lookup_free(lookup);
}

void lookup_begin(struct lookup *lookup, const struct account *question)
{
    collect(lookup, false);
    if (lookup->pending && is_about(&lookup->pending->question, question))
        return;
    lookup_free(lookup);

    struct lookup_job *job = malloc(sizeof *job);
    pthread_t thread;

    if (!job)
        return;
    *job = (struct lookup_job){2, .deadline = clock_now() + TIMEOUT, *question, *question};
    if (thread_start(&thread, "lookup", run, job) < 0) {
        free(job);
        return;
    }
    thread_detach(thread);
    lookup->pending = job;
}

const struct account *lookup_answer(struct lookup *lookup, const struct account *question)
{
    collect(lookup, true);
    return lookup->has_answer && is_about(&lookup->answer, question) ? &lookup->answer : NULL;
}
