/* SPDX-License-Identifier: MIT */
/* Makes up units with inputs and outputs of each kind, at various periods and timeouts. */
#include "tests/field/site.h"

#include "base/text.h"
#include "tests/field/controller.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

struct site site;

void site_fail(int unit, const char *format, ...)
{
    va_list arguments;

    printf("seed %" PRIu64 ", %.3f s, d%d: ", site.seed, ns_to_seconds(machine_time()), unit);
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    printf("\nreplay: field-faults --trace %" PRIu64 " 1\n", site.seed);
    fflush(stdout);
    _Exit(EXIT_FAILURE);
}

static void choose_station(struct station *station, struct unit *unit, int64_t cycle)
{
    static const int timeouts[] = {50, 100, 100, 300, 3000};
    struct random *random = &site.random;

    station->period = cycle * random_between(random, 1, 2);
    station->timeout = RANDOM_ITEM(random, timeouts) * NS_PER_MS;
    for (int group = 0; group < MAX_GROUPS; group++)
        station->group_sizes[group] =
            random_one_in(random, 2) ? 1 + random_index(random, MAX_GROUP_SIZE) : 0;
    station->cyclic = random_one_in(random, 2) ? 1 + random_index(random, MAX_CYCLIC) : 0;
    station->on_change = random_index(random, MAX_ON_CHANGE + 1);
    if (!station->cyclic && !station->on_change && !station->group_sizes[0])
        station->on_change = 1;
    unit->latency = random_between(random, 200, 1500) * NS_PER_US;
    unit->longest = random_one_in(random, 8) ? 4 : 0;
}

static void write_output(struct text *text, int unit, const char *value, unsigned address,
                         const char *mode)
{
    text_printf(text,
                "  y%u = { type = \"analog_out\"; in = \"%s\"; safe = %d; device = \"d%d\"; "
                "holding_register = %u; format = \"int32\"; write = \"%s\"; };\n",
                address, value, SAFE_VALUE, unit, address, mode);
}

static void write_loop(struct text *text, int unit)
{
    const struct station *station = &site.stations[unit];

    text_printf(text, "l%d = { period = \"%gs\"; blocks = {\n", unit,
                ns_to_seconds(station->period));
    text_printf(text, "  runs = { type = \"value\"; in = \"prev(runs) + 1\"; };\n");
    text_printf(text, "  seldom = { type = \"value\"; in = \"1 + floor(runs / %d)\"; };\n",
                RUNS_PER_CHANGE);
    for (int group = 0; group < MAX_GROUPS; group++)
        for (int i = 0; i < station->group_sizes[group]; i++)
            text_printf(text,
                        "  x%u = { type = \"analog_in\"; device = \"d%d\"; input_register = %u; "
                        "format = \"int32\"; };\n",
                        GROUP_AT(group, i), unit, GROUP_AT(group, i));
    for (int i = 0; i < station->cyclic; i++)
        write_output(text, unit, "runs", CYCLIC_AT(i), "cyclic");
    for (int i = 0; i < station->on_change; i++)
        write_output(text, unit, "seldom", ON_CHANGE_AT(i), "on_change");
    text_printf(text, "}; };\n");
}

static void find_inputs(struct pool *pool, int unit)
{
    struct station *station = &site.stations[unit];

    station->counter = controller_signal(pool_printf(pool, "l%d.runs", unit));
    for (int group = 0; group < MAX_GROUPS; group++)
        for (int i = 0; i < station->group_sizes[group]; i++)
            station->inputs[group][i] =
                controller_point(pool_printf(pool, "l%d.x%u", unit, GROUP_AT(group, i)));
}

void site_make(uint64_t seed, bool is_traced)
{
    struct pool pool = {0};
    struct text text = {&pool};

    rack_begin(seed);
    site = (struct site){seed, is_traced, random_stream(seed, 2)};
    site.count = 1 + random_index(&site.random, RACK_UNITS);
    if (random_one_in(&site.random, 5)) {
        rack.hangs_up_after = 1 + (unsigned)random_index(&site.random, 3);
        rack.hang_up_delay = random_between(&site.random, 0, 1000) * NS_PER_US;
    }

    int64_t cycle = random_between(&site.random, 1, 2) * 100 * NS_PER_MS;

    text_printf(&text, "tasks = { main = { cycle = \"%gs\"; }; };\ndevices = {\n",
                ns_to_seconds(cycle));
    for (int unit = 0; unit < site.count; unit++) {
        choose_station(&site.stations[unit], &rack.units[unit], cycle);
        text_printf(&text,
                    "  d%d = { driver = \"modbus-tcp\"; host = \"rack\"; unit_id = %d; timeout = "
                    "\"%gs\"; };\n",
                    unit, unit + 1, ns_to_seconds(site.stations[unit].timeout));
    }
    text_printf(&text, "};\nloops = {\n");
    for (int unit = 0; unit < site.count; unit++)
        write_loop(&text, unit);
    text_printf(&text, "};\n");
    if (is_traced)
        printf("%s# it hangs up after %u answers\n", text.chars, rack.hangs_up_after);
    controller_load(text.chars);
    for (int unit = 0; unit < site.count; unit++)
        find_inputs(&pool, unit);
    pool_free(&pool);
}
