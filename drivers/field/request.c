/* SPDX-License-Identifier: MIT */
/*
 * Merges channels into a request, and has the driver carry it out.
 *
 * A device is not waited for longer than its neighbours can do without the bus, unless it has shown
 * that it needs the time: by a slow reply, or by something that came after a shortened wait.
 */
#include "drivers/field/request.h"

#include "drivers/field/channel.h"
#include "drivers/field/connection.h"
#include "drivers/field/settle.h"
#include "drivers/field/split.h"

#include <math.h>
#include <string.h>

#define SHORTEST_TIMEOUT (20 * NS_PER_MS)
#define REPLY_TIMES_WAITED 4
#define MAX_FULL_RUN 63

/* At a stop, devices of which nothing is known share this for their first attempts. */
#define FIRST_ROUND (10 * NS_PER_S)

/* A neighbour's answer speaks for the connection for this long. */
#define ANSWER_REMEMBERED (10 * NS_PER_S)

/* A driver may need several exchanges for a request, each with its own timeout. */
#define MOST_EXCHANGES 20

struct neighbours {
    int64_t can_wait;
    int64_t count;
    bool any_online;
};

static struct neighbours neighbours_of(const struct bus *bus, const struct device_state *state)
{
    struct neighbours neighbours = {CLOCK_NEVER};

    BUS_FOR_EACH_DEVICE (other, bus) {
        if (other == state)
            continue;
        neighbours.count++;
        if (!other->failures) {
            neighbours.can_wait = earlier(neighbours.can_wait, other->can_wait);
            neighbours.any_online |= other->online;
        }
    }
    return neighbours;
}

static int64_t choose_timeout(const struct bus *bus, const struct device_state *state,
                              const struct neighbours *neighbours)
{
    int64_t timeout = state->device.timeout, limit = timeout;

    if (bus->stopping && !state->tried && neighbours->count)
        limit = FIRST_ROUND / (neighbours->count + 1);
    else if (timeout > neighbours->can_wait && !state->full_attempts)
        limit = neighbours->can_wait / 2;
    limit = later(limit, later(REPLY_TIMES_WAITED * state->reply_time, SHORTEST_TIMEOUT));
    return limit < timeout ? limit - limit % NS_PER_MS : timeout;
}

static void note_timing(struct bus *bus, struct device_state *state,
                        const struct device_request *request, enum outcome outcome, int64_t now)
{
    int64_t taken = now - request->sent_at;

    /* A gateway's word that the device is silent takes its time too, and is worth waiting for. */
    if (outcome_is_answer(outcome) ||
        (outcome == OUTCOME_FAILED && taken < request->device->timeout))
        state->reply_time = later(taken, state->reply_time - state->reply_time / 8);
    if (state->full_attempts)
        state->full_attempts--;
    BUS_FOR_EACH_DEVICE (other, bus) {
        if (request->heard_stray && now <= other->cut_until) {
            other->full_run = (unsigned)earlier(2 * other->full_run + 1, MAX_FULL_RUN);
            other->full_attempts = other->full_run;
            other->cut_until = 0;
        }
    }
    if (!request->full_timeout || !request->timed_out)
        return;
    if (state->cut_until)
        state->full_run /= 2;
    state->cut_until = now + 2 * request->full_timeout;
}

static void gather(struct bus *bus, struct device_request *request, struct channel *first,
                   int64_t now)
{
    const struct driver *driver = bus->driver;

    for (struct channel *channel = first; channel && request->count < MAX_TRANSFERS;
         channel = channel->next) {
        if (request->count) {
            const struct channel *last = bus->channels[request->count - 1];
            bool is_tied = channel->is_output && driver->accompanies &&
                           driver->accompanies(&last->address, &channel->address);

            if (!is_tied && split_parts(last, channel, now))
                break;
            if (!channel->wanted)
                continue;
            if (!driver->joins || !driver->joins(request, &channel->address))
                break;
        }
        channel->wanted = false;
        channel->written = NAN;
        if (channel->is_output)
            channel->sent = channel_value_to_send(channel);
        bus->channels[request->count] = channel;
        bus->transfers[request->count++] = (struct transfer){&channel->address, channel->sent};
    }
}

static enum outcome call_driver(struct bus *bus, struct device_request *request, bool is_watch)
{
    const struct driver *driver = bus->driver;
    int64_t exchange =
        request->device->timeout + (driver->duration ? driver->duration(request) : 0);

    connection_unlock(bus, request->sent_at + MOST_EXCHANGES * exchange);

    enum outcome outcome = (is_watch             ? driver->watch
                            : request->is_output ? driver->write
                                                 : driver->read)(bus->connection.state, request);

    connection_relock(bus);
    if (request->full_timeout && request->timed_out) {
        size_t length = strlen(request->error);

        snprintf(request->error + length, sizeof request->error - length,
                 "; its neighbours cannot wait longer");
    }
    return outcome;
}

bool request_carry_out(struct bus *bus, struct device_state *state, struct channel *first)
{
    struct device device = state->device; /* a reload may change the original meanwhile */

    if (!connection_ensure(bus, &device))
        return false;
    if (!first->wanted)
        return true;

    struct neighbours neighbours = neighbours_of(bus, state);
    int64_t began = clock_now(), timeout = choose_timeout(bus, state, &neighbours);
    struct device_request request = {
        &device,
        first->is_output,
        bus->transfers,
        .full_timeout = timeout < device.timeout ? device.timeout : 0,
        .others_answer =
            neighbours.any_online && began - bus->connection.answered_at < ANSWER_REMEMBERED,
        .sent_at = began,
    };

    device.timeout = timeout;
    gather(bus, &request, first, began);

    enum outcome outcome = call_driver(bus, &request, first == &state->watch);
    int64_t now = clock_now();
    bool failed = outcome == OUTCOME_FAILED || outcome == OUTCOME_LOST;

    note_timing(bus, state, &request, outcome, now);
    settle_request(bus, state, &request, outcome, began);
    /* However many devices are down, they take a fifth of the time at most. */
    if (failed)
        bus->probe_at = now + (now - began) * (state->online ? 1 : 4);
    device.timeout = request.full_timeout ? request.full_timeout : timeout;
    connection_note(bus, &request, outcome);
    return !failed;
}
