/* SPDX-License-Identifier: MIT */
/* What passes between a task and a bus. */
#include "drivers/field/process_image.h"

#include "base/log.h"
#include "drivers/field/bus.h"

#include <math.h>
#include <string.h>

#define NOT_YET INT64_MIN

struct reading {
    double value;
    int64_t valid_until;
};

/* Inputs have one too, for their timing. */
struct delivery {
    struct point_timing timing;
    struct point_output output; /* with the latest value, so that the bus misses no last one */
    int64_t computed_at;        /* the run that gave that value */
    bool silent;                /* the latest run gave none */
};

static size_t point_count(const struct lane *lane)
{
    return lane->inputs.count + lane->outputs.count;
}

void lane_allocate(struct lane *lane, struct pool *pool)
{
    size_t count = point_count(lane), i = 0;

    triple_buffer_init(&lane->readings, pool, lane->inputs.count * sizeof(struct reading));
    triple_buffer_init(&lane->deliveries, pool, count * sizeof(struct delivery));
    lane->latest = POOL_NEW(pool, struct delivery, count);
    lane->points = POOL_NEW(pool, const struct point *, count);
    lane->staged = POOL_NEW(pool, struct reading, lane->inputs.count);
    ARRAY_FOR_EACH (input, lane->inputs) {
        (*input)->staged = &lane->staged[i];
        lane->points[i++] = (*input)->point;
    }
    ARRAY_FOR_EACH (output, lane->outputs) {
        lane->latest[i].computed_at = NOT_YET;
        lane->points[i++] = (*output)->point;
    }
}

HOT void field_take_inputs(struct field *field, uint32_t task, int64_t now)
{
    ARRAY_FOR_EACH (each, field->tasks[task].lanes) {
        struct lane *lane = *each;

        triple_buffer_refresh(&lane->readings);

        const struct reading *readings = triple_buffer_current(&lane->readings);

        for (size_t i = 0; i < lane->inputs.count; i++) {
            bool fresh = readings[i].valid_until && field->epoch + now <= readings[i].valid_until;

            point_put(lane->points[i], readings[i].value, fresh ? QUALITY_GOOD : QUALITY_COMM);
        }
    }
}

/* Whether an output has run, or any point has left the beat that the bus knows. */
static bool has_news(struct lane *lane)
{
    bool news = false;

    for (size_t i = 0; i < point_count(lane); i++) {
        struct point_timing timing = point_timing(lane->points[i]), *seen = &lane->latest[i].timing;
        int64_t advance = timing.next - seen->next;

        news |= timing.period != seen->period ||
                (advance && (i >= lane->inputs.count || advance != timing.period));
        *seen = timing;
    }
    return news;
}

static void note_output(struct delivery *delivery, struct point_output output, int64_t now)
{
    if (isnan(output.value)) {
        delivery->silent |= delivery->timing.last == now;
        delivery->output.safe = output.safe;
    } else {
        *delivery = (struct delivery){delivery->timing, output, delivery->timing.last};
    }
}

HOT void field_give_outputs(struct field *field, uint32_t task, int64_t now)
{
    ARRAY_FOR_EACH (each, field->tasks[task].lanes) {
        struct lane *lane = *each;

        if (!has_news(lane))
            continue;
        for (size_t i = lane->inputs.count; i < point_count(lane); i++)
            note_output(&lane->latest[i], point_get(lane->points[i]), now);
        memcpy(triple_buffer_draft(&lane->deliveries), lane->latest,
               point_count(lane) * sizeof *lane->latest);
        triple_buffer_publish(&lane->deliveries);
        if (lane->plan->bus)
            wakeup_signal(&lane->plan->bus->wakeup);
    }
}

static int64_t default_max_age(const struct binding *binding)
{
    return 3 * binding->period + binding->entry->device.timeout;
}

static int64_t input_max_age(const struct binding *input)
{
    return input->max_age ? input->max_age : default_max_age(input);
}

/* An operator may have made the period longer than the limit. */
static int64_t output_max_age(const struct binding *output)
{
    return output->max_age > output->period ? output->max_age : default_max_age(output);
}

static int64_t valid_until(const struct binding *input)
{
    int64_t read_at = input->channel->read_at;

    return read_at ? later(read_at + input_max_age(input), input->grace) : 0;
}

/* A reading that was good under a longer period stays good until the new one can have replaced it.
 */
static void retime_input(struct binding *input, int64_t period, int64_t next, int64_t promised,
                         int64_t now)
{
    input->period = period;
    input->phase = input->deadline = next;
    input->grace = earlier(promised, now + input_max_age(input));
}

static void prime(struct lane *lane, int64_t now)
{
    ARRAY_FOR_EACH (each, lane->inputs) {
        struct binding *input = *each;
        struct point_timing timing = point_timing(input->point);

        retime_input(input, timing.period, lane->plan->field->epoch + timing.next,
                     input->channel->valid_until, now);
        input->deadline = now;
    }
    ARRAY_FOR_EACH (output, lane->outputs) {
        (*output)->safe = point_get((*output)->point).safe;
        (*output)->deadline = NEVER;
        (*output)->computed_at = NOT_YET;
    }
}

