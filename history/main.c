/* SPDX-License-Identifier: MIT */
/* regel-history: reads the command line, and waits for replies, signals and the time to commit. */
#include "base/duration.h"
#include "base/log.h"
#include "base/size.h"
#include "history/record/feed.h"
#include "os/clock.h"
#include "os/service_manager.h"

#include <getopt.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/signalfd.h>
#include <unistd.h>

#define EXIT_USAGE 2

#define DEFAULT_SIZE "1GiB"
#define DEFAULT_AGE "400d"
#define LARGEST_SIZE 1e15
#define SHORTEST_AGE (60 * NS_PER_S)

/* A second reaches the recorder up to 1.5 s after it has begun, so a kill loses less than 15 s. */
#define COMMIT_INTERVAL_MS 12000
#define RETRY_INTERVAL_MS 3000
#define CONNECT_INTERVAL_MS 250

/* Events are committed at once, but on average no more often than samples, which spares flash. */
#define EVENT_DELAY_MS 100
#define EVENT_BURST 30

static const char help[] =
    "Usage: regel-history [--dir DIR] [--socket PATH] [--add PATTERN] [--remove PATTERN]\n"
    "                     [--max-size SIZE] [--max-age TIME]\n\n"
    "Records the signals and events of regeld, for regelctl history and regelctl events.\n\n"
    "  --dir DIR         for the store; by default $REGEL_HISTORY or " STORE_DIRECTORY "\n"
    "  --socket PATH     the daemon's; by default $REGEL_SOCKET or " DEFAULT_SOCKET "\n"
    "  --add PATTERN     also record these signals, as in 'oven.*.error'\n"
    "  --remove PATTERN  leave out these signals or blocks; the last match decides\n"
    "  --max-size SIZE   of the store; by default " DEFAULT_SIZE "\n"
    "  --max-age TIME    of what it keeps; by default " DEFAULT_AGE "\n"
    "  --help, --version\n";

static const struct option flags[] = {
    {"dir", required_argument, NULL, 'd'},
    {"socket", required_argument, NULL, 's'},
    {"add", required_argument, NULL, 'a'},
    {"remove", required_argument, NULL, 'r'},
    {"max-size", required_argument, NULL, 'z'},
    {"max-age", required_argument, NULL, 'g'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},
    {0},
};

struct program {
    struct recorder recorder;
    struct feed feed;
    int signals; /* a descriptor */
    bool stopping, succeeded;

    /* On the monotonic clock, in ms. */
    int64_t commit_at, connect_at;
    int64_t events_paid_until; /* each commit for events moves this on by an interval */
};

static void commit(struct program *program)
{
    struct recorder *recorder = &program->recorder;
    char status[sizeof recorder->fault + 32];
    bool done = recorder_commit(recorder, instant_now());

    program->commit_at =
        recorder->now.monotonic_ms + (done ? COMMIT_INTERVAL_MS : RETRY_INTERVAL_MS);
    snprintf(status, sizeof status, "STATUS=%s%s", done ? "" : "Cannot write: ", recorder->fault);
    service_manager_notify(status);
}

static void hasten_for_events(struct program *program, int64_t now)
{
    int64_t paid_until = MAX(program->events_paid_until, now);

    if (program->recorder.pending.events.count && !program->recorder.fault[0] &&
        program->commit_at > now + EVENT_DELAY_MS &&
        paid_until < now + EVENT_BURST * COMMIT_INTERVAL_MS) {
        program->commit_at = now + EVENT_DELAY_MS;
        program->events_paid_until = paid_until + COMMIT_INTERVAL_MS;
    }
}

static void take_signal(struct program *program)
{
    struct signalfd_siginfo signal;

    if (read(program->signals, &signal, sizeof signal) != sizeof signal)
        return;
    if (signal.ssi_signo == SIGUSR1)
        program->commit_at = 0;
    else
        program->stopping = true;
}

/* Returns whether anything was ready. */
static bool take_news(struct program *program, int64_t timeout_ms)
{
    struct pollfd watched[FEED_STREAMS + 1] = {[FEED_STREAMS] = {program->signals, POLLIN}};

    for (int i = 0; i < FEED_STREAMS; i++)
        watched[i] = (struct pollfd){program->feed.streams[i].client.fd, POLLIN};

    bool is_ready = poll(watched, COUNT_OF(watched), (int)MAX(timeout_ms, 0)) > 0;

    program->recorder.now = instant_now();
    for (int i = 0; i < FEED_STREAMS; i++)
        if (watched[i].revents)
            feed_receive(&program->feed, i);
    if (watched[FEED_STREAMS].revents)
        take_signal(program);
    return is_ready;
}

