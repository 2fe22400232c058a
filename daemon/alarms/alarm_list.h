/* SPDX-License-Identifier: MIT */
/*
 * The alarms that are not in the normal state, by name. Whoever changes one has it reviewed, which
 * journals what has happened to it. No step costs more with a longer list.
 */
#pragma once

#include "blocks/alarms/alarm.h"
#include "drivers/api/driver.h"

#include <sys/queue.h>

#define ALARM_NAME_SIZE 1200
#define SHELF_TEXT_SIZE 201

struct shelf {
    int64_t length;   /* ns */
    int64_t deadline; /* on the monotonic clock, so that setting the time back does not extend it */
    double until;     /* Unix time in s */
    char user[SHELF_TEXT_SIZE], reason[SHELF_TEXT_SIZE];
};

/* Whether a device's alarm stands for that of a block whose input is lost. */
enum alarm_device_link {
    DEVICE_LINK_NONE,
    DEVICE_LINK_PENDING, /* it is not yet known whether the device is down */
    DEVICE_LINK_SUPPRESSED,
};

struct listed_alarm {
    TAILQ_ENTRY(listed_alarm) link;
    struct listed_alarm *next_in_bucket;
    enum alarm_priority priority;
    bool active, unacknowledged;
    bool suppressed, out_of_service; /* by its block's pins */
    struct shelf *shelf;             /* or NULL */
    double since;                    /* Unix time in s */
    uint64_t number;                 /* higher for one that was raised later */
    char message[ALARM_MESSAGE_SIZE];

    /* For one of the daemon's own. */
    bool auto_ack;  /* it needs no acknowledging once it is over */
    bool passing;   /* it means nothing after a restart */
    bool refreshed; /* by the update that is under way */

    /* For a block's. The block decides, and the list only mirrors it. */
    const struct block *block;
    struct alarm_reading reading;
    bool block_is_shelved; /* as it was last told */
    bool ack_is_owed;      /* it has yet to be told */
    bool ack_is_under_way; /* it has yet to answer */
    enum alarm_device_link device_link;
    int64_t device_time; /* when its input was lost, or its device last seen down */
    char device[DEVICE_NAME_SIZE];

    /* What the journal has been told. */
    struct {
        int64_t tick;   /* of the change that is to be reviewed, on the monotonic clock; or 0 */
        bool is_behind; /* by a raising */
        bool active, unacknowledged, suppressed, out_of_service;
    } journal;

    char name[];
};

struct alarm_list {
    TAILQ_HEAD(, listed_alarm) all;
    struct listed_alarm **buckets;
    size_t count, bucket_count;
    uint64_t last_number;
};

/* The body may review `alarm`, but no other. */
#define ALARM_LIST_FOR_EACH(alarm, list)                                                           \
    for (struct listed_alarm *alarm = TAILQ_FIRST(&(list)->all), *next_##alarm;                    \
         alarm && (next_##alarm = TAILQ_NEXT(alarm, link), true); (alarm) = next_##alarm)

void alarm_list_init(struct alarm_list *list);
void alarm_list_free(struct alarm_list *list);

struct listed_alarm *alarm_list_find(const struct alarm_list *list, const char *name);

/* Adds it, in the normal state, if it is not there. Returns NULL without memory. */
struct listed_alarm *alarm_list_get(struct alarm_list *list, const char *name);

/* Journals its transitions, and frees it if nothing is left to remember. */
void alarm_list_review(struct alarm_list *list, struct listed_alarm *alarm);

/* None of these frees it. `user` may be NULL for what nobody did. */
void alarm_list_raise(struct alarm_list *list, struct listed_alarm *alarm, double time);
void listed_alarm_acknowledge(struct listed_alarm *alarm, const char *user);
void listed_alarm_set_message(struct listed_alarm *alarm, const char *message);

/* Journals that it stands as the last run has left it, which is no new raising. */
void listed_alarm_restore(struct listed_alarm *alarm);

/* `text` may be NULL too. */
void listed_alarm_journal(const struct listed_alarm *alarm, const char *transition,
                          const char *user, const char *text);

enum alarm_state listed_alarm_state(const struct listed_alarm *alarm);

/* Whether it is the daemon's. Any other has a block, unless a reload has just removed that. */
bool listed_alarm_is_own(const struct listed_alarm *alarm);

/* Whether operators see it without asking for all. */
bool listed_alarm_is_shown(const struct listed_alarm *alarm);

/* Unix time in s. */
double alarm_time_now(void);
