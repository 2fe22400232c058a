/* SPDX-License-Identifier: MIT */
/* Counts failed logins, and says how long the next must wait. */
#include "users/throttle.h"

#include "base/nanoseconds.h"
#include "base/text.h"

#include <string.h>
#include <sys/param.h>

#define FIRST_WAIT (2 * NS_PER_S)
#define LONGEST_WAIT (300 * NS_PER_S)
#define MEMORY (3600 * NS_PER_S)

enum scope {
    NAME_AT_ADDRESS,
    ADDRESS,
    NAME,
    SCOPES
};

static const int free_failures[SCOPES] = {5, 20, 20};

static struct tally key_of(enum scope scope, const char *name, const struct in6_addr *address)
{
    struct tally key = {0};

    /* One IPv6 host has a whole /64 to choose from. The mark keeps ::1 apart from "all". */
    if (scope != NAME)
        key.address = *address;
    if (scope != NAME && !IN6_IS_ADDR_V4MAPPED(address))
        memset(&key.address.s6_addr[8], 1, 8);
    if (scope != ADDRESS)
        snprintf(key.name, sizeof key.name, "%s", *name ? name : "?");
    text_make_lower_case(key.name);
    return key;
}

static int failures_of(const struct tally *tally, int64_t now)
{
    return tally && now - tally->latest < MEMORY ? tally->failures : 0;
}

static struct tally *find(struct throttle *throttle, struct tally key)
{
    for (struct tally *tally = throttle->tallies; tally < throttle->tallies + THROTTLE_TALLIES;
         tally++)
        if (strcmp(tally->name, key.name) == 0 && IN6_ARE_ADDR_EQUAL(&tally->address, &key.address))
            return tally;
    return NULL;
}

static int worth(const struct tally *tally, int64_t now)
{
    return failures_of(tally, now) + (tally->has_succeeded ? free_failures[NAME] : 0);
}

/* The one that says least makes room, so that a flood of new names clears no long count. */
static struct tally *find_or_add(struct throttle *throttle, struct tally key, int64_t now)
{
    struct tally *found = find(throttle, key), *least = throttle->tallies;

    if (found)
        return found;
    for (struct tally *tally = least; tally < throttle->tallies + THROTTLE_TALLIES; tally++)
        if (worth(tally, now) < worth(least, now) ||
            (worth(tally, now) == worth(least, now) && tally->latest < least->latest))
            least = tally;
    *least = key;
    return least;
}

int64_t throttle_wait(struct throttle *throttle, const char *name, const struct in6_addr *address,
                      int64_t now)
{
    const struct tally *own = find(throttle, key_of(NAME_AT_ADDRESS, name, address));
    enum scope end = own && own->has_succeeded ? NAME : SCOPES;
    int64_t longest = 0;

    for (enum scope scope = 0; scope < end; scope++) {
        const struct tally *tally = find(throttle, key_of(scope, name, address));
        int excess = failures_of(tally, now) - free_failures[scope];

        if (tally && excess >= 0)
            longest = MAX(longest,
                          tally->latest + MIN(FIRST_WAIT << MIN(excess, 16), LONGEST_WAIT) - now);
    }
    return longest;
}

void throttle_note(struct throttle *throttle, const char *name, const struct in6_addr *address,
                   int64_t now, bool succeeded)
{
    /* One's own login must not clear the count of guesses at other names. */
    for (enum scope scope = 0; scope < (succeeded ? ADDRESS : SCOPES); scope++) {
        struct tally *tally = find_or_add(throttle, key_of(scope, name, address), now);

        tally->failures = succeeded ? 0 : failures_of(tally, now) + 1;
        tally->has_succeeded |= succeeded;
        tally->latest = now;
    }
}
