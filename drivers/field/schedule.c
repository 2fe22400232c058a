/* SPDX-License-Identifier: MIT */
/* Locks a bus to the phase of its tasks, and shares its time among its units. */
#include "base/nanoseconds.h"
#include "drivers/field/bus.h"
#include "drivers/field/process_image.h"

/* Reads are meant to end this long before their tick. */
#define MARGIN (250 * NS_PER_US)

static int64_t read_cost(const struct binding *input)
{
    return input->entry->unit->failures ? 0 : input->channel->cost;
}

/* How long before the next tick its reads must start, with all those that could get in their way.
 */
static int64_t lead_time(const struct bus *bus)
{
    int64_t first = NEVER, total = 0, crowd = 0;

    BUS_FOR_EACH_LANE (lane, bus) {
        ARRAY_FOR_EACH (input, (*lane)->inputs) {
            first = earlier(first, (*input)->deadline);
            total += read_cost(*input);
        }
    }
    BUS_FOR_EACH_LANE (lane, bus)
        ARRAY_FOR_EACH (input, (*lane)->inputs)
            if ((*input)->deadline <= first + total)
                crowd += read_cost(*input);
    return crowd + crowd / 4 + bus->lateness + MARGIN;
}

static int64_t first_run_after(const struct binding *input, int64_t time)
{
    int64_t since = (time - input->phase) % input->period;

    return time - since + (since < 0 ? 0 : input->period);
}

/* Returns when it is next to be read. */
static int64_t release_read(struct binding *input, int64_t lead, int64_t now)
{
    /* The start of each period is kept for the writes of the tick before. */
    lead = earlier(lead, input->period - input->period / 8);
    if (now >= input->deadline - lead) {
        if (now >= input->channel->retry_at)
            channel_want(input->channel, input->deadline);
        input->deadline = first_run_after(input, later(now, input->deadline));
    }
    return input->deadline - lead;
}

static struct channel *most_urgent(struct channel *channels, struct channel *best)
{
    for (struct channel *channel = channels; channel; channel = channel->next)
        if (channel->wanted && (!best || channel->due < best->due))
            best = channel;
    return best;
}

void unit_find_urgent(struct unit *unit)
{
    unit->urgent = most_urgent(unit->inputs, most_urgent(unit->outputs, NULL));
}

/* Returns when the next is due. */
static int64_t retry_safe_values(const struct unit *unit, int64_t now)
{
    int64_t next = NEVER;

    for (struct channel *output = unit->outputs; output; output = output->next) {
        if (output->leaving && now >= output->retry_at)
            channel_want(output, now);
        else if (output->leaving)
            next = earlier(next, output->retry_at);
    }
    return next;
}

int64_t bus_survey(struct bus *bus, int64_t now)
{
    int64_t next = NEVER;

    BUS_FOR_EACH_LANE (lane, bus)
        next = earlier(next, lane_collect(*lane, now));

    int64_t lead = lead_time(bus);

    BUS_FOR_EACH_LANE (lane, bus)
        ARRAY_FOR_EACH (input, (*lane)->inputs)
            next = earlier(next, release_read(*input, lead, now));
    for (struct unit *unit = bus->units; unit; unit = unit->next) {
        next = earlier(next, retry_safe_values(unit, now));
        unit_find_urgent(unit);
    }
    return next;
}

static bool any_unit_answers(const struct bus *bus)
{
    for (const struct unit *unit = bus->units; unit; unit = unit->next)
        if (!unit->failures && (unit->inputs || unit->outputs))
            return true;
    return false;
}

/* The earliest deadline goes first, so on a bus that is too slow every point still has its turn. */
struct unit *bus_choose(const struct bus *bus, int64_t now, int64_t *wake_at)
{
    int64_t probe_at = any_unit_answers(bus) && !bus->hurried ? bus->probe_at : 0, best = NEVER;
    struct unit *chosen = NULL;

    for (struct unit *unit = bus->units; unit; unit = unit->next) {
        if (!unit->urgent)
            continue;

        int64_t ready_at = unit->failures ? later(unit->retry_at, probe_at) : 0;
        int64_t rank = bus->hurried ? unit->failures : later(unit->urgent->due, ready_at);

        if (ready_at > now) {
            *wake_at = earlier(*wake_at, ready_at);
        } else if (rank < best) {
            best = rank;
            chosen = unit;
        }
    }
    return chosen;
}
