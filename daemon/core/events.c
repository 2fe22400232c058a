/* SPDX-License-Identifier: MIT */
/* Numbers the lines of the log, keeps the latest, and turns them into JSON. */
#include "daemon/core/events.h"

#include "base/log.h"
#include "os/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Events live long, so in the heap they would pin its free pages, which are locked. */
#define RING_BYTES ((size_t)4 << 20)
#define MOST_IN_A_FETCH 200
#define POLL_INTERVAL (100 * NS_PER_MS)

struct event {
    int64_t monotonic, wall; /* when it was logged */
    size_t size;
    char fields[]; /* NAME=value, each ended by a NUL */
};

/* The first row whose field a line has gives its kind. */
static const struct kind {
    const char *name, *field, *action, *subject;
} kinds[] = {
    {"alarm", "REGEL_ALARM", "REGEL_TRANSITION", "REGEL_ALARM"},
    {"change", "REGEL_ACTION", "REGEL_ACTION", "REGEL_SIGNAL"},
    {"device", "REGEL_DEVICE", "REGEL_TRANSITION", "REGEL_DEVICE"},
    {"task", "REGEL_TASK", "REGEL_TRANSITION", "REGEL_TASK"},
    {"daemon", "REGEL_DAEMON", "REGEL_DAEMON", "REGEL_SIGNAL"},
    {"message", "MESSAGE", "REGEL_TRANSITION", "REGEL_SIGNAL"},
};

static uint64_t *position_of(const struct events *events, int64_t number)
{
    return &events->positions[number % EVENTS_MOST_KEPT];
}

static struct event *event_at(const struct events *events, uint64_t position)
{
    return (struct event *)(events->ring + position % RING_BYTES);
}

static void keep(void *context, const char *fields, size_t size)
{
    struct events *events = context;
    struct event head = {clock_now(), clock_read(CLOCK_REALTIME), size};
    size_t room = (sizeof head + size + sizeof(int64_t) - 1) / sizeof(int64_t) * sizeof(int64_t);

    mutex_lock(&events->lock);

    uint64_t position = events->end, left = RING_BYTES - position % RING_BYTES;

    if (room > left)
        position += left;
    events->end = position + room;
    while (events->oldest <= events->newest &&
           (events->newest + 1 - events->oldest == EVENTS_MOST_KEPT ||
            events->end - *position_of(events, events->oldest) > RING_BYTES))
        events->oldest++;
    *position_of(events, ++events->newest) = position;
    *event_at(events, position) = head;
    memcpy(event_at(events, position)->fields, fields, size);
    mutex_unlock(&events->lock);
}

int events_open(struct events *events)
{
    events->positions = malloc(EVENTS_MOST_KEPT * sizeof *events->positions + RING_BYTES);
    if (!events->positions)
        return -ENOMEM;
    events->ring = (char *)(events->positions + EVENTS_MOST_KEPT);
    events->oldest = 1;
    snprintf(events->run, sizeof events->run, "%s-%" PRId64,
             clock_boot_id((char[CLOCK_BOOT_ID_SIZE]){0}), clock_now());
    mutex_init(&events->lock);
    log_set_observer(keep, events);
    return 0;
}

void events_close(struct events *events)
{
    if (!events->positions)
        return;
    log_set_observer(NULL, NULL);
    mutex_destroy(&events->lock);
    free(events->positions);
}

/* NULL if the line lacks it. */
static const char *field_of(const struct event *event, const char *name)
{
    size_t length = strlen(name);

    for (const char *field = event->fields; field < event->fields + event->size;
         field += strlen(field) + 1)
        if (strncmp(field, name, length) == 0 && field[length] == '=')
            return field + length + 1;
    return NULL;
}

static json_t *event_to_json(const struct event *event, int64_t number)
{
    const char *happened = field_of(event, "REGEL_MONOTONIC_NS"),
               *level = field_of(event, "PRIORITY");
    int64_t age = happened ? event->monotonic - strtoll(happened, NULL, 10) : 0;
    const struct kind *kind = kinds;

    while (kind < &kinds[COUNT_OF(kinds) - 1] && !field_of(event, kind->field))
        kind++;
    return json_pack("{s:I, s:I, s:I, s:s, s:i, s:s, s:s*, s:s*, s:s*, s:s*, s:s*, s:s*}", "number",
                     (json_int_t)number, "time_ns", (json_int_t)(event->wall - age), "monotonic_ns",
                     (json_int_t)(event->monotonic - age), "kind", kind->name, "severity",
                     level ? *level - '0' : LOG_INFO, "message", field_of(event, "MESSAGE"),
                     "action", field_of(event, kind->action), "subject",
                     field_of(event, kind->subject), "user", field_of(event, "REGEL_USER"), "old",
                     field_of(event, "REGEL_OLD"), "new", field_of(event, "REGEL_NEW"), "priority",
                     field_of(event, "REGEL_PRIORITY"));
}

/* A bus's thread may be waiting to log, so the lock is held for no more than one copy. */
static struct event *copy_next(struct events *events, int64_t *number)
{
    struct event *copy = NULL;

    mutex_lock(&events->lock);
    if (*number < events->oldest - 1)
        *number = events->oldest - 1;
    while (!copy && *number < events->newest) {
        const struct event *event = event_at(events, *position_of(events, ++*number));

        if ((copy = malloc(sizeof *event + event->size)))
            memcpy(copy, event, sizeof *event + event->size);
    }
    mutex_unlock(&events->lock);
    return copy;
}

json_t *events_fetch(struct events *events, int64_t *after, int64_t *lost)
{
    json_t *list = json_array();
    int64_t before = *after;

    for (struct event *event;
         json_array_size(list) < MOST_IN_A_FETCH && (event = copy_next(events, after)); free(event))
        json_array_append_new(list, event_to_json(event, *after));
    *lost += *after - before - (int64_t)json_array_size(list);
    return list;
}

static void poll_followers(struct events *events, bool stopping)
{
    for (struct event_follower **link = &events->followers, *follower; (follower = *link);) {
        struct event_follower *next = follower->next;

        if (follower->poll(follower, stopping))
            link = &follower->next;
        else
            *link = next;
    }
}

static void on_timer(void *context)
{
    struct events *events = context;

    poll_followers(events, false);
    if (events->followers)
        timer_set(&events->timer, &events->runtime->loop, clock_now() + POLL_INTERVAL);
}

void events_follow(struct events *events, struct event_follower *follower)
{
    follower->next = events->followers;
    events->followers = follower;
    timer_set(&events->timer, &events->runtime->loop, clock_now());
}

static bool stop(void *context)
{
    struct events *events = context;

    poll_followers(events, true);
    timer_cancel(&events->timer);
    return true;
}

struct service events_service(struct events *events)
{
    events->timer = (struct timer){on_timer, events};
    return (struct service){events, .stop = stop};
}
