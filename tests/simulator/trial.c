/* SPDX-License-Identifier: MIT */
/* Runs, names and shrinks trials. */
#include "tests/simulator/trial.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* Of processor time. A life needs a small part of a second, and some more under the sanitizers. */
#define MOST_SECONDS 60

struct run {
    const struct trial *trial;
    enum trial_report report;
};

void trials_begin(const char *path)
{
    world.path = path;
    world.tally =
        mmap(NULL, sizeof *world.tally, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (world.tally == MAP_FAILED)
        abort();
}

static void print_story(const struct life *life, const bool *skipped)
{
    printf("%s\n", edition_text(&life->first, world.plant, &world.pool));
    for (int part = 0; part < world.plant->part_count; part++)
        if (edition_has(&life->first, part))
            printf("# p%d is %s\n", part, world.plant->parts[part].kind);

    int64_t delay = 0;

    for (int i = 0; i < life->count; i++) {
        delay += life->events[i].delay;
        if (skipped[i])
            continue;
        printf("# after %7.3f s: %s\n", ns_to_seconds(delay),
               event_text(&life->events[i], world.plant, &world.pool));
        delay = 0;
    }
}

static void live(void *context)
{
    static struct plant plant;
    static struct life life;
    const struct run *run = context;
    struct trial trial = *run->trial;

    plant_make(&plant, &world.pool, trial.seed);
    world.plant = &plant;
    life_make(&life, &plant);
    life.first.present &= ~trial.lacking;
    for (int i = 0; i < life.count; i++)
        trial.skipped[i] |= life.events[i].kind == EVENT_EDIT &&
                            life.events[i].detail == EDIT_PRESENCE &&
                            trial.lacking & PART_BIT(life.events[i].target);
    for (int part = 0; part < plant.part_count; part++)
        snprintf(world.tally->kinds[part], sizeof *world.tally->kinds, "%s",
                 plant.parts[part].kind);
    world.is_traced = run->report == REPORT_TRACE;
    if (run->report != REPORT_NOTHING)
        print_story(&life, trial.skipped);
    world_play(&life, trial.skipped);
}

struct tally trial_run(const struct trial *trial, enum trial_report report)
{
    int status = 0;

    *world.tally = (struct tally){0};
    fflush(stdout);

    pid_t child = fork();

    if (child == 0) {
        setrlimit(RLIMIT_CPU, &(struct rlimit){MOST_SECONDS, MOST_SECONDS});
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        if (report == REPORT_TRACE)
            setlinebuf(stdout);
        pool_try(live, &(struct run){trial, report});
        _exit(EXIT_FAILURE);
    }
    if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0) {
        snprintf(world.tally->rule, sizeof world.tally->rule, "crash");
        snprintf(world.tally->failure, sizeof world.tally->failure, "%s",
                 WIFSIGNALED(status) ? strsignal(WTERMSIG(status))
                                     : "the life did not end in order");
    }
    return *world.tally;
}

static bool try_smaller(struct trial *trial, const struct trial *smaller, struct tally *failure)
{
    if (memcmp(trial->skipped, smaller->skipped, sizeof trial->skipped) == 0 &&
        trial->lacking == smaller->lacking)
        return false;

    struct tally result = trial_run(smaller, REPORT_NOTHING);

    if (strcmp(result.rule, failure->rule) != 0 || result.format != failure->format)
        return false;
    *trial = *smaller;
    *failure = result;
    for (int i = result.failed_at; i < MAX_EVENTS; i++)
        trial->skipped[i] = true;
    return true;
}

/* Leaves out runs of `length` events that are still there, from the last backwards. */
static bool skip_runs(struct trial *trial, int length, struct tally *failure)
{
    bool has_shrunk = false;

    for (int end = failure->failed_at; end > 0;) {
        struct trial smaller = *trial;

        for (int left = length; left > 0 && end > 0; smaller.skipped[end] = true)
            left -= !smaller.skipped[--end];
        has_shrunk |= try_smaller(trial, &smaller, failure);
    }
    return has_shrunk;
}

struct tally trial_shrink(struct trial *trial, struct tally failure)
{
    for (int i = failure.failed_at; i < MAX_EVENTS; i++)
        trial->skipped[i] = true;
    for (int length = failure.failed_at / 2; length > 3; length /= 2)
        skip_runs(trial, length, &failure);
    for (bool has_shrunk = true; has_shrunk;) {
        has_shrunk = false;
        for (int part = 0; part < MAX_PARTS && *failure.kinds[part]; part++) {
            struct trial smaller = *trial;

            smaller.lacking |= PART_BIT(part);
            has_shrunk |= try_smaller(trial, &smaller, &failure);
        }
        for (int length = 3; length > 0; length--)
            has_shrunk |= skip_runs(trial, length, &failure);
    }
    return failure;
}

void trial_print_name(const struct trial *trial)
{
    const char *separator = "";

    printf("%" PRIu64 ":%" PRIx32 ":", trial->seed, trial->lacking);
    for (int i = 0; i < MAX_EVENTS; i++) {
        if (!trial->skipped[i]) {
            printf("%s%d", separator, i);
            separator = ",";
        }
    }
}

bool trial_read_name(struct trial *trial, const char *text)
{
    char *end;

    *trial = (struct trial){strtoull(text, &end, 10)};
    if (end == text || *end != ':')
        return end != text && !*end;
    trial->lacking = (part_set)strtoul(end + 1, &end, 16);
    memset(trial->skipped, true, sizeof trial->skipped);
    while ((*end == ':' || *end == ',') && is_digit(end[1])) {
        unsigned long event = strtoul(end + 1, &end, 10);

        if (event >= MAX_EVENTS)
            return false;
        trial->skipped[event] = false;
    }
    return !*end || strcmp(end, ":") == 0;
}