static void turn(struct program *program)
{
    const struct feed_stream *streams = program->feed.streams;
    int64_t now = instant_now().monotonic_ms;

    if (now >= program->commit_at)
        commit(program);
    if (now >= program->connect_at) {
        feed_connect(&program->feed);
        program->connect_at = now + CONNECT_INTERVAL_MS;
    }
    hasten_for_events(program, now);

    bool is_connected = streams[FEED_EVENTS].client.fd >= 0 && streams[FEED_SAMPLES].client.fd >= 0;

    take_news(program,
              (is_connected ? program->commit_at : MIN(program->commit_at, program->connect_at)) -
                  now);
}

static void record(void *context)
{
    struct program *program = context;
    struct recorder *recorder = &program->recorder;

    if (!recorder_open(recorder, instant_now()))
        return;
    recorder_tell(recorder, LOG_INFO, "started", "regel-history has started");
    while (!program->stopping)
        turn(program);

    /* What the daemon has sent is taken in, but a flood must not keep it from stopping. */
    for (int64_t deadline = clock_now() + NS_PER_S;
         clock_now() < deadline && take_news(program, 0);)
        continue;
    feed_end_tracks(&program->feed);
    recorder_tell(recorder, LOG_INFO, "stopped", "regel-history is stopping");
    program->succeeded = recorder_commit(recorder, instant_now());
}

static int run(struct recorder_options options, const char *socket, const json_t *patterns)
{
    struct program program = {{options}};
    sigset_t caught;

    sigemptyset(&caught);
    sigaddset(&caught, SIGTERM);
    sigaddset(&caught, SIGINT);
    sigaddset(&caught, SIGUSR1);
    sigprocmask(SIG_BLOCK, &caught, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    program.signals = signalfd(-1, &caught, SFD_CLOEXEC);
    if (program.signals < 0) {
        log_message(LOG_ERR, "cannot wait for signals: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    feed_init(&program.feed, &program.recorder, socket, patterns);
    if (!pool_try(record, &program))
        log_message(LOG_ERR, "out of memory");
    feed_close(&program.feed);
    recorder_close(&program.recorder);
    close(program.signals);
    return program.succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool read_limits(struct recorder_options *options, const char *size, const char *age)
{
    double bytes = size_in_bytes(size);
    int64_t ns = 0;

    if (!(bytes >= RECORDER_LEAST_BYTES && bytes <= LARGEST_SIZE)) {
        log_message(LOG_ERR, "--max-size takes 1MB or more, as in 200MB or 4GiB: not '%s'", size);
        return false;
    }
    if (!duration_parse(age, &ns) || ns < SHORTEST_AGE) {
        log_message(LOG_ERR, "--max-age takes 1min or more, as in 12h or 90d: not '%s'", age);
        return false;
    }
    options->most_bytes = (int64_t)bytes;
    options->most_age_s = ns / NS_PER_S;
    return true;
}

static bool add_pattern(json_t *patterns, const char *pattern, bool removes)
{
    if (*pattern && *pattern != '!' &&
        json_array_append_new(patterns, json_sprintf("%s%s", removes ? "!" : "", pattern)) == 0)
        return true;
    log_message(LOG_ERR, "'%s' is not a pattern for signals, such as oven.*.error", pattern);
    return false;
}

static int read_flags_and_run(int argc, char **argv, json_t *patterns)
{
    char boot_id[CLOCK_BOOT_ID_SIZE];
    struct recorder_options options = {.boot_id = clock_boot_id(boot_id)};
    const char *socket = NULL, *size = DEFAULT_SIZE, *age = DEFAULT_AGE;

    for (int flag; (flag = getopt_long(argc, argv, "h", flags, NULL)) != -1;) {
        switch (flag) {
        case 'd':
            options.directory = optarg;
            break;
        case 's':
            socket = optarg;
            break;
        case 'a':
        case 'r':
            if (!add_pattern(patterns, optarg, flag == 'r'))
                return EXIT_USAGE;
            break;
        case 'z':
            size = optarg;
            break;
        case 'g':
            age = optarg;
            break;
        case 'h':
        case 'v':
            fputs(flag == 'h' ? help : "regel-history " PACKAGE_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        default:
            fputs("See regel-history --help.\n", stderr);
            return EXIT_USAGE;
        }
    }
    if (optind < argc) {
        log_message(LOG_ERR, "to record '%s', say --add before it; see regel-history --help",
                    argv[optind]);
        return EXIT_USAGE;
    }
    options.directory = store_directory(options.directory);
    return read_limits(&options, size, age) ? run(options, varlink_socket_path(socket), patterns)
                                            : EXIT_USAGE;
}

int main(int argc, char **argv)
{
    json_t *patterns = json_array();
    int status = read_flags_and_run(argc, argv, patterns);

    json_decref(patterns);
    return status;
}
