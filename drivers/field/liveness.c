/* SPDX-License-Identifier: MIT */
/* Keeps for each bus the time by which its thread has promised to be heard from. */
#include "drivers/field/liveness.h"

#include "os/clock.h"

#include <stdlib.h>

/* On top of every promise, for a machine that is overloaded. */
#define ALLOWANCE (10 * NS_PER_S)

/* A bus may outlast the watch. Whichever lets go of a deadline last frees it. */
enum holder {
    WATCH = 1,
    BUS = 2,
};

struct bus_deadline {
    struct bus_deadline *next;
    _Atomic int64_t time;
    atomic_uint holders;
};

static void let_go(struct bus_deadline *deadline, unsigned holder)
{
    if (atomic_fetch_and(&deadline->holders, ~holder) == holder)
        free(deadline);
}

bool field_is_alive(struct field_watch *watch)
{
    int64_t now = clock_now();

    for (struct bus_deadline *each = atomic_load(&watch->first); each; each = each->next)
        if (now - ALLOWANCE > atomic_load(&each->time))
            return false;
    return true;
}

void field_watch_free(struct field_watch *watch)
{
    for (struct bus_deadline *each = atomic_exchange(&watch->first, NULL), *next; each;
         each = next) {
        next = each->next;
        let_go(each, WATCH);
    }
}

struct bus_deadline *liveness_claim(struct field_watch *watch)
{
    struct bus_deadline *deadline = atomic_load(&watch->first);

    while (deadline && (atomic_fetch_or(&deadline->holders, BUS) & BUS))
        deadline = deadline->next;
    if (!deadline && (deadline = malloc(sizeof *deadline))) {
        deadline->next = atomic_load(&watch->first);
        atomic_init(&deadline->time, CLOCK_NEVER);
        atomic_init(&deadline->holders, WATCH | BUS);
        atomic_store(&watch->first, deadline);
    }
    return deadline;
}

void liveness_promise(struct bus_deadline *deadline, int64_t time)
{
    if (deadline)
        atomic_store(&deadline->time, time);
}

void liveness_release(struct bus_deadline *deadline)
{
    liveness_promise(deadline, CLOCK_NEVER);
    if (deadline)
        let_go(deadline, BUS);
}