void plan_prime(const struct plan *plan, int64_t now)
{
    ARRAY_FOR_EACH (lane, plan->lanes)
        prime(*lane, now);
    plan_publish(plan, NULL);
}

static void stage(struct binding *input)
{
    struct channel *channel = input->channel;

    *input->staged = (struct reading){channel->value, valid_until(input)};
    for (size_t i = 0; i < input->sentinel_count; i++)
        if (channel->value == input->sentinels[i])
            input->staged->value = NAN;
    channel->valid_until = earlier(channel->valid_until, input->staged->valid_until);
    input->tried |= channel->tried || input->entry->unit->failures;
}

void plan_publish(const struct plan *plan, const struct unit *unit)
{
    ARRAY_FOR_EACH (entry, plan->entries) {
        if (unit && (*entry)->unit != unit)
            continue;
        ARRAY_FOR_EACH (binding, (*entry)->bindings)
            if ((*binding)->staged)
                stage(*binding);
    }
    ARRAY_FOR_EACH (each, plan->lanes) {
        struct lane *lane = *each;

        memcpy(triple_buffer_draft(&lane->readings), lane->staged,
               lane->inputs.count * sizeof *lane->staged);
        triple_buffer_publish(&lane->readings);
    }
}

/* Silences the older outputs whose place this one takes with another format or device entry. */
static void displace(struct bus *bus, const struct binding *output, uint64_t generation)
{
    for (struct unit *unit = bus->units; unit; unit = unit->next) {
        if (unit->device.unit != output->entry->device.unit)
            continue;
        for (struct channel *other = unit->outputs; other; other = other->next) {
            if (other == output->channel || !addresses_collide(&other->address, &output->address))
                continue;
            if (other->leaving && !address_covers(&output->address, &other->address))
                unit_abandon(bus, unit, other, "a new output has taken a part of its address");
            other->generation = generation;
            channel_let_go(other);
        }
    }
    output->channel->displaces = false;
}

static void take_output(const struct plan *plan, struct binding *output,
                        const struct delivery *delivery, int64_t now)
{
    struct channel *channel = output->channel;
    const struct field *field = plan->field;

    if (channel->generation > field->generation)
        return;
    channel->generation = field->generation;
    if (channel->displaces)
        displace(plan->bus, output, field->generation);
    output->safe = delivery->output.safe;
    output->period = delivery->timing.period;
    output->deadline =
        field->epoch + delivery->timing.next - output->period + output_max_age(output);
    if (delivery->computed_at != output->computed_at)
        channel_send(channel, output, delivery->output.value, now);
    else if (delivery->silent)
        channel_let_go(channel);
    output->computed_at = delivery->computed_at;
}

static void take_deliveries(struct lane *lane, int64_t now)
{
    const struct delivery *delivery = triple_buffer_current(&lane->deliveries);
    bool retimed = false;

    ARRAY_FOR_EACH (each, lane->inputs) {
        struct binding *input = *each;
        int64_t period = delivery->timing.period,
                next = lane->plan->field->epoch + delivery->timing.next;

        if (period != input->period || (next - input->phase) % period != 0) {
            retime_input(input, period, next, valid_until(input), now);
            retimed = true;
        }
        delivery++;
    }
    if (retimed)
        plan_publish(lane->plan, NULL);
    ARRAY_FOR_EACH (output, lane->outputs)
        take_output(lane->plan, *output, delivery++, now);
    if (lane->stalled)
        log_message(LOG_NOTICE, "outputs on %s are computed again",
                    lane->plan->entries.items[0]->device.connection);
    lane->stalled = false;
}

/* The safe value is sent each period, as a computed one would be. A heartbeat just stops. */
static void expire(struct lane *lane, struct binding *output, int64_t now)
{
    struct channel *channel = output->channel;

    if (!lane->stalled)
        log_message(LOG_ERR, "outputs on %s go safe: %s was not computed in time",
                    output->entry->device.connection, channel->name);
    lane->stalled = true;
    if (output->write == WRITE_HEARTBEAT)
        channel_let_go(channel);
    else
        channel_send(channel, output, isnan(output->safe) ? channel->value : output->safe, now);
    output->deadline = now + output->period;
}

int64_t lane_collect(struct lane *lane, int64_t now)
{
    int64_t next = NEVER;

    if (triple_buffer_refresh(&lane->deliveries))
        take_deliveries(lane, now);
    ARRAY_FOR_EACH (output, lane->outputs) {
        if ((*output)->channel->generation > lane->plan->field->generation)
            continue;
        if (now >= (*output)->deadline)
            expire(lane, *output, now);
        next = earlier(next, (*output)->deadline);
    }
    return next;
}
