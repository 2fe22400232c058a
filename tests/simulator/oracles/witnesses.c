/* SPDX-License-Identifier: MIT */
/* Rules 1, 3, 4 and 5, by what each witness must send whatever has happened to the daemon. */
#include "tests/simulator/oracles/journal.h"
#include "tests/simulator/oracles/knobs.h"
#include "tests/simulator/oracles/oracle.h"
#include "tests/simulator/oracles/origin.h"
#include "tests/simulator/oracles/sightings.h"
#include "tests/simulator/world/devices.h"

#include <string.h>

/* For the bus. A start's first tick is also as late as the main thread has made it. */
#define RELAY_TOLERANCE (5 * NS_PER_MS)

/* A save that has failed is tried again after a second, in the supervisor's next round. */
#define RETRY_TIME (1250 * NS_PER_MS)

static struct sightings memories[MAX_OUTPUTS];
static bool has_run[MAX_OUTPUTS]; /* in this process */
static part_set tuned;            /* in this process */

static struct {
    bool is_on;
    int64_t off_since;
} relays[MAX_TERMINALS];

static void judge_knob(int terminal, double value, int64_t until)
{
    int knob = terminal_output(terminal)->knob;

    if (knob_has_shown(knob, value, until) ||
        (knob_has_shown(knob, NAN, until) && origin_is_safe_value(terminal, value)))
        return;
    world_fail(knob_was_forced_to(knob, value) ? "rule 5" : "rule 1",
               "%s is sent %g, which %s is not", terminal_text(terminal), value,
               world.plant->knobs[knob].name);
}

static void judge_final(int terminal, double value, struct sightings *memory)
{
    if (memory->latest.time && value != memory->latest.value)
        world_fail("rule 4", "%s had come to its end at %.17g, and is now sent %.17g",
                   terminal_text(terminal), memory->latest.value, value);
    if (value >= FINAL_MARK && !memory->latest.time)
        sightings_add(memory, value);
}

static void judge_rising(int terminal, double value, struct sightings *memory)
{
    if (memory->latest.time && value < memory->latest.value)
        world_fail("kept state", "%s had reached %.17g, and is now sent %.17g",
                   terminal_text(terminal), memory->latest.value, value);
    sightings_add(memory, value);
}

/* An output that has nothing else yet may send its safe value, and a relay's is 0. */
static void sent_computed(int terminal, double value, int64_t until)
{
    const struct output *output = terminal_output(terminal);
    struct sightings *memory = &memories[terminal / 2];

    if (output->expectation == EXPECT_SILENCE)
        world_fail("rule 3", "%s is sent %g, though it is inhibited", terminal_text(terminal),
                   value);
    if (output->expectation == EXPECT_ANYTHING ||
        (!origin_is_established(terminal) && origin_is_safe_value(terminal, value)))
        return;
    if (output->expectation == EXPECT_STEADY && value != output->value &&
        !(tuned & PART_BIT(output->part) && value == output->value + TUNER_STEP_SIZE))
        world_fail(value == output->value + TUNER_STEP_SIZE ? "rule 5" : "rule 3",
                   "%s is sent %.17g in place of %g", terminal_text(terminal), value,
                   output->value);
    if (output->expectation == EXPECT_KNOB)
        judge_knob(terminal, value, until);
    if (output->expectation >= EXPECT_FINAL && value != 0 && origin_is_safe_value(terminal, value))
        world_fail("rule 3", "%s is sent its safe value, though nothing is bad",
                   terminal_text(terminal));
    if (!sighting_is_fresh(terminal, value, until))
        return;
    /* A saved acknowledgement may still have to be taken by its block. */
    if (output->expectation == EXPECT_FINAL &&
        (!world.plant->parts[output->part].has_alarm || has_run[terminal / 2]))
        judge_final(terminal, value, memory);
    if (output->expectation == EXPECT_RISING)
        judge_rising(terminal, value, memory);
}

static void offered(const struct offer *offer)
{
    has_run[offer->terminal / 2] |= offer->has_run;
}

