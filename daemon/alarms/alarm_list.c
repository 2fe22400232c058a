/* SPDX-License-Identifier: MIT */
/* Keeps the alarms in a hash table, and journals each transition. */
#include "daemon/alarms/alarm_list.h"

#include "base/log.h"
#include "base/name_table.h"
#include "base/text.h"
#include "os/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define FEWEST_BUCKETS 64

double alarm_time_now(void)
{
    return ns_to_seconds(clock_read(CLOCK_REALTIME));
}

void alarm_list_init(struct alarm_list *list)
{
    /* Above all numbers of the last run, which an annunciator may remember. */
    *list = (struct alarm_list){.last_number = (uint64_t)(clock_read(CLOCK_REALTIME) / NS_PER_MS)};
    TAILQ_INIT(&list->all);
}

void alarm_list_free(struct alarm_list *list)
{
    ALARM_LIST_FOR_EACH (alarm, list) {
        free(alarm->shelf);
        free(alarm);
    }
    free(list->buckets);
    alarm_list_init(list);
}

/* The link that points at the alarm of that name, or at the NULL where it belongs. */
static struct listed_alarm **locate(const struct alarm_list *list, const char *name)
{
    struct listed_alarm **link =
        &list->buckets[name_hash(NULL, name, strlen(name)) % list->bucket_count];

    while (*link && !name_equal((*link)->name, name))
        link = &(*link)->next_in_bucket;
    return link;
}

struct listed_alarm *alarm_list_find(const struct alarm_list *list, const char *name)
{
    return list->count ? *locate(list, name) : NULL;
}

/* Without memory the buckets just get longer. */
static void grow(struct alarm_list *list)
{
    size_t count = list->bucket_count ? 2 * list->bucket_count : FEWEST_BUCKETS;
    struct listed_alarm **buckets = calloc(count, sizeof(struct listed_alarm *));

    if (!buckets)
        return;
    free(list->buckets);
    list->buckets = buckets;
    list->bucket_count = count;
    ALARM_LIST_FOR_EACH (alarm, list) {
        alarm->next_in_bucket = NULL;
        *locate(list, alarm->name) = alarm;
    }
}

struct listed_alarm *alarm_list_get(struct alarm_list *list, const char *name)
{
    struct listed_alarm *alarm = alarm_list_find(list, name);
    size_t size = strlen(name) + 1;

    if (alarm)
        return alarm;
    if (list->count >= list->bucket_count)
        grow(list);
    if (!list->bucket_count || !(alarm = calloc(1, sizeof *alarm + size)))
        return NULL;
    memcpy(alarm->name, name, size);
    alarm->since = alarm_time_now();
    alarm->number = ++list->last_number;
    *locate(list, name) = alarm;
    TAILQ_INSERT_TAIL(&list->all, alarm, link);
    list->count++;
    return alarm;
}

static void drop(struct alarm_list *list, struct listed_alarm *alarm)
{
    *locate(list, alarm->name) = alarm->next_in_bucket;
    TAILQ_REMOVE(&list->all, alarm, link);
    list->count--;
    free(alarm);
}

/* What was raised before its condition came stays in sight until it is acknowledged. */
enum alarm_state listed_alarm_state(const struct listed_alarm *alarm)
{
    enum alarm_state state = alarm_plain_state(alarm->active, alarm->unacknowledged);

    if (alarm->out_of_service)
        return ALARM_OUT_OF_SERVICE;
    if (alarm->shelf)
        return ALARM_SHELVED;
    if (state == ALARM_NORMAL)
        return alarm->suppressed ? ALARM_SUPPRESSED : ALARM_NORMAL;
    if (alarm->device_link == DEVICE_LINK_SUPPRESSED ||
        (alarm->device_link == DEVICE_LINK_PENDING && !alarm->journal.active))
        return ALARM_SUPPRESSED;
    return state;
}

bool listed_alarm_is_shown(const struct listed_alarm *alarm)
{
    enum alarm_state state = listed_alarm_state(alarm);

    return state == ALARM_UNACKNOWLEDGED || state == ALARM_ACKNOWLEDGED || state == ALARM_RETURNED;
}

bool listed_alarm_is_own(const struct listed_alarm *alarm)
{
    return strchr(alarm->name, ':');
}

static bool is_of_kind(const struct listed_alarm *alarm, const char *prefix)
{
    return strncmp(alarm->name, prefix, strlen(prefix)) == 0;
}

