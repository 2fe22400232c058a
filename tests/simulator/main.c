/* SPDX-License-Identifier: MIT */
/*
 * simulator: plays seeded random lives of random plants against the real daemon, in virtual time.
 */
#include "blocks/block.h"
#include "tests/simulator/trial.h"

#include <getopt.h>
#include <inttypes.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define EXIT_USAGE 2

static const char usage[] =
    "Usage: simulator [OPTION...] CASES FIRST-SEED COUNT\n"
    "       simulator [--trace] [--shrink] CASES TRIAL\n\n"
    "CASES is the folder tests/cases. TRIAL is a seed, or what a failure has printed.\n\n"
    "  --keep-going  name each failing seed in one line, and shrink none\n"
    "  --all-types   fail unless the seeds have used every block type and template\n"
    "  --trace       show the log and each change of a register\n"
    "  --shrink      leave out all that the trial's failure does not need\n";

struct session {
    int keep_going, needs_all_types, traces, shrinks;
    const char *cases;
    struct trial first;
    uint64_t count; /* 0 for a single trial */

    struct pool pool;
    const struct block_type *const *types;
    bool *used; /* for each type */
    struct tally total;
    uint64_t lives, failures;
};

static void print_failure(const struct trial *trial, const struct tally *tally)
{
    printf("seed %" PRIu64 ": %s: %s\n", trial->seed, tally->rule, tally->failure);
}

static void explain(const struct session *session, struct trial trial, struct tally failure)
{
    trial_shrink(&trial, failure);
    failure = trial_run(&trial, session->traces ? REPORT_TRACE : REPORT_STORY);
    print_failure(&trial, &failure);
    printf("replay: simulator --trace %s ", session->cases);
    trial_print_name(&trial);
    putchar('\n');
}

static void count(struct session *session, const struct tally *tally)
{
    struct tally *total = &session->total;

    session->lives++;
    session->failures += *tally->rule != '\0';

    total->stops += tally->stops;
    total->kills += tally->kills;
    total->reloads += tally->reloads;
    total->rescues += tally->rescues;
    total->operations += tally->operations;
    total->ticks += tally->ticks;
    total->writes += tally->writes;
    total->twin_writes += tally->twin_writes;
    total->digest += tally->digest;
    for (size_t type = 0; session->types[type]; type++)
        for (int part = 0; part < MAX_PARTS && !session->used[type]; part++)
            session->used[type] = strcmp(session->types[type]->name, tally->kinds[part]) == 0;
}

/* Each plant has outputs of both types. */
static void check_types(struct session *session)
{
    for (size_t i = 0; session->types[i]; i++) {
        const char *name = session->types[i]->name;

        if (!session->used[i] && strcmp(name, "analog_out") != 0 &&
            strcmp(name, "digital_out") != 0) {
            printf("no plant has used %s\n", name);
            session->failures++;
        }
    }
}

static void run_seeds(struct session *session)
{
    struct trial trial = session->first;

    for (; session->lives < session->count && (session->keep_going || !session->failures);
         trial.seed++) {
        struct tally tally = trial_run(&trial, REPORT_NOTHING);

        count(session, &tally);
        if (*tally.rule)
            print_failure(&trial, &tally);
        if (*tally.rule && !session->keep_going)
            explain(session, trial, tally);
    }
    if (session->needs_all_types && !session->failures)
        check_types(session);
}

static void run_trial(struct session *session)
{
    enum trial_report report = session->traces ? REPORT_TRACE : REPORT_STORY;
    struct tally tally = trial_run(&session->first, session->shrinks ? REPORT_NOTHING : report);

    count(session, &tally);
    if (*tally.rule && session->shrinks)
        explain(session, session->first, tally);
    else if (*tally.rule)
        print_failure(&session->first, &tally);
}

static void run(void *context)
{
    struct session *session = context;
    const struct tally *total = &session->total;
    size_t types = 0;

    session->types = plant_learn_types(&session->pool, session->cases);
    while (session->types[types])
        types++;
    session->used = POOL_NEW(&session->pool, bool, types);
    (session->count ? run_seeds : run_trial)(session);
    printf("%" PRIu64 " lives, %" PRIu64 " failed: %" PRIu64 " restarts, %" PRIu64
           " kills, %" PRIu64 " reloads, %" PRIu64 " runs of --safe-outputs, %" PRIu64
           " operations, %" PRIu64 " ticks, %" PRIu64 " writes, of which the twin judged %" PRIu64
           "; digest %016" PRIx64 "\n",
           session->lives, session->failures, total->stops, total->kills, total->reloads,
           total->rescues, total->operations, total->ticks, total->writes, total->twin_writes,
           total->digest);
}

static bool read_arguments(struct session *session, int argc, char **argv)
{
    const struct option flags[] = {
        {"keep-going", no_argument, &session->keep_going, true},
        {"all-types", no_argument, &session->needs_all_types, true},
        {"trace", no_argument, &session->traces, true},
        {"shrink", no_argument, &session->shrinks, true},
        {0},
    };
    int flag;

    while ((flag = getopt_long(argc, argv, "", flags, NULL)) == 0)
        continue;
    argc -= optind;
    argv += optind;
    if (flag != -1 || argc < 2 || argc > 3 || access(argv[0], R_OK | X_OK) < 0)
        return false;
    session->cases = argv[0];
    session->count = argc == 3 ? strtoull(argv[2], NULL, 10) : 0;
    return trial_read_name(&session->first, argv[1]) && (argc == 2 || session->count);
}

int main(int argc, char **argv)
{
    static struct session session;
    static char cases[PATH_MAX], path[PATH_MAX];
    const char *temporary = getenv("TMPDIR");

    if (!read_arguments(&session, argc, argv) ||
        !(session.cases = realpath(session.cases, cases))) {
        fputs(usage, stderr);
        return EXIT_USAGE;
    }
    snprintf(path, sizeof path, "%s/regel-simulator-XXXXXX", temporary ? temporary : "/tmp");
    if (close(mkstemp(path)) < 0) {
        perror(path);
        return EXIT_FAILURE;
    }
    setenv("REGEL_ASSERT", "1", true);
    setenv("TZ", "UTC0", true);

    /* Giving memory back to the kernel, and getting it again, would take most of the time. */
    mallopt(M_TRIM_THRESHOLD, INT_MAX);
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    trials_begin(path);

    bool passed = pool_try(run, &session) && !session.failures;

    unlink(path);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
