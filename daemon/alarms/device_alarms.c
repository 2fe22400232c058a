/* SPDX-License-Identifier: MIT */
/*
 * Raises an alarm for each device that is down, or does not serve all of its points in time and in
 * full. The alarm of one that is down stands for those of the blocks that have lost their input.
 */
#include "daemon/alarms/device_alarms.h"

#include "base/text.h"
#include "engine/model/readers.h"
#include "os/clock.h"

#include <string.h>

#define DEVICE_ALARM "device"

/* An input goes bad before its device is known to be down. Its alarm waits no longer for that. */
#define LONGEST_DOUBT (10 * NS_PER_S)

/* For the readings of a device that is back to arrive; two of the block's periods are added. */
#define RECOVERY_TIME (5 * NS_PER_S)

/* Of several devices that feed a block, the worst is taken for the cause. */
enum health {
    DEVICE_WELL,
    DEVICE_FAILING, /* it may be down */
    DEVICE_BACK,    /* but its alarm is not acknowledged */
    DEVICE_DOWN,
};

struct watched_device {
    const char *name;
    enum health health;
    bool is_failing;
};

/* A point that fails next is a new cause. */
static void refresh_points(struct alarms *alarms, const struct device_status *device)
{
    struct listed_alarm *alarm = alarms_find_own(alarms, "points", device->name);
    char message[ALARM_MESSAGE_SIZE];

    snprintf(message, sizeof message, "device %.63s answers, but not for %s", device->name,
             device->rejected);
    if (alarm && alarm->active && strcmp(alarm->message, message) != 0)
        alarm_list_raise(&alarms->list, alarm, alarm_time_now());
    alarms_refresh(alarms, "points", device->name, ALARM_HIGH, "%s", message);
}

static enum health refresh(struct alarms *alarms, const struct device_status *device)
{
    struct listed_alarm *alarm = alarms_find_own(alarms, DEVICE_ALARM, device->name);

    if (device->online && *device->rejected)
        refresh_points(alarms, device);
    if (device->online && *device->late)
        alarms_refresh(alarms, "stale", device->name, ALARM_HIGH, "device %.63s answers, but %s",
                       device->name, device->late);
    if (*device->limited)
        alarms_refresh(alarms, "limited", device->name, ALARM_MEDIUM,
                       "device %.63s cannot hold the value of %s, and has its limit instead",
                       device->name, device->limited);
    if (!device->online && device->tried) {
        alarms_refresh(alarms, DEVICE_ALARM, device->name, ALARM_HIGH, "device %.63s is down: %s",
                       device->name, device->last_error);
        return DEVICE_DOWN;
    }
    /* An alarm from before a restart stands until the device has been tried. */
    if (alarm && alarm->active && !device->online && !device->requests &&
        clock_now() - alarms->runtime->epoch - alarms->runtime->resume_at < LONGEST_DOUBT) {
        alarm->refreshed = true;
        return DEVICE_DOWN;
    }
    if (alarm && alarm->unacknowledged)
        return DEVICE_BACK;
    return device->failing ? DEVICE_FAILING : DEVICE_WELL;
}

static void trace_sources(void *context)
{
    struct device_alarms *devices = context;
    const struct application *application = devices->alarms->runtime->application;
    const struct program *program = application->program;
    struct readers readers = readers_index(&devices->pool, program);
    const void **sources = POOL_NEW(&devices->pool, const void *, program->blocks.count);

    for (enum health health = DEVICE_DOWN; health > DEVICE_WELL; health--) {
        for (size_t i = 0; i < program->points.count; i++) {
            const struct watched_device *device =
                &devices->devices[field_point_device(application->field, i)];

            if (device->health == health)
                readers_trace_fault(&readers, program->points.items[i].block, device, sources);
        }
    }
    devices->sources = sources;
}

static void forget_sources(struct device_alarms *devices)
{
    pool_free(&devices->pool);
    devices->sources = NULL;
}