static void landed(int terminal)
{
    bool is_on = terminals[terminal].value != 0;
    int64_t now = machine_time(), pause = now - relays[terminal].off_since;

    if (terminal_output(terminal)->expectation != EXPECT_PAUSES || is_on == relays[terminal].is_on)
        return;
    if (is_on && relays[terminal].off_since &&
        pause < RELAY_MIN_OFF - RELAY_TOLERANCE - world.longest_stall)
        world_fail("rule 2", "%s is switched on after a pause of only %.3f s",
                   terminal_text(terminal), ns_to_seconds(pause));
    relays[terminal].is_on = is_on;
    relays[terminal].off_since = now;
}

/* The pauses of a relay that has moved to other terminals are not those of the old ones. */
static void on_loaded(const struct loaded *loaded, const struct edition *before)
{
    for (int output = 0; output < world.plant->output_count; output++)
        if ((loaded->edition.moved ^ before->moved) & PART_BIT(world.plant->outputs[output].part))
            relays[2 * output] = relays[2 * output + 1] = (__typeof__(*relays)){0};
}

static void asked(const struct operator_call *operation)
{
    if (operation->event->kind == EVENT_TUNE)
        tuned |= PART_BIT(operation->event->target);
}

/* An acknowledgement is on the disk with its answer, though no output may have shown it yet. */
static void answered(const struct operator_call *operation)
{
    if (operation->event->kind != EVENT_ACKNOWLEDGE || operation->was_refused ||
        !operation->was_saved)
        return;
    for (int output = 0; output < world.plant->output_count; output++)
        if (world.plant->outputs[output].part == operation->event->target)
            sightings_note_on_disk(&memories[output],
                                   (struct sighting){FINAL_MARK, operation->began});
}

/* The note of a holding stop outlasts whatever ran while the disk was read-only. */
static void began(void)
{
    static int64_t last_began;

    if (world.disk != DISK_READ_ONLY && world.disk_writable_since > last_began)
        memset(relays, 0, sizeof relays);
    last_began = machine_time();
    for (int output = 0; output < MAX_OUTPUTS; output++)
        sightings_begin_process(&memories[output]);
    memset(has_run, false, sizeof has_run);
    tuned = 0;
}

/* An end, a latch, a trip or a manual mode is on the disk at once, whatever state.interval is. */
static void note_saved_ends(void)
{
    for (int output = 0; output < world.plant->output_count; output++) {
        struct sightings *memory = &memories[output];

        if (world.plant->outputs[output].expectation == EXPECT_FINAL && memory->latest.time &&
            world_has_run(memory->latest.time, SAVE_TIME) &&
            world_has_run(world.disk_well_since, RETRY_TIME + SAVE_TIME))
            sightings_note_on_disk(memory, memory->latest);
    }
}

static void logged(const char *const *fields, size_t count)
{
    const char *alarm = journal_field(fields, count, "REGEL_ALARM");

    /* One of them is meant to be out of service all its life. */
    if (alarm && strstr(alarm, "quiet") &&
        strcmp(journal_field(fields, count, "REGEL_TRANSITION"), "out_of_service") != 0)
        world_fail("rule 3", "%s, though its signal is healthy",
                   journal_field(fields, count, "MESSAGE"));
}

/* The wait for a signal that is starting is bounded. */
static void poll(void)
{
    note_saved_ends();
    if (!world_has_run(0, 2 * SETTLING_TIME))
        return;
    for (int number = 0; number < world.plant->output_count; number++) {
        const struct output *output = &world.plant->outputs[number];
        int terminal = edition_terminal(&world.running, world.plant, number);

        if (terminal != NONE && output->expectation == EXPECT_STEADY &&
            device_is_calm(terminal_device(terminal), world.calm_since) &&
            !origin_is_established(terminal))
            world_fail("rule 3", "%s is still waiting", terminal_text(terminal));
    }
}

const struct oracle oracle_witnesses = {
    .began = began,
    .loaded = on_loaded,
    .offered = offered,
    .landed = landed,
    .sent_computed = sent_computed,
    .asked = asked,
    .answered = answered,
    .logged = logged,
    .poll = poll,
};
