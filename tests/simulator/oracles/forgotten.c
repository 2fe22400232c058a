/* SPDX-License-Identifier: MIT */
/*
 * Rule 6: each address that was ever driven is still driven, has its safe value, or is named in an
 * alarm; and the exit status says whether the outputs are safe.
 */
#include "tests/simulator/oracles/journal.h"
#include "tests/simulator/oracles/oracle.h"
#include "tests/simulator/oracles/origin.h"
#include "tests/simulator/world/devices.h"

#include <string.h>

/* For a bus to find that a device is down, and the alarm to be raised. */
#define ALARM_TIME (2500 * NS_PER_MS)

/* For the record to be written once the disk is back. */
#define RECORDING_TIME (2500 * NS_PER_MS)

static bool is_owed[MAX_TERMINALS]; /* its safe value */

/*
 * Nothing can be noted on a read-only disk. If the daemon ends on one, --safe-outputs must say so
 * for as long as it is; after that nobody can know of the outputs that it began to drive.
 */
static bool is_unrecorded[MAX_TERMINALS];
static int64_t arrived_at[MAX_TERMINALS];

/*
 * When a daemon last ended that had had a well disk for long enough to bring the record up to date.
 */
static int64_t recorded_at = 1;

static bool is_unsafe(int terminal)
{
    is_owed[terminal] &= !origin_is_safe_value(terminal, terminals[terminal].value);
    return is_owed[terminal];
}

static void landed(int terminal)
{
    /* Nor can anything be noted on a disk that was full before the record had its room. */
    static bool has_room;

    has_room |= !world.process.is_rescue && world.disk_working_since < world.process.began;
    if (isnan(terminal_output(terminal)->safe))
        return;
    if (!is_owed[terminal])
        is_unrecorded[terminal] = !has_room || world.disk_writable_since > arrived_at[terminal];
    is_owed[terminal] = true;
    is_unsafe(terminal);
}

static void on_loaded(UNUSED const struct loaded *loaded, const struct edition *before)
{
    TERMINAL_FOR_EACH (terminal)
        if (!world.reload.event || !terminal_is_in(before, terminal))
            arrived_at[terminal] = machine_time();
}

static void began(void)
{
    TERMINAL_FOR_EACH (terminal) {
        if (is_unrecorded[terminal] && !(world.process.is_rescue && world.disk == DISK_READ_ONLY))
            is_owed[terminal] = is_unrecorded[terminal] = false;
    }
}

static bool all_is_well(void)
{
    for (int device = 0; device < world.plant->device_count; device++)
        if (!device_is_calm(device, MAX(world.process.began, world.process.stop_began)))
            return false;
    return world.disk_well_since < (world.process.is_rescue ? recorded_at : world.process.began) &&
           !world.file.broken;
}

static void ended(void)
{
    const struct process *process = &world.process;
    bool holds = !process->is_rescue && (world.running.holds || world.newest.holds);
    bool has_a_say = !process->was_killed && (process->is_rescue || process->ready_at);

    TERMINAL_FOR_EACH (terminal) {
        /* A holding stop leaves a debt to the next start, if the device is not there to take it. */
        bool is_held = holds && (terminal_is_in(&world.running, terminal) ||
                                 terminal_is_in(&world.newest, terminal) ||
                                 !device_is_calm(terminal_device(terminal), process->stop_began));

        if (is_unsafe(terminal) && has_a_say && process->succeeded && !is_held)
            world_fail("rule 6", "%s exits with 0, and leaves %s at %g",
                       process->is_rescue ? "--safe-outputs" : "the stop", terminal_text(terminal),
                       terminals[terminal].value);
    }
    if (process->ready_at &&
        world.disk_well_since < MAX(process->began, machine_time() - RECORDING_TIME))
        recorded_at = machine_time();
    if (has_a_say && !process->succeeded && all_is_well())
        world_fail("rule 6", "%s exits with 1, though all is well",
                   process->is_rescue ? "--safe-outputs" : "the stop");
}

static void poll(void)
{
    if (world_has_run(world.disk_well_since, RECORDING_TIME))
        memset(is_unrecorded, false, sizeof is_unrecorded);
    if (!world_has_run(0, SETTLING_TIME))
        return;
    TERMINAL_FOR_EACH (terminal) {
        int device = terminal_device(terminal);

        if (terminal_is_in(&world.running, terminal) || !is_unsafe(terminal))
            continue;
        if (device_is_calm(device, machine_time() - SETTLING_TIME))
            world_fail("rule 6", "%s is gone, and still has %g", terminal_text(terminal),
                       terminals[terminal].value);
        if (world_has_run(world.log_read_since, ALARM_TIME) &&
            !journal_has_alarm(pool_printf(&world.pool, "unsafe:*.o%d*", terminal / 2)))
            world_fail("rule 6", "%s is gone, still has %g, and is in no alarm",
                       terminal_text(terminal), terminals[terminal].value);
    }
}

const struct oracle oracle_forgotten = {
    .began = began, .ended = ended, .loaded = on_loaded, .landed = landed, .poll = poll};
