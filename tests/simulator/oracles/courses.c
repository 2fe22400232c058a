/* SPDX-License-Identifier: MIT */
/* Rule 4: a profile or sequence that is cut off does what on_outage says, and raises an alarm. */
#include "tests/simulator/oracles/journal.h"
#include "tests/simulator/oracles/oracle.h"
#include "tests/simulator/oracles/origin.h"
#include "tests/simulator/oracles/sightings.h"
#include "tests/simulator/world/devices.h"

#include <string.h>

/* Longer than any witness's course. */
#define LONGEST_COURSE (2 * NS_PER_S)

static struct course {
    struct sightings progress;
    bool was_cut_off; /* for certain, by the outage before this process */
    bool is_marked;   /* it has shown cut_off in this process */
    double first;     /* its first progress in this process, or NaN */
} courses[MAX_OUTPUTS];

static bool has_rule(const struct output *output, const char *rule)
{
    return strcmp(output->on_outage, rule) == 0;
}

static bool stands_still(const struct output *output)
{
    return has_rule(output, "hold") || has_rule(output, "abort") ||
           (has_rule(output, "auto") && world.process.follows_long_outage);
}

/* Its last save may be later than the oracle knows, so it may turn out to have finished. */
static void judge_resumption(int terminal, struct course *course, double progress)
{
    const struct output *output = terminal_output(terminal);
    const char *name = terminal_text(terminal);

    if (progress < FINAL_MARK && !course->is_marked)
        world_fail("rule 4", "%s was under way, and does not say that it was cut off", name);
    if (stands_still(output) && progress != course->first)
        world_fail("rule 4", "%s moves from %g to %g, with on_outage = %s", name, course->first,
                   progress, output->on_outage);
    if ((has_rule(output, "continue") || has_rule(output, "hold")) &&
        progress < course->progress.saved[STORE_CHECKPOINT].value)
        world_fail("rule 4", "%s goes back from %g to %g, with on_outage = %s", name,
                   course->progress.saved[STORE_CHECKPOINT].value, progress, output->on_outage);
}

static void sent_computed(int terminal, double value, int64_t until)
{
    const struct output *output = terminal_output(terminal);
    struct course *course = &courses[terminal / 2];

    if (output->expectation != EXPECT_COURSE || !sighting_is_fresh(terminal, value, until))
        return;

    bool is_marked = fmod(value, FINAL_MARK) >= CUT_OFF_MARK;
    double progress = value - is_marked * CUT_OFF_MARK;

    /* Taking the mark off again must leave no rounding error behind. */
    progress = round(progress * 1e6) / 1e6;
    course->is_marked = is_marked;
    if (isnan(course->first))
        course->first = progress;
    if (course->was_cut_off)
        judge_resumption(terminal, course, progress);
    sightings_add(&course->progress, progress);
}

static void began(void)
{
    for (struct course *course = courses; course < courses + MAX_OUTPUTS; course++) {
        sightings_begin_process(&course->progress);

        struct sighting saved = course->progress.saved[STORE_CHECKPOINT];
        int part = world.plant->outputs[course - courses].part;

        course->was_cut_off = world.plant->outputs[course - courses].on_outage &&
                              world.process.follows_outage && saved.time && saved.value > 0 &&
                              saved.value < FINAL_MARK && edition_has(&world.newest, part) &&
                              !has_rule(&world.plant->outputs[course - courses], "restart");
        course->is_marked = false;
        course->first = NAN;
    }
}

static void poll(void)
{
    if (!world_has_run(world.log_read_since, LONGEST_COURSE + SETTLING_TIME))
        return;
    TERMINAL_FOR_EACH (terminal) {
        const struct output *output = terminal_output(terminal);
        const struct course *course = &courses[terminal / 2];

        if (output->expectation != EXPECT_COURSE || !terminal_is_in(&world.running, terminal) ||
            !device_is_calm(terminal_device(terminal), world.calm_since))
            continue;
        if (course->is_marked &&
            !journal_has_alarm(pool_printf(&world.pool, "outage:*.p%d[a-z]", output->part)))
            world_fail("rule 4", "%s was cut off, and is in no alarm", terminal_text(terminal));
        if (course->progress.latest.value < FINAL_MARK &&
            (!course->is_marked || has_rule(output, "continue") || has_rule(output, "restart")))
            world_fail("rule 4", "%s has stalled at %g, with on_outage = %s",
                       terminal_text(terminal), course->progress.latest.value, output->on_outage);
    }
}

const struct oracle oracle_courses = {.began = began, .sent_computed = sent_computed, .poll = poll};
