/* SPDX-License-Identifier: MIT */
/* field-faults: plays seeded random faults of devices against the real buses, in virtual time. */
#include "tests/field/controller.h"
#include "tests/field/rules.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define ROUNDS 60

static uint64_t faults;

static void run_until(int64_t end)
{
    while (machine_time() < end) {
        controller_tick();
        rules_judge_tick();
    }
}

static void trace_log(const char *const *fields, UNUSED size_t count)
{
    printf("%9.4f %s\n", ns_to_seconds(machine_time()), fields[0]);
}

static unsigned choose_address(const struct station *station)
{
    int group = random_index(&site.random, MAX_GROUPS);

    if (station->group_sizes[group] && !random_one_in(&site.random, 4))
        return GROUP_AT(group, random_index(&site.random, station->group_sizes[group]));
    return random_one_in(&site.random, 2) ? CYCLIC_AT(random_index(&site.random, MAX_CYCLIC))
                                          : ON_CHANGE_AT(random_index(&site.random, MAX_ON_CHANGE));
}

static void afflict(int unit, enum fault fault)
{
    struct station *station = &site.stations[unit];

    station->fault = fault;
    station->began = machine_time();
    station->ended = CLOCK_NEVER;
    rack.units[unit].fault = fault;
    rack.units[unit].address = choose_address(station);
    if (site.is_traced)
        printf("%9.4f ### d%d is %s (%u)\n", ns_to_seconds(machine_time()), unit,
               fault_names[fault], rack.units[unit].address);
}

static void begin_faults(void)
{
    bool unplugs = random_one_in(&site.random, 10);
    int first = random_index(&site.random, site.count);

    machine_sleep(random_between(&site.random, 0, 90 * NS_PER_MS));
    for (int unit = 0; unit < site.count; unit++) {
        site.stations[unit].fault = FAULT_NONE;
        if (unplugs)
            afflict(unit, FAULT_DEAD);
        else if (unit == first || random_one_in(&site.random, 4))
            afflict(unit, 1 + random_index(&site.random, FAULT_COUNT - 1));
        faults += unplugs ? unit == first : site.stations[unit].fault != FAULT_NONE;
    }
    if (unplugs) {
        rack.is_unplugged = true;
        rack_hang_up();
    }
}

/* A unit that was dead may come back with its registers cleared. */
static void end_faults(void)
{
    machine_sleep(random_between(&site.random, 0, 90 * NS_PER_MS));
    rack.is_unplugged = false;
    for (int unit = 0; unit < site.count; unit++) {
        struct station *station = &site.stations[unit];

        if (!station->fault)
            continue;
        if (station->fault == FAULT_DEAD && !controller_status((size_t)unit).online)
            memset(rack.units[unit].holding, 0, ON_CHANGE_AT(MAX_ON_CHANGE) * sizeof(double));
        station->ended = machine_time();
        rack.units[unit].fault = FAULT_NONE;
    }
    if (site.is_traced)
        printf("%9.4f ### all are well\n", ns_to_seconds(machine_time()));
}

static void play_round(void)
{
    static const int longest[] = {0, 300, 300, 1000, 1000, 3000, 15000};
    int64_t duration =
        random_between(&site.random, 0, RANDOM_ITEM(&site.random, longest) * NS_PER_MS);
    int64_t recovery = 0;

    begin_faults();
    run_until(machine_time() + duration);
    end_faults();
    for (int unit = 0; unit < site.count; unit++)
        recovery = MAX(recovery, rules_recovery_time(unit));
    run_until(machine_time() + recovery + 2 * duration + NS_PER_S);
}

static void play_life(uint64_t seed, bool is_traced)
{
    site_make(seed, is_traced);
    if (is_traced)
        sink_set_listener(trace_log);
    rules_begin();
    run_until(3 * NS_PER_S);
    for (int round = 0; round < ROUNDS; round++)
        play_round();
    begin_faults();
    run_until(machine_time() + random_between(&site.random, 0, NS_PER_S));
    rules_judge_stop(field_stop(controller.field, FIELD_GO_SAFE));
    controller_end();
}

int main(int count, char **arguments)
{
    bool is_traced = count > 1 && strcmp(arguments[1], "--trace") == 0;

    if (count != 3 + is_traced) {
        fputs("Usage: field-faults [--trace] FIRST-SEED COUNT\n", stderr);
        return 2;
    }

    uint64_t first = strtoull(arguments[count - 2], NULL, 10);
    uint64_t lives = strtoull(arguments[count - 1], NULL, 10);

    for (uint64_t seed = first; seed < first + lives; seed++)
        play_life(seed, is_traced);
    printf("%" PRIu64 " lives, %" PRIu64 " faults, no rule broken\n", lives, faults);
    return 0;
}
