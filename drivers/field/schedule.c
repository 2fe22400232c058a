/* SPDX-License-Identifier: MIT */
/* Locks a bus to the phase of its tasks, and shares its time among its devices. */
#include "drivers/field/schedule.h"

#include "drivers/field/channel.h"
#include "drivers/field/device_state.h"
#include "drivers/field/point_config.h"
#include "drivers/field/process_image.h"
#include "drivers/field/split.h"

#include <math.h>
#include <string.h>

/* Reads are meant to end this long before their tick. */
#define MARGIN (250 * NS_PER_US)

/*
 * A device without inputs is watched when nothing was asked of it for two periods, and this long.
 */
#define SHORTEST_WATCH (250 * NS_PER_MS)
#define SHORTEST_FIRST_WATCH NS_PER_S /* until its first answer, its writes keep trying anyway */

/* Outputs that can only be written together wait this long for those that have no value yet. */
#define COMPANION_WAIT NS_PER_S

static void note_point(struct device_state *state, const struct point_config *config)
{
    bool is_output = config->point->is_output;
    int64_t max_age =
        is_output ? point_config_default_max_age(config) : point_config_max_age(config);

    state->period = state->period ? earlier(state->period, config->period) : config->period;
    state->can_wait = earlier(state->can_wait, later(max_age - 2 * config->period, max_age / 2));
    if (!is_output)
        return;
    state->has_cyclic_output |= config->write != WRITE_ON_CHANGE;
    state->needs_watch |= config->write == WRITE_ON_CHANGE || config->device_config->statuses.count;
    if (!state->watch.users) {
        state->watch.users = 1;
        state->watch.address = config->address;
        memcpy(state->watch.name, config->channel->name, DEVICE_NAME_SIZE);
    }
}

static void note_points(struct bus *bus)
{
    BUS_FOR_EACH_DEVICE (state, bus) {
        state->period = 0;
        state->can_wait = CLOCK_NEVER;
        state->has_cyclic_output = state->needs_watch = false;
        state->watch.users = 0;
        channel_unwant(&state->watch);
    }
    for (const struct bus_config *config = bus->configs; config; config = config->next)
        ARRAY_FOR_EACH (device, config->devices)
            ARRAY_FOR_EACH (point, (*device)->points)
                note_point((*device)->state, *point);
    bus->retimed = false;
}

static int64_t read_cost(const struct point_config *input)
{
    return input->device_config->state->failures ? 0 : input->channel->cost;
}

/* How long before the next tick its reads must start, with all that could get in their way. */
static int64_t lead_time(const struct bus *bus)
{
    int64_t first = CLOCK_NEVER, total = 0, crowd = 0;

    BUS_FOR_EACH_IMAGE (image, bus) {
        ARRAY_FOR_EACH (input, (*image)->inputs) {
            first = earlier(first, (*input)->deadline);
            total += read_cost(*input);
        }
    }
    BUS_FOR_EACH_IMAGE (image, bus)
        ARRAY_FOR_EACH (input, (*image)->inputs)
            if ((*input)->deadline <= first + total)
                crowd += read_cost(*input);
    return crowd + crowd / 4 + bus->lateness + MARGIN;
}

static int64_t first_run_after(const struct point_config *input, int64_t time)
{
    int64_t since = (time - input->phase) % input->period;

    return time - since + (since < 0 ? 0 : input->period);
}

/* Returns when it is next to be read. */
static int64_t release_read(struct point_config *input, int64_t lead, int64_t now)
{
    /* The start of each period is kept for the writes of the tick before. */
    lead = earlier(lead, input->period - input->period / 8);
    if (now >= input->deadline - lead) {
        if (now >= input->channel->skip_until)
            channel_want(input->channel, input->deadline);
        input->deadline = first_run_after(input, later(now, input->deadline));
    }
    return input->deadline - lead;
}

static int64_t release_watch(const struct bus *bus, struct device_state *state, int64_t now)
{
    if (!state->needs_watch || !bus->driver->watch || state->inputs.first || state->watch.rejected)
        return CLOCK_NEVER;

    int64_t time =
        state->asked_at +
        later(2 * state->period, state->was_online ? SHORTEST_WATCH : SHORTEST_FIRST_WATCH);

    if (now < time)
        return time;
    channel_want(&state->watch, time);
    return CLOCK_NEVER;
}

