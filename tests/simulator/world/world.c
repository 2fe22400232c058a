/* SPDX-License-Identifier: MIT */
/* Plays a life: lets time pass, and carries out each event. */
#include "tests/simulator/world/world.h"

#include "base/denormals.h"
#include "tests/simulator/oracles/journal.h"
#include "tests/simulator/oracles/oracle.h"
#include "tests/simulator/oracles/twin.h"
#include "tests/simulator/world/behaviours.h"
#include "tests/simulator/world/devices.h"
#include "tests/simulator/world/operators.h"
#include "tests/simulator/world/process.h"

#include <stdlib.h>
#include <unistd.h>

#define WORLD_STREAM 3
#define POLL_INTERVAL (200 * NS_PER_MS)

/* How long a kill waits for its moment. */
#define KILL_PATIENCE (1200 * NS_PER_MS)

/* A disk that is stuck recovers when a process has waited this long to end. */
#define STUCK_PATIENCE (12 * NS_PER_S)
#define LONGEST_STOP (60 * NS_PER_S)

#define LAST_CALM (4 * NS_PER_S)

struct world world;

void world_note(const char *format, ...)
{
    va_list arguments;

    if (!world.is_traced)
        return;
    printf("%11.6f ", ns_to_seconds(machine_time()));
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
}

__attribute__((noreturn)) static void end_life(void)
{
    fflush(stdout);
    _exit(EXIT_SUCCESS);
}

void world_fail(const char *rule, const char *format, ...)
{
    struct tally *tally = world.tally;
    int length = snprintf(tally->failure, sizeof tally->failure, "at %.3f s, ",
                          ns_to_seconds(machine_time()));
    va_list arguments;

    snprintf(tally->rule, sizeof tally->rule, "%s", rule);
    tally->format = format;
    va_start(arguments, format);
    vsnprintf(tally->failure + length, sizeof tally->failure - (size_t)length, format, arguments);
    va_end(arguments);
    end_life();
}

void world_break(void)
{
    TELL_ORACLES(broken);
}

static void on_line(const char *const *fields, size_t count)
{
    world_note("  log: %s", journal_field(fields, count, "MESSAGE"));
    TELL_ORACLES(logged, fields, count);
}

static void pass_time(int64_t duration, bool ends_with_process)
{
    for (int64_t end = machine_time() + duration; machine_time() < end;) {
        if (!world.process.is_alive && ends_with_process)
            return;
        machine_wait(&machine_kills,
                     world.process.is_alive ? MIN(end, machine_time() + POLL_INTERVAL) : end);
        TELL_ORACLES(poll);
    }
}

static int64_t since_if(bool holds, int64_t since)
{
    return holds ? MIN(since, machine_time()) : CLOCK_NEVER;
}

static void set_disk(enum disk_health health)
{
    world.disk = health;
    world.disk_well_since = since_if(health == DISK_WELL, world.disk_well_since);
    world.disk_working_since = since_if(health <= DISK_SLOW, world.disk_working_since);
    world.disk_writable_since = since_if(health != DISK_READ_ONLY, world.disk_writable_since);
    disk_set_health(health);

    /* A start must be able to note that the outputs are no longer as the stop left them. */
    if (health > DISK_SLOW && !world.process.ready_at)
        world_break();
}

/* Returns false if nothing is going to end the process. */
static bool await_end(void)
{
    const struct process *process = &world.process;

    if (process_is_doomed()) {
        pass_time(KILL_PATIENCE, true);
        process_kill_if_armed();
    }
    if (process->is_alive && !process->stop_began && !process->is_rescue)
        return false;
    pass_time(STUCK_PATIENCE, true);
    if (process->is_alive && world.disk == DISK_STUCK)
        set_disk(DISK_WELL);
    pass_time(LONGEST_STOP, true);
    if (process->is_alive)
        world_fail("rule 7", "the process does not end");
    return true;
}

/* It is mostly well, and stays as it is while the process lives. */
static void set_runtime_directory(enum disk_health health)
{
    world.can_write_checkpoint = health == DISK_WELL;
    runtime_directory_set_health(health);
    if (!world.can_write_checkpoint)
        world_note("  the runtime directory is %s", health == DISK_FULL ? "full" : "read-only");
}

static void start(const struct event *event)
{
    int64_t outage = (int64_t)(event->value * (double)NS_PER_S);

    pass_time(outage, false);
    if (event->detail || outage > STATE_MAX_AGE || world.disk > DISK_SLOW)
        world_break();
    set_runtime_directory(!random_one_in(&world.random, 6)  ? DISK_WELL
                          : random_one_in(&world.random, 2) ? DISK_FULL
                                                            : DISK_READ_ONLY);
    world_note("  starting");
    process_start_daemon(event->detail, outage > STATE_MAX_AGE);
}

static void carry_out(const struct event *event)
{
    switch (event->kind) {
    case EVENT_EDIT:
        edition_edit(&world.file, world.plant, event->detail, event->target);
        break;
    case EVENT_STOP:
        if (world.running.holds)
            twin_renew();
        process_stop();
        break;
    case EVENT_KILL:
        process_kill(event->detail, event->target);
        break;
    case EVENT_RESCUE:
        if (await_end())
            process_start_rescue();
        break;
    case EVENT_START:
        if (await_end())
            start(event);
        break;
    case EVENT_DISK:
        set_disk(event->detail);
        break;
    case EVENT_LOG:
        world.log_read_since = since_if(!event->detail, world.log_read_since);
        sink_set_blocked(event->detail);
        break;
    case EVENT_LOOKUP:
        world.lookup_quick_since = since_if(event->value == 0, world.lookup_quick_since);
        accounts_set_delay((int64_t)(event->value * (double)NS_PER_S));
        break;
    case EVENT_DEVICE:
        devices_set_behaviour(event->target, event->detail);
        break;
    default:
        operators_act(event);
    }
}

/* Whatever has happened, a start on a healthy machine and a safe stop must leave all safe. */
static void wind_up(void)
{
    world_note("all troubles end");
    set_disk(DISK_WELL);
    carry_out(&(struct event){EVENT_LOG});
    carry_out(&(struct event){EVENT_LOOKUP});
    for (int device = 0; device < world.plant->device_count; device++)
        devices_set_behaviour(device, BEHAVIOUR_WELL);
    pass_time(LAST_CALM, true);
    world_note("a last stop, start and safe stop");
    process_stop();
    world.file.holds = world.file.broken = false;
    carry_out(&(struct event){EVENT_START});
    pass_time(SETTLING_TIME, true);
    process_stop();
    await_end();
}

void world_play(const struct life *life, const bool *skipped)
{
    uint64_t seed = world.plant->seed;

    flush_denormals();
    world.longest_stall = life->has_stalls ? 30 * NS_PER_MS : 0;
    world.random = random_stream(seed, WORLD_STREAM);
    machine_begin(random_next(&world.random),
                  (struct machine_jitter){50 * NS_PER_US, 300 * NS_PER_US, world.longest_stall});
    sink_set_listener(on_line);
    machine_sleep(10 * NS_PER_S);
    world.file = life->first;
    set_runtime_directory(DISK_WELL);

    process_start_daemon(true, false);
    for (int i = 0; i < life->count; i++) {
        pass_time(life->events[i].delay, false);
        world.tally->failed_at = i + 1;
        if (skipped && skipped[i])
            continue;
        if (world.is_traced)
            world_note("%s", event_text(&life->events[i], world.plant, &world.pool));
        carry_out(&life->events[i]);
    }
    wind_up();
    end_life();
}
