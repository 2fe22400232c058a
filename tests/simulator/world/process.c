/* SPDX-License-Identifier: MIT */
/* Starts, stops and kills the daemon. */
#include "tests/simulator/world/process.h"

#include "daemon/daemon.h"
#include "daemon/failsafe.h"
#include "os/thread.h"
#include "tests/simulator/oracles/oracle.h"

static struct daemon *serving;

/* The last daemon that ran did not end with a holding stop. */
static bool was_interrupted;

static struct {
    bool is_armed, cuts_power, waits_for_answer;
} trap;

/* Rule 2 promises nothing unless the stop held the outputs, and the disk took the state. */
static bool has_held(const struct process *process)
{
    return !process->was_killed && !process->is_rescue && world.running.holds &&
           world.newest.holds && world.disk_working_since < process->stop_began;
}

static void note_end(void)
{
    struct process *process = &world.process;

    world_note("  %s", process->was_killed  ? trap.cuts_power ? "the power is cut" : "killed"
                       : process->succeeded ? "exit 0"
                                            : "exit 1");
    if (!process->is_rescue)
        was_interrupted = process->ready_at &&
                          (!process->stop_began || !(world.running.holds || world.newest.holds));
    TELL_ORACLES(ended);
    if (!has_held(process))
        world_break();
    process->is_alive = trap.is_armed = false;
    world.operation.event = world.reload.event = NULL;
    world.running = world.newest;
    serving = NULL;
    programs_forget();
}

static void strike(void)
{
    world.process.was_killed = true;
    world.tally->kills++;
    world.has_lost_power |= trap.cuts_power;
    note_end();
    if (trap.cuts_power)
        machine_cut_power();
    else
        machine_kill();
}

static bool run_daemon(const struct daemon_options *options)
{
    struct daemon *daemon = daemon_new(options);
    bool ran = daemon_start(daemon);

    if (ran) {
        serving = daemon;
        if (world.process.stop_began)
            daemon_quit(daemon);
        ran = daemon_run(daemon);
        serving = NULL;
    }
    return daemon_stop(daemon) && ran;
}

static void *run_main(UNUSED void *context)
{
    struct daemon_options options = {world.path, "state", "run/checkpoint",
                                     .cold = world.process.is_cold};

    bool succeeded = world.process.is_rescue ? failsafe_run(&options) : run_daemon(&options);

    world.process.succeeded = succeeded;
    world.tally->stops += !world.process.is_rescue && world.process.stop_began;
    note_end();
    machine_kill();
    return NULL;
}

static void start(struct process process)
{
    pthread_t thread;

    world.process = process;
    world.process.is_alive = true;
    world.process.began = world.calm_since = machine_time();
    TELL_ORACLES(began);
    world.has_lost_power = false;
    thread_start(&thread, "main", run_main, NULL);
}

void process_start_daemon(bool cold, bool after_long_outage)
{
    start((struct process){.is_cold = cold,
                           .follows_outage = was_interrupted || after_long_outage,
                           .follows_long_outage = after_long_outage});
}

void process_start_rescue(void)
{
    world.tally->rescues++;
    world_break();
    start((struct process){.is_rescue = true});
}

void process_stop(void)
{
    if (!world.process.is_alive || world.process.stop_began || world.process.is_rescue)
        return;
    world.process.stop_began = machine_time();
    if (serving)
        daemon_quit(serving);
}

void process_kill(int when, bool cuts_power)
{
    if (!world.process.is_alive)
        return;
    trap = (__typeof__(trap)){true, cuts_power, when == KILL_AT_ANSWER};
    disk_set_trap(when > 0 ? (unsigned)when : 0, strike);
    if (when == KILL_AT_ONCE)
        strike();
}

void process_kill_if_due_at_answer(void)
{
    if (trap.is_armed && trap.waits_for_answer)
        strike();
}

void process_kill_if_armed(void)
{
    if (trap.is_armed)
        strike();
}

bool process_is_doomed(void)
{
    return trap.is_armed;
}

const struct api *process_api(void)
{
    return serving && !world.process.stop_began ? daemon_api(serving) : NULL;
}
