/* SPDX-License-Identifier: MIT */
/* regelctl test: runs acceptance tests in virtual time. */
#include "base/denormals.h"
#include "ctl/common/command.h"
#include "ctl/common/load.h"
#include "ctl/test/formats.h"

static enum exit_status test(struct invocation *invocation)
{
    const char *name = invocation->json ? "json" : command_flag(invocation, "format");
    const struct result_format *format = result_formats;

    while (name && format->name && !name_equal(format->name, name))
        format++;
    if (!format->name)
        return command_usage_error(invocation, "--format takes text, tap or junit, not '%s'", name);

    struct test_run run = {&invocation->pool, load_offline_with_devices,
                           command_flag(invocation, "config"), command_flag(invocation, "only"),
                           format->each};

    flush_denormals();
    if (format->begin)
        format->begin();
    ARRAY_FOR_EACH (path, invocation->arguments)
        test_run_file(&run, *path);
    if (!run.results.count)
        return command_usage_error(invocation, "no case has '%s' in its title", run.only);
    format->end(&run);
    return run.counts[OUTCOME_WRONG]    ? EXIT_USAGE
           : run.counts[OUTCOME_FAILED] ? EXIT_REFUSED
                                        : EXIT_DONE;
}

static const struct flag flags[] = {
    {"config", "PATH", "test this configuration, not the one that the file names"},
    {"only", "TEXT", "run only the cases with this in their title"},
    {"format", "FORMAT", "text, tap or junit"},
    {0},
};

const struct command command_test = {
    .name = "test",
    .usage = "FILE...",
    .summary = "run acceptance tests in virtual time",
    .help = "Runs each case against a configuration and its models, with no device and no\n"
            "daemon. It exits with 1 if an expectation fails, and with 2 if a test or its\n"
            "configuration is wrong. A file has one step on each line:\n\n"
            "  config PATH                    by default oven.conf for oven.test\n"
            "  case TITLE                     begins afresh\n"
            "  set NAME=VALUE...              force, unforce and ack are as in regelctl too\n"
            "  wait TIME\n"
            "  fail SIGNAL|DEVICE...          until repair\n"
            "  restart [cold] [after TIME]    also outage [TIME], and reload [PATH]\n"
            "  expect CONDITION,... [after TIME] [within TIME] [for TIME]\n"
            "  always CONDITION,...\n\n"
            "A condition is NAME = VALUE [+- TOLERANCE], an expression, alarm NAME, no alarm,\n"
            "or step LOOP.SEQUENCE.STEP.\n\n"
            "  regelctl test oven.test\n"
            "  regelctl test --format junit *.test >results.xml\n",
    .fewest = 1,
    .most = ANY_NUMBER,
    .flags = flags,
    .run = test,
};
