/* SPDX-License-Identifier: MIT */
/* Looks a user up in a thread that can be left behind. */
#include "daemon/api/user_names.h"

#include "os/accounts.h"
#include "os/clock.h"
#include "os/thread.h"
#include "os/wakeup.h"

#include <stdlib.h>
#include <string.h>

#define TIMEOUT (500 * NS_PER_MS)

/* The wake-up hands over `name`. Whichever of the two threads lets go last frees it. */
struct user_lookup {
    atomic_int users;
    struct wakeup done;
    uid_t user;
    char name[USER_NAME_SIZE];
};

static void release(struct user_lookup *lookup)
{
    if (lookup && atomic_fetch_sub(&lookup->users, 1) == 1)
        free(lookup);
}

static void *run(void *context)
{
    struct user_lookup *lookup = context;

    accounts_find_user(lookup->user, lookup->name, sizeof lookup->name);
    wakeup_signal(&lookup->done);
    release(lookup);
    return NULL;
}

static struct user_lookup *begin(uid_t user)
{
    struct user_lookup *lookup = malloc(sizeof *lookup);
    pthread_t thread;

    if (!lookup)
        return NULL;
    *lookup = (struct user_lookup){.users = 2, .user = user};
    if (thread_start(&thread, "user", run, lookup) < 0) {
        free(lookup);
        return NULL;
    }
    thread_detach(thread);
    return lookup;
}

static void await(struct user_names *names, int64_t deadline)
{
    struct user_lookup *lookup = names->pending;

    if (!lookup || !wakeup_wait(&lookup->done, deadline))
        return;
    names->last_user = lookup->user;
    memcpy(names->last_name, lookup->name, sizeof lookup->name);
    names->pending = NULL;
    release(lookup);
}

const char *user_names_find(struct user_names *names, uid_t user)
{
    await(names, 0);
    if (!names->pending) {
        names->pending = begin(user);
        await(names, clock_now() + TIMEOUT);
    }
    return names->last_user == user && *names->last_name ? names->last_name : NULL;
}

void user_names_free(struct user_names *names)
{
    release(names->pending);
    names->pending = NULL;
}
