/* SPDX-License-Identifier: MIT */
/* Rule 7: no tick is late or left out, and the watchdog is fed, whatever else has to wait. */
#include "tests/simulator/oracles/oracle.h"

#define LATEST_TICK (5 * NS_PER_MS)
#define LONGEST_START (4 * NS_PER_S)
#define LONGEST_FAST (2 * NS_PER_S) /* of the watchdog; the unit allows 5 s */

/* Each task's last tick. A time of 0 means that the next may come when it likes. */
static struct {
    int64_t time, program_time;
} ticks[MAX_TASKS];

static void expect_tick(int task)
{
    int64_t gap = machine_time() - ticks[task].time;

    if (ticks[task].time && gap > world.plant->cycles[task] + LATEST_TICK)
        world_fail("rule 7", "task t%d has not ticked for %.3f s", task, ns_to_seconds(gap));
}

static void ticking(UNUSED const struct loaded *loaded, int task, int64_t now)
{

    expect_tick(task);
    if (ticks[task].time && now != ticks[task].program_time + world.plant->cycles[task])
        world_fail("rule 7", "task t%d goes from %.3f s to %.3f s", task,
                   ns_to_seconds(ticks[task].program_time), ns_to_seconds(now));
    ticks[task].time = edition_has_task(&world.newest, world.plant, task) ? machine_time() : 0;
    ticks[task].program_time = now;
}

static void on_loaded(const struct loaded *loaded, UNUSED const struct edition *before)
{
    for (int task = 0; task < MAX_TASKS; task++)
        if (!loaded->tasks[task] || !world.reload.event)
            ticks[task].time = 0;
}

static void poll(void)
{
    const struct process *process = &world.process;
    int64_t now = machine_time();

    if (process->is_alive && !process->is_rescue && !process->ready_at && !process->stop_began &&
        now - LONGEST_START > MAX(process->began, world.disk_well_since))
        world_fail("rule 7", "the tasks have not begun to tick");
    if (!world_is_running())
        return;
    for (int task = 0; task < MAX_TASKS; task++)
        expect_tick(task);
    if (now - MAX(watchdog_fed_at(), process->ready_at) > LONGEST_FAST)
        world_fail("rule 7", "the watchdog is not fed, though tasks and buses are well");
}

const struct oracle oracle_timely = {
    .loaded = on_loaded,
    .ticking = ticking,

    .poll = poll,
};
