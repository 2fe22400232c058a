/* SPDX-License-Identifier: MIT */
/*
 * Rules 1 and 2. Each write is either the value that its task has just computed, or the safe value
 * at a time when that is due. And each computed value reaches a device that is well before the next
 * tick. Where the twin speaks for an output, "computed" means by the twin.
 */
#include "tests/simulator/oracles/origin.h"

#include "tests/simulator/oracles/knobs.h"
#include "tests/simulator/oracles/oracle.h"
#include "tests/simulator/world/devices.h"

/* How old a value may be when it leaves a bus that is calm, and one that is not. */
#define CALM_DELAY (10 * NS_PER_MS)
#define TROUBLED_DELAY (3 * NS_PER_S)

#define MAX_OFFERS 256

struct past_offer {
    double value;
    int64_t until; /* CLOCK_NEVER for the latest */
    bool is_twins, is_newest;
};

static struct record {
    struct past_offer offers[MAX_OFFERS]; /* a ring, of this process's */
    unsigned count;
    bool is_established;
    int64_t left_at; /* when an edition first lacked it; 0 once it is driven again */

    /* A run whose value has yet to be seen in the register. */
    int64_t due_since;
    struct offer due;
} records[MAX_TERMINALS];

static struct past_offer *recent(struct record *record, unsigned age)
{
    return &record->offers[(record->count - 1 - age) % MAX_OFFERS];
}

static int64_t earliest_source(int terminal)
{
    int64_t now = machine_time();

    return now - (device_is_calm(terminal_device(terminal), now) ? CALM_DELAY : TROUBLED_DELAY);
}

bool origin_is_established(int terminal)
{
    return records[terminal].is_established;
}

bool origin_is_safe_value(int terminal, double value)
{
    int64_t since = earliest_source(terminal);

    if (world.process.stop_began)
        since = MIN(since, world.process.stop_began);
    if (records[terminal].left_at)
        since = MIN(since, records[terminal].left_at);
    return knob_is_safe_value(terminal_output(terminal), value, since);
}

static void establish(int terminal, double value)
{
    if (terminal_is_in(&world.newest, terminal) && !origin_is_safe_value(terminal, value)) {
        records[terminal].is_established = true;
        records[terminal].left_at = 0;
    }
}

static void expect_arrival(int terminal)
{
    struct record *record = &records[terminal];
    const struct terminal *seen = &terminals[terminal];
    int64_t since = record->due_since;

    record->due_since = 0;
    if (!since || !device_is_calm(terminal_device(terminal), since))
        return;
    /* After a change of timing the write budget may leave out a value that the device has. */
    if (!record->due.is_twins && since < world.calm_since + 2 * LONGEST_LOOP_PERIOD)
        since -= LONGEST_LOOP_PERIOD;
    if (seen->value != record->due.value || !seen->written_at ||
        (seen->written_at < since && !terminal_output(terminal)->on_change))
        world_fail(record->due.is_twins ? "rule 2" : "rule 7",
                   "%s was not sent %.17g, which %s computed %.3f s ago; it has %.17g",
                   terminal_text(terminal), record->due.value,
                   record->due.is_twins ? "the twin" : "its task",
                   ns_to_seconds(machine_time() - since), seen->value);
    if (record->due.is_newest)
        establish(terminal, seen->value);
}

static void withdraw(struct record *record)
{
    if (record->count)
        recent(record, 0)->until = MIN(recent(record, 0)->until, machine_time());
}

static void offered(const struct offer *offer)
{
    struct record *record = &records[offer->terminal];
    struct past_offer *latest = recent(record, 0);

    /* A loop that has moved to another task may run again at once. */
    if (record->due_since < machine_time() - CALM_DELAY)
        expect_arrival(offer->terminal);
    if (!record->count || latest->value != offer->value || latest->until != CLOCK_NEVER) {
        withdraw(record);
        record->count += !isnan(offer->value);
    }
    if (isnan(offer->value))
        return;
    *recent(record, 0) =
        (struct past_offer){offer->value, CLOCK_NEVER, offer->is_twins, offer->is_newest};
    if (offer->has_run) {
        record->due = *offer;
        record->due_since = machine_time();
    }
}