/* From `first` up to `end`: if one is wanted, all go. */
static void want_together(struct channel *first, const struct channel *end, int64_t now)
{
    int64_t due = CLOCK_NEVER;
    bool lacks_value = false;

    for (const struct channel *output = first; output != end; output = output->next)
        lacks_value |= output->users && isnan(output->value) && isnan(output->sent);
    for (struct channel *output = first; output != end; output = output->next) {
        int64_t wait_until = output->unwritten_since + COMPANION_WAIT;

        if (output->wanted && lacks_value && !output->drain && now < wait_until) {
            output->wanted = false;
            output->retry_at = wait_until;
        }
        due = output->wanted ? earlier(due, output->due) : due;
    }
    for (struct channel *output = first; output != end && due != CLOCK_NEVER;
         output = output->next) {
        output->wanted = channel_is_active(output) && !isnan(channel_value_to_send(output));
        output->due = due;
    }
}

static void want_companions(const struct driver *driver, struct device_state *state, int64_t now)
{
    struct channel *first = state->outputs.first;

    SET_FOR_EACH_CHANNEL (output, state->outputs) {
        if (output->next && driver->accompanies(&output->address, &output->next->address))
            continue;
        if (output != first)
            want_together(first, output->next, now);
        first = output->next;
    }
}

static void release_retries(struct channel_set *set, int64_t now)
{
    SET_FOR_EACH_CHANNEL (channel, *set)
        if (now >= channel->retry_at)
            channel_want(channel, channel->retry_at);
    split_conclude(set, now);
}

/* Returns the time of the next retry. */
static int64_t find_urgent(struct device_state *state, const struct channel_set *set)
{
    int64_t next = CLOCK_NEVER;

    SET_FOR_EACH_CHANNEL (channel, *set) {
        if (channel->wanted && (!state->urgent || channel->due < state->urgent->due))
            state->urgent = channel;
        state->has_rejected |= channel->rejected && channel->users;
        next = earlier(next, channel->retry_at);
    }
    return next;
}

int64_t schedule_device(const struct bus *bus, struct device_state *state, int64_t now)
{
    int64_t next = device_state_rewrite(state, now);

    release_retries(&state->outputs, now);
    release_retries(&state->inputs, now);
    if (bus->driver->accompanies)
        want_companions(bus->driver, state, now);
    next = earlier(next, release_watch(bus, state, now));

    state->has_rejected = false;
    state->urgent = state->watch.wanted ? &state->watch : NULL;
    next = earlier(next, find_urgent(state, &state->outputs));
    return earlier(next, find_urgent(state, &state->inputs));
}

int64_t schedule_update(struct bus *bus, int64_t now)
{
    int64_t next = CLOCK_NEVER;

    BUS_FOR_EACH_IMAGE (image, bus)
        next = earlier(next, image_collect(*image, now));
    if (bus->retimed)
        note_points(bus);

    int64_t lead = lead_time(bus);

    BUS_FOR_EACH_IMAGE (image, bus)
        ARRAY_FOR_EACH (input, (*image)->inputs)
            next = earlier(next, release_read(*input, lead, now));
    BUS_FOR_EACH_DEVICE (state, bus)
        next = earlier(next, schedule_device(bus, state, now));
    BUS_FOR_EACH_IMAGE (image, bus)
        next = earlier(next, image_publish_statuses(*image, now));
    return next;
}

static bool any_device_answers(const struct bus *bus)
{
    BUS_FOR_EACH_DEVICE (state, bus)
        if (!state->failures && (state->inputs.first || state->outputs.first))
            return true;
    return false;
}

/* The earliest deadline goes first, so on a bus that is too slow every point still has its turn. */
struct device_state *schedule_choose(const struct bus *bus, int64_t now, int64_t *wake_at)
{
    bool yields = any_device_answers(bus) && !bus->stopping;
    int64_t best = CLOCK_NEVER;
    struct device_state *chosen = NULL;

    BUS_FOR_EACH_DEVICE (state, bus) {
        if (!state->urgent)
            continue;

        int64_t turn_at = device_state_is_suspect(state) ? bus->probe_at : state->yields_until;
        int64_t ready_at = state->failures ? later(state->retry_at, yields ? turn_at : 0) : 0;
        int64_t rank = bus->stopping ? state->failures : later(state->urgent->due, ready_at);

        if (ready_at > now) {
            *wake_at = earlier(*wake_at, ready_at);
        } else if (!chosen || rank < best || (rank == best && state->asked_at < chosen->asked_at)) {
            best = rank;
            chosen = state;
        }
    }
    return chosen;
}
