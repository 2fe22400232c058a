/* SPDX-License-Identifier: MIT */
/*
 * Rules 1 and 4 of the field, through starts and reloads: the write budget, and an alarm for an
 * output that cannot act. tests/field/ has the other rules, and more kinds of device.
 */
#include "tests/simulator/oracles/journal.h"
#include "tests/simulator/oracles/oracle.h"
#include "tests/simulator/oracles/origin.h"
#include "tests/simulator/world/devices.h"

#include <stdlib.h>
#include <string.h>

/* For three attempts among dead neighbours, and the supervisor's round. */
#define ALARM_TIME (6 * NS_PER_S)

static struct {
    unsigned credit; /* writes that its runs have earned */
    double value;    /* that it last got from this process, or NaN */
    int64_t landed_at;
    int64_t unserved_since; /* or 0 */
} records[MAX_TERMINALS];

static struct {
    bool is_down, rejects;
} complaints[MAX_DEVICES];

static void began(void)
{
    TERMINAL_FOR_EACH (terminal)
        records[terminal] = (__typeof__(records[0])){.value = NAN};
    memset(complaints, 0, sizeof complaints);
}

/* A new program sends what it has taken over, and an output that returns is new. */
static void taking_over(UNUSED const struct loaded *loaded)
{
    TERMINAL_FOR_EACH (terminal) {
        records[terminal].credit++;
        records[terminal].value = NAN;
        records[terminal].unserved_since = 0;
    }
}

static void offered(const struct offer *offer)
{
    __typeof__(records[0]) *record = &records[offer->terminal];

    /* One may be under way while the next is computed. */
    if (offer->has_run)
        record->credit = MAX(record->credit, MIN(record->credit + 1, 2));
    if (isnan(offer->value))
        record->value = NAN;
    if (isnan(offer->value) || offer->value == terminals[offer->terminal].value)
        record->unserved_since = 0;
    else if (!record->unserved_since)
        record->unserved_since = machine_time();
}

/* A stop tries a last value again until it is confirmed, though no run earns that. */
static void landed(int terminal)
{
    __typeof__(records[0]) *record = &records[terminal];
    double value = terminals[terminal].value;

    if (!terminal_output(terminal)->on_change && record->credit)
        record->credit--;
    else if (!terminal_output(terminal)->on_change && !origin_is_safe_value(terminal, value) &&
             !world.process.stop_began && !world.process.is_rescue)
        world_fail("field rule 1", "%s is written twice in a period", terminal_text(terminal));
    else if (value == record->value && world_has_run(record->landed_at, 0) &&
             terminal_output(terminal)->on_change && terminal_is_in(&world.newest, terminal) &&
             terminal_device(terminal) == STEADY_DEVICE)
        world_fail("field rule 1", "%s is written again for no reason", terminal_text(terminal));
    record->value = value;
    record->landed_at = machine_time();
    record->unserved_since = 0;
}

/* The alarms device: and points: leave their lines to the bus. */
static void logged(const char *const *fields, size_t count)
{
    const char *device = journal_field(fields, count, "REGEL_DEVICE");
    const char *message = journal_field(fields, count, "MESSAGE");

    if (!device)
        return;

    long number = strtol(device + 1, NULL, 10);

    if (strstr(message, ") is down") || strstr(message, ") is up"))
        complaints[number].is_down = strstr(message, ") is down");
    if (strstr(message, ") refuses ") || strstr(message, ") ignores ") ||
        strstr(message, ") accepts "))
        complaints[number].rejects = !strstr(message, ") accepts ");
}

static void poll(void)
{
    TERMINAL_FOR_EACH (terminal) {
        int64_t since = records[terminal].unserved_since;
        int device = terminal_device(terminal);

        if (since && terminal_is_in(&world.running, terminal) &&
            world_has_run(MAX(since, world.log_read_since), ALARM_TIME) &&
            !complaints[device].is_down && !complaints[device].rejects &&
            !journal_has_alarm(pool_printf(&world.pool, "stale:d%d", device)))
            world_fail("field rule 4", "%s cannot act, and is in no alarm",
                       terminal_text(terminal));
    }
}

const struct oracle oracle_field_rules = {
    .began = began,
    .taking_over = taking_over,
    .offered = offered,
    .landed = landed,
    .logged = logged,
    .poll = poll,
};