void listed_alarm_journal(const struct listed_alarm *alarm, const char *transition,
                          const char *user, const char *text)
{
    static const int severities[] = {[ALARM_LOW] = LOG_NOTICE,
                                     [ALARM_MEDIUM] = LOG_WARNING,
                                     [ALARM_HIGH] = LOG_ERR,
                                     [ALARM_CRITICAL] = LOG_CRIT};
    bool raised = strcmp(transition, "raised") == 0;
    char time[24];

    /* A device's thread writes the one line when it fails and the one when it is back. */
    if ((raised || strcmp(transition, "cleared") == 0) &&
        (is_of_kind(alarm, "device:") || is_of_kind(alarm, "points:")))
        return;
    snprintf(time, sizeof time, "%" PRId64,
             alarm->journal.tick ? alarm->journal.tick : clock_now());
    log_event(raised ? severities[alarm->priority] : LOG_NOTICE,
              LOG_FIELDS("REGEL_ALARM", alarm->name, "REGEL_TRANSITION", transition, "REGEL_STATE",
                         alarm_states[listed_alarm_state(alarm)], "REGEL_PRIORITY",
                         alarm_priorities[alarm->priority], "REGEL_MONOTONIC_NS", time,
                         user ? "REGEL_USER" : NULL, user),
              "alarm %s %s%s%s%s%s", alarm->name, transition, user ? " by " : "", user ? user : "",
              text ? ": " : "", text ? text : "");
}

static void journal_hiding(struct listed_alarm *alarm)
{
    bool by_device = alarm->device_link == DEVICE_LINK_SUPPRESSED,
         suppressed = alarm->suppressed || by_device;

    if (alarm->journal.suppressed != suppressed) {
        char text[DEVICE_NAME_SIZE + 40];

        snprintf(text, sizeof text, "device:%s stands for it", alarm->device);
        listed_alarm_journal(alarm, suppressed ? "suppressed" : "unsuppressed", NULL,
                             by_device ? text : NULL);
    }
    if (alarm->journal.out_of_service != alarm->out_of_service)
        listed_alarm_journal(alarm, alarm->out_of_service ? "out_of_service" : "in_service", NULL,
                             NULL);
    alarm->journal.suppressed = suppressed;
    alarm->journal.out_of_service = alarm->out_of_service;

    /* Nobody knows whether its cause is gone, and nobody has acknowledged it. */
    if (alarm->out_of_service || (alarm->suppressed && !alarm->active))
        alarm->journal.active = false;
    if (alarm->out_of_service || alarm->shelf || by_device)
        alarm->journal.unacknowledged = false;
}

static void journal_course(struct listed_alarm *alarm)
{
    if (listed_alarm_is_shown(alarm) &&
        (alarm->journal.is_behind || (alarm->active && !alarm->journal.active))) {
        listed_alarm_journal(alarm, "raised", NULL, alarm->message);
        alarm->journal.is_behind = false;
        alarm->journal.active = true;
        alarm->journal.unacknowledged = alarm->unacknowledged;
    }
    if (alarm->journal.active && !alarm->active)
        listed_alarm_journal(alarm, "cleared", NULL, NULL);
    if (alarm->journal.unacknowledged && !alarm->unacknowledged && !alarm->auto_ack)
        listed_alarm_journal(alarm, "acknowledged", NULL, NULL);
    alarm->journal.active &= alarm->active;
    alarm->journal.unacknowledged &= alarm->unacknowledged;
}

void alarm_list_review(struct alarm_list *list, struct listed_alarm *alarm)
{
    if (!alarm->active && !alarm->unacknowledged) {
        alarm->device_link = DEVICE_LINK_NONE;
        alarm->journal.is_behind = false;
    }
    journal_hiding(alarm);
    if (alarm->device_link != DEVICE_LINK_PENDING)
        journal_course(alarm);
    alarm->journal.tick = 0;
    if (listed_alarm_state(alarm) == ALARM_NORMAL && !alarm->ack_is_owed &&
        !alarm->ack_is_under_way && !alarm->block_is_shelved)
        drop(list, alarm);
}

void alarm_list_raise(struct alarm_list *list, struct listed_alarm *alarm, double time)
{
    alarm->since = time;
    alarm->number = ++list->last_number;
    alarm->active = alarm->journal.is_behind = true;
    alarm->unacknowledged = !alarm->shelf;
    alarm->ack_is_owed = alarm->ack_is_under_way = false;
}

void listed_alarm_acknowledge(struct listed_alarm *alarm, const char *user)
{
    if (!alarm->unacknowledged)
        return;
    alarm->unacknowledged = alarm->journal.unacknowledged = false;
    alarm->ack_is_owed = alarm->ack_is_under_way = alarm->block;
    if (user)
        listed_alarm_journal(alarm, "acknowledged", user, NULL);
}

void listed_alarm_set_message(struct listed_alarm *alarm, const char *message)
{
    snprintf(alarm->message, sizeof alarm->message, "%.*s", ALARM_MESSAGE_SIZE - 1, message);
    text_make_printable(alarm->message);
}

void listed_alarm_restore(struct listed_alarm *alarm)
{
    alarm->journal.is_behind = false;
    alarm->journal.active = alarm->active;
    alarm->journal.unacknowledged = alarm->unacknowledged;
    listed_alarm_journal(alarm, "restored", NULL, alarm->message);
}
