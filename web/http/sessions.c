/* SPDX-License-Identifier: MIT */
/* A table of logins by their token. */
#include "web/http/sessions.h"

#include "os/clock.h"

#include <string.h>
#include <sys/random.h>

#define FOR_EACH_SESSION(item, all)                                                                \
    for (struct session *item = (all)->items; item < (all)->items + SESSIONS_MOST; item++)

/* It takes the same time however much of a token is right. */
static struct session *find(struct sessions *sessions, const char *token)
{
    int64_t now = clock_read(CLOCK_BOOTTIME);

    if (strlen(token) != SESSION_TOKEN_SIZE - 1)
        return NULL;
    FOR_EACH_SESSION (session, sessions) {
        unsigned difference = 0;

        if (session->expiry <= now)
            continue;
        for (size_t i = 0; i < SESSION_TOKEN_SIZE; i++)
            difference |= (unsigned char)(session->token[i] ^ token[i]);
        if (difference == 0)
            return session;
    }
    return NULL;
}

/* One user who logs in again and again ends only logins of that name. */
static struct session *find_room(struct sessions *sessions, const struct user *user, int64_t now)
{
    struct session *oldest = sessions->items, *oldest_own = NULL;
    size_t own = 0;

    FOR_EACH_SESSION (session, sessions) {
        if (session->expiry < oldest->expiry)
            oldest = session;
        if (session->expiry <= now || strcmp(session->user.name, user->name) != 0)
            continue;
        own++;
        if (!oldest_own || session->expiry < oldest_own->expiry)
            oldest_own = session;
    }
    return own >= SESSIONS_OF_A_USER ? oldest_own : oldest;
}

bool sessions_begin(struct sessions *sessions, const struct user *user, struct session *session)
{
    unsigned char random[SESSION_TOKEN_SIZE / 2];
    int64_t now = clock_read(CLOCK_BOOTTIME);

    if (getrandom(random, sizeof random, 0) != sizeof random)
        return false;
    *session = (struct session){.user = *user, .expiry = now + sessions->lifetime};
    for (size_t i = 0; i < sizeof random; i++)
        snprintf(session->token + 2 * i, 3, "%02x", random[i]);
    mutex_lock(&sessions->lock);
    *find_room(sessions, user, now) = *session;
    mutex_unlock(&sessions->lock);
    return true;
}

bool sessions_find(struct sessions *sessions, struct logins *logins, const char *token,
                   struct session *session)
{
    mutex_lock(&sessions->lock);

    const struct session *found = find(sessions, token);

    if (found)
        *session = *found;
    mutex_unlock(&sessions->lock);
    if (!found)
        return false;
    if (logins_renew(logins, &session->user))
        return true;
    sessions_end(sessions, token);
    return false;
}

void sessions_end(struct sessions *sessions, const char *token)
{
    mutex_lock(&sessions->lock);

    struct session *found = find(sessions, token);

    if (found)
        *found = (struct session){0};
    mutex_unlock(&sessions->lock);
}

bool sessions_note_change(struct sessions *sessions, const char *token, int64_t sent)
{
    mutex_lock(&sessions->lock);

    struct session *found = find(sessions, token);
    bool is_new = found && sent > found->latest_change;

    if (is_new)
        found->latest_change = sent;
    mutex_unlock(&sessions->lock);
    return is_new;
}
