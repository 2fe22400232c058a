/* SPDX-License-Identifier: MIT */
/* A list of who has a turn. */
#include "web/plant/turns.h"

#include "base/assert.h"
#include "os/clock.h"

#include <string.h>

static bool may_take(const struct turns *turns, const char *party)
{
    size_t own = 0;

    for (size_t i = 0; i < turns->count; i++)
        own += strcmp(turns->holders[i], party) == 0;
    return own < turns->capacity - turns->count;
}

bool turns_take(struct turns *turns, const char *party, int64_t deadline)
{
    bool may;

    mutex_lock(&turns->lock);
    while (!(may = may_take(turns, party)) && clock_now() < deadline)
        condition_wait(&turns->freed, &turns->lock, deadline);
    if (may)
        turns->holders[turns->count++] = party;
    mutex_unlock(&turns->lock);
    return may;
}

void turns_give_back(struct turns *turns, const char *party)
{
    mutex_lock(&turns->lock);
    for (size_t i = 0; i < turns->count; i++) {
        if (turns->holders[i] == party) {
            turns->holders[i] = turns->holders[--turns->count];
            break;
        }
    }
    condition_broadcast(&turns->freed);
    mutex_unlock(&turns->lock);
}

void turns_open(struct turns *turns, size_t capacity)
{
    ASSERT(capacity <= TURNS_MOST);
    *turns = (struct turns){.capacity = capacity};
    mutex_init(&turns->lock);
    condition_init(&turns->freed);
}

void turns_close(struct turns *turns)
{
    condition_destroy(&turns->freed);
    mutex_destroy(&turns->lock);
}