/* NULL if all that feed the block are well. */
static const struct watched_device *source_of(struct device_alarms *devices,
                                              const struct block *block)
{
    if (!devices->alarms->runtime->application->field)
        return NULL;
    if (!devices->sources && !pool_try(trace_sources, devices))
        forget_sources(devices);
    return devices->sources ? devices->sources[block->index] : NULL;
}

static enum alarm_device_link find_link(struct listed_alarm *alarm,
                                        const struct watched_device *device)
{
    enum health health = device ? device->health : DEVICE_WELL;
    int64_t waited = clock_now() - alarm->device_time;

    if (health == DEVICE_DOWN || (health == DEVICE_BACK && !alarm->active)) {
        snprintf(alarm->device, sizeof alarm->device, "%s", device->name);
        alarm->device_time = clock_now();
        return DEVICE_LINK_SUPPRESSED;
    }
    if (alarm->device_link == DEVICE_LINK_SUPPRESSED)
        return !alarm->active || waited < RECOVERY_TIME + 2 * block_period(alarm->block)
                   ? DEVICE_LINK_SUPPRESSED
                   : DEVICE_LINK_NONE;
    return alarm->device_link == DEVICE_LINK_PENDING && device && device->is_failing &&
                   waited < LONGEST_DOUBT
               ? DEVICE_LINK_PENDING
               : DEVICE_LINK_NONE;
}

/*
 * Once the device's alarm has been dealt with, so has one that comes late. But only an operator may
 * let a latch go, so one that latches is shown.
 */
static void link_to_device(struct device_alarms *devices, struct listed_alarm *alarm)
{
    alarm->device_link = find_link(alarm, source_of(devices, alarm->block));
    if (alarm->device_link != DEVICE_LINK_SUPPRESSED || !alarm->unacknowledged)
        return;

    const struct listed_alarm *cause =
        alarms_find_own(devices->alarms, DEVICE_ALARM, alarm->device);

    if (cause && cause->unacknowledged)
        return;
    if (listed_alarm_constants(alarm)->latch)
        alarm->device_link = DEVICE_LINK_NONE;
    else
        listed_alarm_acknowledge(alarm, NULL);
}

static void check(void *context)
{
    struct device_alarms *devices = context;
    struct field *field = devices->alarms->runtime->application->field;

    for (size_t i = 0; field && i < field_device_count(field); i++) {
        struct device_status status;

        field_device_status(field, i, &status);

        enum health health = refresh(devices->alarms, &status);

        if (health != devices->devices[i].health)
            forget_sources(devices);
        devices->devices[i] = (struct watched_device){status.name, health, status.failing};
    }
    ALARM_LIST_FOR_EACH (alarm, &devices->alarms->list)
        if (alarm->block && (alarm->active || alarm->unacknowledged) &&
            alarm_input_is_lost(alarm->reading))
            link_to_device(devices, alarm);
}

void device_alarms_acknowledge_points(struct alarms *alarms, const struct listed_alarm *alarm,
                                      const char *user)
{
    size_t prefix = strlen(DEVICE_ALARM ":");

    if (strncmp(alarm->name, DEVICE_ALARM ":", prefix) != 0)
        return;
    ALARM_LIST_FOR_EACH (other, &alarms->list)
        if (other->device_link == DEVICE_LINK_SUPPRESSED && !other->shelf &&
            name_equal(other->device, alarm->name + prefix))
            listed_alarm_acknowledge(other, user);
}

static void prepare(void *context, struct application *next, UNUSED struct errors *errors)
{
    struct device_alarms *devices = context;

    devices->next_devices = POOL_NEW(&next->pool, struct watched_device,
                                     next->field ? field_device_count(next->field) : 0);
}

static void switched(void *context, UNUSED const struct application *old)
{
    struct device_alarms *devices = context;

    devices->devices = devices->next_devices;
    forget_sources(devices);
}

static bool stop(void *devices)
{
    forget_sources(devices);
    return true;
}

struct service device_alarms_service(struct device_alarms *devices)
{
    return (struct service){devices, .prepare = prepare, .switched = switched, .check = check,
                            .stop = stop};
}
