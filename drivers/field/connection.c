/* SPDX-License-Identifier: MIT */
/*
 * Opens and closes a bus's connection, and learns when its other end will hang up.
 *
 * Some devices do that after each reply, or after a few. A write that crosses the hang-up is lost,
 * and since nobody can know that, it is not repeated. So the hang-up is waited for.
 */
#include "drivers/field/connection.h"

#include "drivers/field/device_state.h"
#include "drivers/field/liveness.h"
#include "drivers/field/settle.h"

#include <string.h>

/* Looking up a name may go through several servers and domains that do not answer. */
#define LONGEST_OPEN (300 * NS_PER_S)

/* Closing a serial line waits this long for what is still to be sent. */
#define LONGEST_CLOSE (30 * NS_PER_S)

#define JUST_USED NS_PER_MS

#define HANG_UP_WAIT (20 * NS_PER_MS)
#define HANG_UP_POLL NS_PER_MS
#define MOST_ANSWERS_OF_A_HABIT 100

/*
 * If it has hung up under a request so often, it is closed from this end, for so many connections.
 * That must come before the lost requests are enough to raise an alarm.
 */
#define MAX_SURPRISES (MAX_FAILURES - 1)
#define EARLY_CLOSES 1000

void connection_unlock(struct bus *bus, int64_t until)
{
    liveness_promise(bus->deadline, until);
    mutex_unlock(&bus->lock);
}

void connection_relock(struct bus *bus)
{
    liveness_promise(bus->deadline, clock_now());
    mutex_lock(&bus->lock);
}

void connection_close(struct bus *bus)
{
    connection_unlock(bus, clock_now() + LONGEST_CLOSE);
    bus->driver->close(bus->connection.state);
    connection_relock(bus);
    bus->connection.is_open = false;
    BUS_FOR_EACH_DEVICE (state, bus)
        state->interrupted = true;
}

enum hang_up {
    HANG_UP_IDLE,
    HANG_UP_UNDER_REQUEST,
    HANG_UP_FORESEEN,
};

static void note_hang_up(struct bus *bus, enum hang_up how)
{
    struct connection *connection = &bus->connection;
    int64_t now = clock_now();

    if (!bus->driver->may_hang_up) {
        BUS_FOR_EACH_DEVICE (state, bus)
            device_state_forget_outputs(state, now);
        connection_close(bus);
        return;
    }
    if (connection->answers) {
        if (connection->answers != connection->hangs_up_after)
            connection->surprises = 0;
        if (how == HANG_UP_UNDER_REQUEST && connection->surprises < MAX_SURPRISES)
            connection->surprises++;
        connection->early_closes = connection->surprises == MAX_SURPRISES ? EARLY_CLOSES : 0;
        connection->hangs_up_after = connection->answers;
    }
    BUS_FOR_EACH_DEVICE (state, bus)
        device_state_doubt_outputs(state, how == HANG_UP_FORESEEN, now);
    connection_close(bus);
}

static bool is_lost(const struct bus *bus)
{
    return bus->connection.is_open && bus->driver->is_lost &&
           bus->driver->is_lost(bus->connection.state);
}

void connection_check(struct bus *bus)
{
    if (is_lost(bus))
        note_hang_up(bus, HANG_UP_IDLE);
}

static void open_for(struct bus *bus, const struct device *device)
{
    struct connection *connection = &bus->connection;
    struct device_request request = {device, .sent_at = clock_now()};

    connection_unlock(bus, request.sent_at + LONGEST_OPEN);

    enum outcome outcome = bus->driver->open(connection->state, &request);

    connection_relock(bus);
    memcpy(connection->setup, device->setup, sizeof connection->setup);
    connection->is_open = outcome == OUTCOME_DONE;
    connection->answers = 0;
    connection->used_at = clock_now();
    if (connection->is_open)
        return;
    BUS_FOR_EACH_DEVICE (state, bus) {
        if ((state->inputs.first || state->outputs.first) &&
            strcmp(state->device.setup, device->setup) == 0)
            settle_unreachable(bus, state, &request, connection->used_at);
    }
}

bool connection_ensure(struct bus *bus, const struct device *device)
{
    struct connection *connection = &bus->connection;

    if (clock_now() - connection->used_at >= JUST_USED)
        connection_check(bus);
    if (connection->is_open && strcmp(connection->setup, device->setup) != 0)
        connection_close(bus);
    if (!connection->is_open)
        open_for(bus, device);
    return connection->is_open;
}

static void await_hang_up(struct bus *bus, const struct device *device)
{
    int64_t deadline = clock_now() + earlier(HANG_UP_WAIT, device->timeout / 2);

    while (!is_lost(bus)) {
        if (clock_now() >= deadline)
            return;
        connection_unlock(bus, deadline);
        clock_sleep_until(clock_now() + HANG_UP_POLL);
        connection_relock(bus);
    }
    note_hang_up(bus, HANG_UP_FORESEEN);
}

static void note_answer(struct bus *bus, const struct device *device)
{
    struct connection *connection = &bus->connection;

    connection->answered_at = connection->used_at;
    if (connection->answers > MOST_ANSWERS_OF_A_HABIT ||
        ++connection->answers != connection->hangs_up_after ||
        connection->answers > MOST_ANSWERS_OF_A_HABIT)
        return;
    if (connection->early_closes) {
        connection->early_closes--;
        connection_close(bus);
        open_for(bus, device);
    } else if (bus->driver->is_lost) {
        await_hang_up(bus, device);
    }
}

/* Only for those that had stopped answering does this say anything. */
static void resynchronise(struct bus *bus)
{
    BUS_FOR_EACH_DEVICE (state, bus)
        if (state->failures)
            device_state_doubt_outputs(state, false, bus->connection.used_at);
    connection_close(bus);
}

void connection_note(struct bus *bus, const struct device_request *request, enum outcome outcome,
                     bool has_reply)
{
    bus->connection.used_at = clock_now();
    if (outcome == OUTCOME_LOST && request->is_resync)
        resynchronise(bus);
    else if (outcome == OUTCOME_LOST)
        note_hang_up(bus, HANG_UP_UNDER_REQUEST);
    else if (has_reply)
        note_answer(bus, request->device);
}
