/* SPDX-License-Identifier: MIT */
/* What the outcome of a request means for a unit and its channels. */
#include "base/log.h"
#include "drivers/field/bus.h"
#include "os/clock.h"

#include <math.h>
#include <string.h>

#define FIRST_BACK_OFF (50 * NS_PER_MS)
#define LONGEST_BACK_OFF (2 * NS_PER_S)
#define SAFE_VALUE_PAUSE (100 * NS_PER_MS)
#define SPLIT_LASTS (60 * NS_PER_S)
#define HIGHEST_BEAT 32767

#define LOG_UNIT(priority, unit, format, ...)                                                      \
    log_event(priority, LOG_FIELDS("REGEL_DEVICE", (unit)->device.name), "device %s (%s) " format, \
              (unit)->device.name, (unit)->device.address, ##__VA_ARGS__)

void channel_want(struct channel *channel, int64_t due)
{
    channel->due = channel->wanted ? earlier(channel->due, due) : due;
    channel->wanted = !channel->is_output || !isnan(channel->value);
}

void channel_let_go(struct channel *channel)
{
    channel->wanted = channel->leaving = false;
    channel->value = channel->written = NAN;
}

static double as_stored(const struct binding *binding, double value)
{
    const struct driver *driver = binding->entry->device.driver;

    return driver->stored ? driver->stored(&binding->address, value) : value;
}

/* It counts on from what the device holds, so that it changes however many runs the bus misses. */
static double next_beat(const struct channel *channel, const struct binding *binding)
{
    double highest = as_stored(binding, binding->point->is_digital ? 1 : HIGHEST_BEAT);

    return isnan(channel->written) ? 1 : channel->written >= highest ? 0 : channel->written + 1;
}

void channel_send(struct channel *channel, const struct binding *binding, double value, int64_t now)
{
    if (binding->write == WRITE_HEARTBEAT)
        channel->value = value == 0 ? NAN : next_beat(channel, binding);
    else
        channel->value = isnan(value) ? NAN : as_stored(binding, value);

    if (binding->write == WRITE_ON_CHANGE && channel->value == channel->written)
        channel->wanted = false;
    else
        channel_want(channel, now);
}

static void want_unwritten(struct unit *unit, int64_t now)
{
    for (struct channel *output = unit->outputs; output; output = output->next)
        if (output->users && output->value != output->written)
            channel_want(output, now);
}

void unit_interrupt(struct unit *unit, int64_t now)
{
    unit->interrupted = true;
    for (struct channel *output = unit->outputs; output; output = output->next)
        output->written = NAN;
    want_unwritten(unit, now);
}

static void merge_again(struct unit *unit)
{
    for (struct channel *input = unit->inputs; input; input = input->next)
        input->starts_request = false;
    for (struct channel *output = unit->outputs; output; output = output->next)
        output->starts_request = false;
    unit->merge_at = 0;
}

static void renew_patience(struct unit *unit, int64_t now)
{
    for (struct channel *output = unit->outputs; output; output = output->next) {
        if (output->leaving && !output->has_waited) {
            output->has_waited = true;
            output->failures = 0;
            output->give_up_at = now + SAFE_VALUE_PATIENCE;
        }
    }
}

static void note_answer(struct unit *unit, int64_t round_trip, int64_t now)
{
    struct device_status *status = &unit->status;

    if (!status->online) {
        LOG_UNIT(status->tried ? LOG_NOTICE : LOG_INFO, unit, "is up");
        renew_patience(unit, now);
    }
    if (unit->interrupted) {
        status->reconnects += unit->was_online;
        want_unwritten(unit, now);
    }
    status->round_trip += (round_trip - status->round_trip) / (status->round_trip ? 8 : 1);
    status->online = status->tried = unit->was_online = true;
    unit->interrupted = false;
    unit->failures = 0;
    unit->retry_at = 0;
}

static void note_error(struct unit *unit, const struct device_request *request)
{
    unit->status.errors++;
    unit->status.timeouts += request->timed_out;
    memcpy(unit->status.last_error, request->error, sizeof request->error);
}

/* One lost frame is tried again at once, and is not worth a line in the log. */
static void note_failure(const struct bus *bus, struct unit *unit,
                         const struct device_request *request, int64_t now)
{
    struct device_status *status = &unit->status;

    note_error(unit, request);
    unit->failures = earlier(unit->failures + 1, 16);
    unit->retry_at = now;
    if (unit->failures > 1)
        unit->retry_at += earlier(FIRST_BACK_OFF << (unit->failures - 2),
                                  bus->hurried ? SAFE_VALUE_PAUSE : LONGEST_BACK_OFF);
    if (!status->tried || (status->online && unit->failures >= PATIENCE)) {
        LOG_UNIT(LOG_WARNING, unit, "is down: %s", request->error);
        status->online = false;
        unit_interrupt(unit, now);
    }
    status->tried = true;
}

void unit_abandon(struct bus *bus, struct unit *unit, struct channel *channel, const char *reason)
{
    if (!unit->left_unsafe) {
        LOG_UNIT(LOG_ERR, unit, "could not be given the safe value of %s: %s", channel->name,
                 reason);
        bus->unsafe_count++;
    }
    unit->left_unsafe = true;
    channel->wanted = channel->leaving = false;
}

/* A device that is down, but still in use, gets the safe value when it is back. */
static bool is_hopeless(const struct bus *bus, const struct unit *unit,
                        const struct channel *channel, int64_t now)
{
    if (!unit->status.online && unit->users && !bus->hurried && !channel->has_waited)
        return false;
    return now >= channel->give_up_at &&
           (channel->failures == PATIENCE || unit->failures >= PATIENCE);
}

void unit_unreachable(struct bus *bus, struct unit *unit, const struct device_request *request,
                      int64_t now)
{
    note_failure(bus, unit, request, now);
    for (struct channel *output = unit->outputs; output; output = output->next)
        if (output->leaving && is_hopeless(bus, unit, output, now))
            unit_abandon(bus, unit, output, request->error);
}

static void settle_done(struct unit *unit, struct channel *channel, double value, int64_t cost,
                        int64_t now)
{
    if (channel->unserved) {
        LOG_UNIT(LOG_NOTICE, unit, "accepts %s again", channel->name);
        merge_again(unit);
    }
    channel->unserved = false;
    channel->failures = 0;
    channel->tried = true;
    if (channel->is_output) {
        channel->written = value;
        channel->leaving &= channel->wanted;
        return;
    }
    channel->value = value;
    channel->read_at = now;
    channel->valid_until = NEVER;
    channel->cost = follow_peak(channel->cost, cost);
}

static void settle_undone(struct bus *bus, struct unit *unit, struct channel *channel,
                          const struct device_request *request, bool refused, int64_t now)
{
    channel->failures = earlier(channel->failures + 1, PATIENCE);

    /* The unit has answered the request before this one, so it is this address that it ignores. */
    bool ignored = !refused && channel->failures == PATIENCE && unit->failures == 1;

    if (!channel->unserved &&
        (ignored || (refused && (!channel->tried || channel->failures == PATIENCE)))) {
        LOG_UNIT(LOG_WARNING, unit, "%s %s: %s", refused ? "refuses" : "ignores", channel->name,
                 request->error);
        channel->unserved = true;
    }
    /* Each attempt costs the other points a timeout. */
    if (ignored && !channel->is_output)
        channel->retry_at = now + 4 * unit->device.timeout;
    channel->tried = true;

    /* One that is wanted again has a newer value, which has not had its turn. */
    if (channel->leaving && !channel->wanted && is_hopeless(bus, unit, channel, now))
        unit_abandon(bus, unit, channel, request->error);
    else if (channel->leaving && refused)
        channel->retry_at = now + SAFE_VALUE_PAUSE;
    else if (channel->leaving || (channel->users && !refused && channel->failures == 1))
        channel_want(channel, now);
}

/* Halving finds the address that the device dislikes, and keeps the others in few requests. */
static void split(struct bus *bus, struct unit *unit, size_t count, int64_t now)
{
    bus->batch[count / 2]->starts_request = true;
    unit->merge_at = now + SPLIT_LASTS;
    for (size_t i = 0; i < count; i++)
        if (bus->batch[i]->users || bus->batch[i]->leaving)
            channel_want(bus->batch[i], bus->batch[i]->due);
}

void unit_settle(struct bus *bus, struct unit *unit, const struct device_request *request,
                 enum outcome outcome, int64_t began)
{
    int64_t now = clock_now();
    bool refused = outcome == OUTCOME_REFUSED;

    unit->status.requests++;
    if (unit->merge_at && now >= unit->merge_at)
        merge_again(unit);
    if (refused)
        note_error(unit, request);
    if (outcome == OUTCOME_DONE)
        for (size_t i = 0; i < request->count; i++)
            settle_done(unit, bus->batch[i], request->transfers[i].value,
                        (now - began) / (int64_t)request->count, now);
    if (outcome == OUTCOME_DONE || refused)
        note_answer(unit, now - request->sent_at, now);
    else
        note_failure(bus, unit, request, now);

    if (refused && request->count > 1)
        split(bus, unit, request->count, now);
    else if (outcome != OUTCOME_DONE)
        for (size_t i = 0; i < request->count; i++)
            settle_undone(bus, unit, bus->batch[i], request, refused, now);
}