static bool is_time_for_safe_value(int terminal)
{
    bool stops_safely = world.process.stop_began && !(world.running.holds && world.newest.holds);

    return stops_safely || !records[terminal].is_established ||
           !terminal_is_in(&world.newest, terminal);
}

static void fail_unknown(int terminal, double value)
{
    struct record *record = &records[terminal];
    const struct past_offer *latest = record->count ? recent(record, 0) : NULL;
    const struct output *output = terminal_output(terminal);
    const char *name = terminal_text(terminal);

    if (latest && latest->is_twins)
        world_fail("rule 2", "%s is sent %.17g, where the twin has %.17g", name, value,
                   latest->value);
    if (origin_is_safe_value(terminal, value))
        world_fail("rule 2", "%s is sent its safe value for no reason", name);
    if (knob_was_forced_to(output->safe_knob, value))
        world_fail("rule 5", "%s is sent %g, from a force that has ended", name, value);
    world_fail("rule 1", "%s is sent %.17g, which is neither computed nor its safe value", name,
               value);
}

static void sent(int terminal, double value)
{
    struct record *record = &records[terminal];
    int64_t since = earliest_source(terminal);

    for (unsigned age = 0; age < MIN(record->count, MAX_OFFERS); age++) {
        struct past_offer offer = *recent(record, age);

        /* A stop spends its time on safe values first, and then tries an output's last value. */
        bool is_awaited = age == 0 && world.process.stop_began &&
                          since < machine_time() - CALM_DELAY &&
                          offer.until >= world.process.stop_began - TROUBLED_DELAY;

        if (offer.until < since && !is_awaited)
            break;
        if (offer.value != value)
            continue;
        world.tally->twin_writes += offer.is_twins;
        TELL_ORACLES(sent_computed, terminal, value, MIN(offer.until, machine_time()));
        if (offer.is_newest)
            establish(terminal, value);
        return;
    }
    /* Where it cannot trust the record, --safe-outputs goes by the file too, and exits with 1. */
    if (world.process.is_rescue && world.disk != DISK_WELL &&
        value == terminal_output(terminal)->safe)
        return;
    if (!is_time_for_safe_value(terminal) || !origin_is_safe_value(terminal, value))
        fail_unknown(terminal, value);
}

static void on_loaded(const struct loaded *loaded, const struct edition *before)
{
    TERMINAL_FOR_EACH (terminal) {
        struct record *record = &records[terminal];

        if (terminal_is_in(&loaded->edition, terminal) == terminal_is_in(before, terminal))
            continue;
        record->is_established = false;
        if (terminal_is_in(before, terminal) && !record->left_at)
            record->left_at = machine_time();
    }
}

static void answered(const struct operator_call *operation)
{
    if (operation->event->kind != EVENT_RELOAD || operation->was_refused)
        return;
    TERMINAL_FOR_EACH (terminal) {
        if (!terminal_is_in(&world.newest, terminal)) {
            withdraw(&records[terminal]);
            records[terminal].due_since = 0;
        }
    }
}

static void ended(void)
{
    bool has_held = !world.process.was_killed && world.running.holds && world.newest.holds;

    TERMINAL_FOR_EACH (terminal) {
        if (has_held && terminal_is_in(&world.newest, terminal))
            expect_arrival(terminal);
        records[terminal].count = 0;
        records[terminal].due_since = 0;
    }
}

static void broken(void)
{
    TERMINAL_FOR_EACH (terminal)
        records[terminal].is_established = false;
}

const struct oracle oracle_origin = {
    .ended = ended,
    .broken = broken,
    .loaded = on_loaded,
    .offered = offered,
    .sent = sent,
    .answered = answered,
};
