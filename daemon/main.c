/* SPDX-License-Identifier: MIT */
/* regeld: reads the command line. */
#include "base/log.h"
#include "base/state_format.h"
#include "base/varlink.h"
#include "daemon/daemon.h"
#include "daemon/failsafe.h"
#include "daemon/rt/realtime.h"

#include <getopt.h>
#include <limits.h>
#include <stdlib.h>

#define EXIT_USAGE 2

static const char help[] =
    "Usage: regeld [-c PATH] [--socket PATH] [--state-dir DIR] [--simulate] [--cold]\n\n"
    "Runs the control loops of a configuration, in the foreground.\n\n"
    "  -c, --config PATH  a file or a directory; by default " DEFAULT_CONFIGURATION "\n"
    "  --socket PATH      for regelctl; by default $REGEL_SOCKET or " DEFAULT_SOCKET "\n"
    "  --state-dir DIR    for saved state; by default " DEFAULT_STATE_DIRECTORY "\n"
    "  --simulate         run against the models, with no device and no saved state\n"
    "  --cold             start from the files alone, without saved state\n"
    "  --safe-outputs     give the outputs their safe values and exit, as after a crash\n"
    "  --debug            also log each Modbus frame; regelctl log-level switches this\n"
    "  --help, --version\n";

static const struct option flags[] = {
    {"config", required_argument, NULL, 'c'},
    {"socket", required_argument, NULL, 's'},
    {"state-dir", required_argument, NULL, 'd'},
    {"simulate", no_argument, NULL, 'm'},
    {"cold", no_argument, NULL, 'k'},
    {"safe-outputs", no_argument, NULL, 'o'},
    {"debug", no_argument, NULL, 'g'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},
    {0},
};

static bool run_daemon(const struct daemon_options *options)
{
    /* Static, so that it stays in reach of a thread that is stuck at the exit. */
    static struct daemon *daemon;

    realtime_tune_heap();
    daemon = daemon_new(options);
    if (!daemon) {
        log_message(LOG_ERR, "out of memory");
        return false;
    }

    bool ran = daemon_start(daemon) && daemon_run(daemon);

    return daemon_stop(daemon) && ran;
}

int main(int argc, char **argv)
{
    static char checkpoint[PATH_MAX];
    struct daemon_options options = {DEFAULT_CONFIGURATION,
                                     .state_directory = DEFAULT_STATE_DIRECTORY};

    bool (*run)(const struct daemon_options *) = run_daemon;

    for (int flag; (flag = getopt_long(argc, argv, "c:h", flags, NULL)) != -1;) {
        switch (flag) {
        case 'c':
            options.configuration = optarg;
            break;
        case 's':
            options.socket = optarg;
            break;
        case 'd':
            options.state_directory = optarg;
            break;
        case 'm':
            options.simulate = true;
            break;
        case 'k':
            options.cold = true;
            break;
        case 'g':
            log_set_debugging(true);
            break;
        case 'o':
            run = failsafe_run;
            break;
        case 'h':
        case 'v':
            fputs(flag == 'h' ? help : "regeld " PACKAGE_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        default:
            fputs("See regeld --help.\n", stderr);
            return EXIT_USAGE;
        }
    }
    if (optind < argc) {
        fputs("regeld: name the configuration with -c PATH; see regeld --help\n", stderr);
        return EXIT_USAGE;
    }
    options.socket = varlink_socket_path(options.socket);
    /* The socket's lock makes this name the daemon's own. */
    snprintf(checkpoint, sizeof checkpoint, "%s.checkpoint", options.socket);
    options.checkpoint = checkpoint;
    return run(&options) ? EXIT_SUCCESS : EXIT_FAILURE;
}
